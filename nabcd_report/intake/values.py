"""One modifier's values in a file's rows, with their units and why any is missing."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from nabcd_report._common.cells import MISSING_NUMBER, Code
from nabcd_report.analysis.patients import BEYOND_A_LIMIT
from nabcd_report.intake import oddities, units
from nabcd_report.intake.detection_limits import beyond_a_limit, limits_of
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.keys import texts_of
from nabcd_report.reading.columns import (
    as_numbers,
    checked_labels,
    numeric_codes,
    with_value_labels,
)
from nabcd_report.reading.table import FileTable
from nabcd_report.stats.sample import Sample

A_MISSING_CODE = "a missing code"
NEARLY = 3e-4  # relative: what a number can lose in SAS's shortest form


@dataclass(frozen=True)
class Extraction:
    """Where a modifier's values are, and how to take them."""

    column: str
    categorical: bool = False
    missing: Collection[Code] = ()
    limit_as_value: bool = False
    unit: str | None = None  # as the report will print it
    factors: Mapping[str, float] = field(default_factory=dict)  # from each unit to that one


@dataclass(frozen=True)
class Values:
    """`rows` has these columns, of which all but the first may be missing throughout.

    value: a number or a category, after any conversion.
    unit, unit_column: what the file says of its unit; see `units.stated_units`.
    at_limit: true if the value is the limit that a result lay beyond.
    reason: why there is no value.
    """

    rows: pd.DataFrame
    label: str | None

    @property
    def used(self) -> pd.DataFrame:
        return self.rows.dropna(subset="value")

    def with_rows(self, rows: pd.DataFrame) -> "Values":
        return replace(self, rows=rows)


def values_of(
    table: FileTable, rows: pd.DataFrame, name: str, extraction: Extraction, doubts: list[Doubt]
) -> Values:
    """`name` is the file's spelling of the extraction's column."""
    label = table.labels.get(name)
    found = pd.DataFrame(None, rows.index, ["unit", "unit_column", "at_limit", "reason"], object)
    if extraction.categorical:
        with table.using(name):
            labelled = with_value_labels(table, rows[name], extraction.missing)
            found["value"] = checked_labels(*labelled)
    else:
        found["value"], found["at_limit"] = _numbers(table, rows, name, extraction)
        doubts += _near_codes(found["value"].rename(name), extraction.missing)
        doubts += oddities.labelled_missing(name, found["value"], table.value_labels.get(name, {}))
        of_column = (
            table.units.get(name) or units.in_brackets(label or "") or units.in_brackets(name)
        )
        stated = units.stated_units(rows, name, of_column)
        found[["unit", "unit_column"]] = stated.astype(object).where(found["value"].notna())
    if extraction.factors:
        # A code such as 999 can be known only before it is multiplied.
        for _, own in found.groupby("unit")["value"]:
            doubts += oddities.of_values(name, [Sample.of(own.to_numpy())])
        found["value"] = units.converted(
            found["value"].rename(name), found["unit"], extraction.factors
        )

    lacking = rows.index[found["value"].isna()]
    is_coded = texts_of(rows.loc[lacking, name]).map(MISSING_NUMBER.fullmatch).isna()
    found.loc[lacking[is_coded], "reason"] = A_MISSING_CODE
    if not extraction.categorical:
        found.loc[beyond_a_limit(rows, name, lacking), "reason"] = BEYOND_A_LIMIT
    return Values(found, label)


def _numbers(
    table: FileTable, rows: pd.DataFrame, name: str, extraction: Extraction
) -> tuple[pd.Series, pd.Series]:
    """The numbers, and whether each is a limit."""
    column, at_limit = rows[name], pd.Series(False, rows.index)
    if extraction.limit_as_value:
        limits = limits_of(rows, name, extraction.missing)
        at_limit = limits.notna()
        column = column.astype(object).mask(at_limit) if at_limit.any() else column
    with table.using(name):
        numbers = pd.Series(as_numbers(table, column, extraction.missing), rows.index)
    if at_limit.any():  # apart, so that the limit of ">999" is not taken for a missing code
        numbers[at_limit] = as_numbers(table, limits[at_limit].rename(name))
    return numbers, at_limit


def _near_codes(numbers: pd.Series, missing: Collection[Code]) -> Iterator[Doubt]:
    for code in numeric_codes(missing, ","):
        near = numbers[(numbers % 1 != 0) & np.isclose(numbers, code, rtol=NEARLY, atol=0)]
        if len(near):
            value = repr(float(near.iloc[0]))
            yield Doubt(
                Concern.NEARLY_A_CODE,
                f"{numbers.name} is {value} in {len(near):,} of its rows, which is nearly its "
                f"missing code {code:g}. It was analysed as a measurement.",
                str(numbers.name),
                value,
            )
