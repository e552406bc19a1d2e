"""A caller's DataFrame as a cohort. Its rows are taken as they are, so any doubt only warns."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from nabcd_report._common.cells import is_numeric, parse_number, stated_mark
from nabcd_report._common.checks import as_list
from nabcd_report._common.frames import position_of
from nabcd_report.analysis.patients import BEYOND_A_LIMIT
from nabcd_report.errors import InputError, quoted, warn
from nabcd_report.intake import oddities, units
from nabcd_report.intake.cohort import Cohort, Variable
from nabcd_report.intake.detection_limits import beyond_a_limit
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.identity import Identity
from nabcd_report.intake.keys import columns_with_role, texts_of
from nabcd_report.intake.repeats import doubt_rows
from nabcd_report.intake.stray_rows import of_population, total_or_note, without_a_subject
from nabcd_report.intake.subjects import identify
from nabcd_report.reading import roles
from nabcd_report.reading.columns import broken_cell, in_doubt, reads_with_a_point

NUMBERS_AS_OBJECTS = ("integer", "floating", "mixed-integer-float", "decimal")  # pandas' names


def cohort_of(
    frame: pd.DataFrame, region: object, modifiers: object, categorical: object
) -> Cohort:
    if not len(frame):
        raise InputError("The table has no rows. Give one row for each patient.")
    region_position = position_of(region, frame, "region")
    chosen, as_categories = _choose_modifiers(frame, region_position, modifiers, categorical)
    regions, measured = frame.iloc[:, region_position], [frame.columns[i] for i in chosen]
    labels, codes = _from_read_table(frame, "labels"), _value_labels(frame)

    # The checks find columns by name and rows by number, and a caller's may repeat.
    is_first = ~frame.columns.duplicated()
    rows = frame.loc[:, is_first].reset_index(drop=True)
    rows.attrs = {}
    identity = identify(rows, regions.name, measured)
    doubts = list(doubt_rows(rows, identity, [regions.name, *measured]))
    named = [frame.iloc[:, position] for position in (region_position, *as_categories)]
    doubts += [each for column in named for each in _of_labels(column, codes, regions.name)]
    region_labels = texts_of(regions).rename(regions.name)
    doubts += _of_rows(rows.set_axis(frame.index), region_labels, identity, codes)
    beside = rows[columns_with_role(rows, roles.COMPANION, *roles.CDISC_PARAMETERS)]
    is_placed = (region_labels != "").to_numpy()
    variables = {}
    for position in chosen:
        column = frame.iloc[:, position]
        name = str(column.name)
        label = str(labels[name]) if labels.get(name) else None
        if position in as_categories:
            variables[name] = Variable(column, True, label)
        else:
            doubts += _of_numbers_as_text(column)
            numbers = _as_codes(column, codes.get(name, {}), doubts)
            variables[name] = _measurement(numbers, label, beside, is_placed, doubts)
    return Cohort(
        regions,
        variables,
        doubts,
        region_codes=codes.get(regions.name, {}),
        region_position=region_position,
        subject=identity.name if identity else None,
    )


def _from_read_table(frame: pd.DataFrame, key: str) -> dict[Any, Any]:
    stored = frame.attrs.get(key)
    return stored if isinstance(stored, dict) else {}


def _value_labels(frame: pd.DataFrame) -> dict[Any, dict[str, str]]:
    """Return each column's labels by their codes. A caller may keep other things under that key."""
    return {
        name: {code: label for code, label in own.items() if isinstance(label, str)}
        for name, own in _from_read_table(frame, "codes").items()
        if isinstance(own, dict)
    }


def _of_labels(
    column: pd.Series, codes: dict[Any, dict[str, str]], region: object
) -> Iterator[Doubt]:
    """Check a region's or a category's labels for what a run finds while it reads the file."""
    texts = texts_of(column).rename(column.name)
    if finding := broken_cell(texts):
        yield Doubt(Concern.BROKEN_CELL, finding)
    if is_numeric(column) and (labels := codes.get(column.name)):  # only some codes have a label
        sizes = Counter(labels.get(text, text) for text in texts if text)
        yield from oddities.of_labels(str(column.name), sizes, column.name == region)


def _of_rows(
    rows: pd.DataFrame,
    labels: pd.Series,
    identity: Identity | None,
    codes: dict[Any, dict[str, str]],
) -> Iterator[Doubt]:
    """Look for rows that are not patients, as a run does. `labels` are their regions."""
    finding = total_or_note(rows, labels.name, labels)
    if not finding and identity and identity.is_enforced and not identity.n_blank:
        finding = without_a_subject(texts_of(rows[identity.column]), identity.column)
    if finding:
        yield Doubt(Concern.STRAY_ROW, finding)
    yield from of_population(rows[(labels != "").to_numpy()], codes)


def _of_numbers_as_text(column: pd.Series) -> Iterator[Doubt]:
    """Doubt text such as "3.050", for a table that has lost the decimal mark in its `attrs`."""
    if not reads_with_a_point(column) or stated_mark(column):
        return
    if unclear := in_doubt([cell.strip() for cell in column.unique() if isinstance(cell, str)]):
        finding = (
            f"{column.name} holds text such as {unclear!r}, whose point was read as a decimal "
            "point but could mark thousands."
        )
        yield Doubt(Concern.THOUSANDS, finding)


def _as_codes(column: pd.Series, labels: dict[str, str], doubts: list[Doubt]) -> pd.Series:
    """Turn a score's value labels from `read_table` back into the numbers that a run takes."""
    if not labels:
        return column
    if is_numeric(column):  # only some of its values have a label
        doubts += oddities.labelled_missing(str(column.name), column, labels)
        return column
    code_of, texts = {label: code for code, label in labels.items()}, texts_of(column)
    if not set(texts) <= {*code_of, ""}:
        return column
    coded = texts.map(code_of).rename(column.name)
    doubts += oddities.labelled_missing(str(column.name), coded.map(parse_number), labels)
    return coded


def _measurement(
    column: pd.Series, label: str | None, beside: pd.DataFrame, is_placed: Any, doubts: list[Doubt]
) -> Variable:
    """Make a continuous modifier. `beside` may hold its unit, or its results as text."""
    name, is_missing = str(column.name), column.isna().to_numpy()
    unit, of_column = None, units.in_brackets(label or "") or units.in_brackets(name)
    if of_column or len(beside.columns):  # most tables state none, and a small fit should be quick
        stated = units.stated_units(beside, name, of_column)
        unit = units.common_unit(name, stated[is_placed & ~is_missing], doubts)
    reasons = None
    if is_missing.any() and len(beside.columns):
        rows = beside.assign(**{name: column.to_numpy()})
        beyond = beyond_a_limit(rows, name, rows.index[is_missing])
        reasons = pd.Series(BEYOND_A_LIMIT, beyond, object).reindex(rows.index)
    return Variable(column, False, label, unit, reasons)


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
    positions = [position_of(column, frame, role) for column in as_list(columns)]
    if twice := {frame.columns[i] for i in positions if positions.count(i) > 1}:
        raise InputError(f"The {role} {quoted(twice)} is listed twice. List it once.")
    return positions


def _is_default_modifier(column: pd.Series) -> bool:
    if is_numeric(column):
        return not pd.api.types.is_bool_dtype(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return False
    if pd.api.types.infer_dtype(column) in NUMBERS_AS_OBJECTS:
        return True
    first_cells = column.dropna().head(200).tolist()
    if sum(parse_number(cell) is not None for cell in first_cells) > len(first_cells) / 2:
        warn(
            f"Column {column.name!r} holds numbers as text, so it is not among the default "
            "modifiers. To compare it, name it in `modifiers`."
        )
    return False
