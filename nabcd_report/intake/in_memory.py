"""A caller's DataFrame as a cohort. Its rows are taken as they are, so any doubt only warns."""

from typing import Any

import pandas as pd

from nabcd_report._common.cells import is_numeric, parse_number
from nabcd_report._common.checks import as_list
from nabcd_report._common.frames import position_of
from nabcd_report.analysis.patients import BEYOND_A_LIMIT
from nabcd_report.errors import InputError, quoted, warn
from nabcd_report.intake import oddities, units
from nabcd_report.intake.cohort import Cohort, Variable
from nabcd_report.intake.detection_limits import beyond_a_limit
from nabcd_report.intake.doubts import Doubt
from nabcd_report.intake.keys import columns_with_role, texts_of
from nabcd_report.intake.repeats import doubt_rows
from nabcd_report.intake.subjects import identify
from nabcd_report.reading import roles

NUMBERS_AS_OBJECTS = ("integer", "floating", "mixed-integer-float", "decimal")  # pandas' names


def cohort_of(
    frame: pd.DataFrame, region: object, modifiers: object, categorical: object
) -> Cohort:
    if not len(frame):
        raise InputError("The table has no rows. Give one row for each patient.")
    region_position = position_of(region, frame, "region")
    chosen, as_categories = _choose_modifiers(frame, region_position, modifiers, categorical)
    regions, measured = frame.iloc[:, region_position], [frame.columns[i] for i in chosen]
    labels, codes = _from_read_table(frame, "labels"), _from_read_table(frame, "codes")

    # The checks find columns by name and rows by number, and a caller's may repeat.
    is_first = ~frame.columns.duplicated()
    rows = frame.loc[:, is_first].reset_index(drop=True)
    rows.attrs = {}
    identity = identify(rows, regions.name, measured)
    doubts = list(doubt_rows(rows, identity, [regions.name, *measured]))
    beside = rows[columns_with_role(rows, roles.COMPANION, *roles.CDISC_PARAMETERS)]
    is_placed = (texts_of(regions) != "").to_numpy()
    variables = {}
    for position in chosen:
        column = frame.iloc[:, position]
        name = str(column.name)
        label = str(labels[name]) if labels.get(name) else None
        if position in as_categories:
            variables[name] = Variable(column, True, label)
        else:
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


def _as_codes(column: pd.Series, labels: dict[str, str], doubts: list[Doubt]) -> pd.Series:
    """A score that `read_table` turned into its value labels, as the numbers that a run takes."""
    if not labels or is_numeric(column):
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
    """`beside` has the columns that could hold its unit, or its results as text."""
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
