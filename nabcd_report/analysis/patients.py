"""From a DataFrame to one sample per modifier and region, refusing what would mislead."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report._common import limits
from nabcd_report._common.cells import (
    clean_label,
    distinct,
    is_numeric,
    label_of,
    numbers_of,
    parse_number,
)
from nabcd_report._common.subjects import doubt_rows, identify
from nabcd_report._common.text import lookalikes
from nabcd_report.analysis import doubts
from nabcd_report.errors import InputError, quoted, suggest, warn
from nabcd_report.stats.sample import Floats, Ints, Sample

FEWEST_IDS = 10  # fewer regions than this are never taken for patient ids
TEXT_FIX = "Correct the value, make it missing, or list the column in `categorical`."
WIDEST_QUIET_GAP = 0.1  # of a region's patients
BEYOND_A_LIMIT = "beyond a limit"  # the reason for a value such as "<5"


@dataclass(frozen=True)
class Gap:
    """A modifier that a region lacks in more than a tenth of its patients."""

    region: str
    modifier: str
    n_missing: int
    n_patients: int
    reasons: dict[str, int]  # those that the file shows, commonest first; they may not cover all


@dataclass(frozen=True)
class Patients:
    """The analysed patients, without their rows."""

    region_position: int
    regions: dict[str, Any]  # label → the value as the user's column holds it, in display order
    sizes: dict[str, int]
    samples: dict[str, dict[str, Sample]]  # by modifier, then by region
    categories: dict[str, dict[str, int]]  # per categorical modifier: label → code, display order
    labels: dict[str, str]  # variable labels that came with the table
    n_without_region: int
    # Each later field needs a plain default, which a pickle of an earlier release falls back on.
    subject: str | None = None  # the id that was checked for repeats
    doubts: tuple[str, ...] = ()
    known_units: dict[str, str] | None = None
    missing_reasons: dict[tuple[str, str], dict[str, int]] | None = None  # by modifier and region

    @property
    def n(self) -> int:
        return sum(self.sizes.values())

    @property
    def units(self) -> dict[str, str]:
        """By modifier, as the file states them or after conversion."""
        return self.known_units or {}

    def gaps(self) -> list[Gap]:
        """Values that are missing for a reason can make regions look alike."""
        reasons, found = self.missing_reasons or {}, []
        for modifier, by_region in self.samples.items():
            for region, size in self.sizes.items():
                n_missing = size - by_region[region].n
                if n_missing / size > WIDEST_QUIET_GAP:
                    why = reasons.get((modifier, region), {})
                    found.append(Gap(region, modifier, n_missing, size, why))
        return found


def is_frame(table: Any) -> bool:
    return isinstance(table, pd.DataFrame) or is_polars(table)


def is_polars(table: Any) -> bool:
    return type(table).__module__.startswith("polars.") and hasattr(table, "get_columns")


def to_pandas(table: Any) -> pd.DataFrame:
    """A pandas view of a frame or an array. Polars' own conversion would need pyarrow."""
    if isinstance(table, pd.DataFrame):
        return table
    if is_polars(table):
        return pd.DataFrame({column.name: _from_polars(column) for column in table.get_columns()})
    if table.dtype.kind == "U":  # NumPy has turned each NaN into text
        table = np.where(table == "nan", "", table)
    return pd.DataFrame(table, columns=[f"x{i}" for i in range(table.shape[1])]).infer_objects()


def _from_polars(column: Any) -> Any:
    kind = type(column.dtype).__name__
    if kind == "Enum":
        return pd.Categorical(column.to_list(), categories=column.dtype.categories.to_list())
    if column.dtype.is_nested() or kind in ("Int128", "UInt128"):  # NumPy has no such types
        return pd.Series(column.to_list(), dtype=object)
    return column.to_numpy()


def position_of(column: object, frame: pd.DataFrame, role: str) -> int:
    """Find a column by its name, or else by its position."""
    matches = [i for i, name in enumerate(frame.columns) if name == column]
    if len(matches) > 1:
        raise InputError(f"{len(matches)} columns are named {column!r}. Rename all but one.")
    if matches:
        return matches[0]
    width = len(frame.columns)
    if isinstance(column, Integral) and not isinstance(column, bool):
        if not -width <= int(column) < width:
            raise InputError(
                f"The {role} is column {column}, but the table has {width} columns. "
                "Positions start at 0."
            )
        return int(column) % width
    raise InputError(
        f"The {role} column {column!r} is not in the table. {suggest(column, frame.columns)}"
    )


def split_patients(
    frame: pd.DataFrame, region: object, modifiers: object, categorical: object
) -> Patients:
    if not len(frame):
        raise InputError("The table has no rows. Give one row for each patient.")
    region_position = position_of(region, frame, "region")
    region_column = frame.iloc[:, region_position]
    codes, regions = factorise(region_column)
    _check_regions(str(region_column.name), list(regions), codes)
    chosen, as_categories = _choose_modifiers(frame, region_position, modifiers, categorical)
    _check_comparisons(len(chosen), len(regions))

    order = np.argsort(codes, kind="stable")
    unplaced, *rows = np.split(order, np.searchsorted(codes[order], np.arange(len(regions))))
    if len(unplaced):
        warn(f"Rows with no value in {region_column.name!r} are left out: {len(unplaced):,}.")
    samples, categories = {}, {}
    for position in chosen:
        column = frame.iloc[:, position]
        name, is_categorical = str(column.name), position in as_categories
        if is_categorical:
            numbers, categories[name] = category_codes(column.where(codes >= 0))
        else:
            numbers = numbers_of(column, TEXT_FIX)
        samples[name] = {
            label: Sample.of(numbers[own], is_categorical)
            for label, own in zip(regions, rows, strict=True)
        }
    sizes = dict(zip(regions, map(len, rows), strict=True))
    stored = frame.attrs.get("labels")
    known = stored if isinstance(stored, dict) else {}
    labels = {name: str(known[name]) for name in samples if known.get(name)}
    found = Patients(region_position, regions, sizes, samples, categories, labels, len(unplaced))
    identity, raised = None, []
    if not frame.attrs.get("checked"):  # a run has done so on the whole file
        identity = identify(frame, region_column.name, [frame.columns[i] for i in chosen])
        raised = doubt_rows(frame, identity, "Keep one row a patient.")
    raised += _doubts(found, frame)
    return replace(found, subject=identity.name if identity else None, doubts=tuple(raised))


def _doubts(patients: Patients, frame: pd.DataFrame) -> Iterator[str]:
    meant = frame.attrs.get("meant", {})
    region = str(frame.columns[patients.region_position])
    yield from doubts.of_labels(region, patients.sizes, True, meant.get(region, ()))
    for name, by_region in patients.samples.items():
        samples = by_region.values()
        if name not in patients.categories:
            yield from doubts.of_values(name, samples)
            continue
        sizes = {
            label: sum(int(each.counts[each.values == code].sum()) for each in samples)
            for label, code in patients.categories[name].items()
        }
        yield from doubts.of_labels(name, sizes, False, meant.get(name, ()))


def factorise(column: pd.Series) -> tuple[Ints, dict[str, Any]]:
    """Each row's code (−1 if missing or blank), and label → value for each code in order."""
    codes, uniques = distinct(column)
    found = uniques.tolist()
    if isinstance(column.dtype, pd.CategoricalDtype):
        present = set(found)
        ordered = [value for value in column.cat.categories.tolist() if value in present]
    else:
        try:
            ordered = sorted(found)
        except TypeError:
            ordered = sorted(found, key=label_of)
    values = {label_of(value): value for value in ordered if clean_label(value)}
    code_of = {label: code for code, label in enumerate(values)}
    return np.array([*(code_of.get(label_of(value), -1) for value in found), -1])[codes], values


def category_codes(column: pd.Series) -> tuple[Floats, dict[str, int]]:
    """Codes follow the labels' text, so the order of display cannot change a resample."""
    codes, values = factorise(column)
    if len(values) > limits.CATEGORIES:
        raise InputError(
            f"Categorical modifier {column.name!r} has {len(values):,} categories, above the limit "
            f"of {limits.CATEGORIES}. Group them, or treat it as continuous."
        )
    rank = {label: code for code, label in enumerate(sorted(values))}
    code_of = {label: rank[label] for label in values}
    return np.array([*code_of.values(), np.nan])[codes], code_of


def looks_like_id(n_labels: int, n_rows: int) -> bool:
    return n_labels >= FEWEST_IDS and n_labels > n_rows / 2


def _check_regions(name: str, labels: list[str], codes: Ints) -> None:
    placed = int((codes >= 0).sum())
    if len(labels) < 2:
        held = f"one region, {labels[0]!r}" if labels else "no region"
        raise InputError(
            f"Column {name!r} holds {held}, and 1 sample or none cannot be compared. "
            "Give patients from at least two regions."
        )
    if looks_like_id(len(labels), placed):
        raise InputError(
            f"Column {name!r} looks like a patient id: {len(labels):,} different values in "
            f"{placed:,} rows, such as {labels[0]!r}. Name the column that holds each patient's "
            "region or country."
        )
    if len(labels) > limits.REGIONS:
        raise InputError(
            f"Column {name!r} holds {len(labels):,} regions, above the limit of {limits.REGIONS}. "
            "Group them, or name a column of countries."
        )
    if same := lookalikes(labels):
        raise InputError(
            f"Column {name!r} spells one region in several ways: {quoted(same)}. "
            "Correct the data, or list the spellings in one group under [regions] in a spec."
        )


def _check_comparisons(n_modifiers: int, n_regions: int) -> None:
    comparisons = n_modifiers * n_regions * (n_regions - 1) // 2
    if comparisons > limits.COMPARISONS:
        raise InputError(
            f"{n_modifiers:,} modifiers and {n_regions} regions make {comparisons:,} comparisons, "
            f"above the limit of {limits.COMPARISONS:,}. Group regions, or name fewer modifiers."
        )


def _choose_modifiers(
    frame: pd.DataFrame, region: int, modifiers: object, categorical: object
) -> tuple[list[int], list[int]]:
    as_categories = _positions(categorical, frame, "categorical")
    if modifiers is None:
        names = [
            name
            for i, (name, column) in enumerate(frame.items())
            if i in as_categories or (i != region and _is_default_modifier(column))
        ]
        chosen = _positions(names, frame, "modifier")
    else:
        chosen = _positions(modifiers, frame, "modifier")
    if not chosen:
        raise InputError(
            f"There is no modifier to compare among the table's {frame.shape[1]} feature(s). "
            "Name at least one column besides the region as a modifier."
        )
    if region in chosen:
        raise InputError(
            f"{frame.columns[region]!r} is the region and cannot also be a modifier. Remove it."
        )
    if stray := [frame.columns[i] for i in as_categories if i not in chosen]:
        raise InputError(f"{quoted(stray)} is in `categorical` but not in `modifiers`. Add it.")
    return chosen, as_categories


def _positions(columns: object, frame: pd.DataFrame, role: str) -> list[int]:
    if columns is None:
        return []
    listed = (
        columns if isinstance(columns, Iterable) and not isinstance(columns, str) else [columns]
    )
    positions = [position_of(column, frame, role) for column in listed]
    if twice := {frame.columns[i] for i in positions if positions.count(i) > 1}:
        raise InputError(f"The {role} {quoted(twice)} is listed twice. List it once.")
    return positions


def _is_default_modifier(column: pd.Series) -> bool:
    if is_numeric(column):
        return not pd.api.types.is_bool_dtype(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return False
    if pd.api.types.infer_dtype(column) in (
        "integer",
        "floating",
        "mixed-integer-float",
        "decimal",
    ):
        return True
    first_cells = column.dropna().head(200).tolist()
    if sum(parse_number(cell) is not None for cell in first_cells) > len(first_cells) / 2:
        warn(
            f"Column {column.name!r} holds numbers as text, so it is not among the default "
            "modifiers. To compare it, name it in `modifiers`."
        )
    return False
