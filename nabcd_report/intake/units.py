"""The units that a file states. None is converted unless the spec gives its factor."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from nabcd_report._common import corrections
from nabcd_report._common.cells import MISSING_NUMBER
from nabcd_report.errors import InputError, quoted
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.keys import columns_with_role, texts_of
from nabcd_report.intake.unit_names import are_known_to_differ, is_like_a_unit, unit_key, unit_meant
from nabcd_report.reading import roles

# By a value's name, the names of the column that CDISC gives its unit.
CDISC_COLUMNS = {
    "aval|base": ("avalu|baseu",),
    "(..)stres[nc]": (r"\1stresu",),
    "(..)orres": (r"\1orresu",),
    "(a?age)": (r"\1u",),
}
OF_A_PARAMETER = re.compile("aval|base")
BRACKETS = re.compile(r"\s*[(\[（]((?:[^()\[\]（）]|\([^()]*\))+)[)\]）]\s*$")


def in_brackets(label: str) -> str:
    return found[1].strip() if (found := BRACKETS.search(label)) else ""


def without_unit(label: str) -> str:
    return BRACKETS.sub("", label)


def stated_units(rows: pd.DataFrame, name: str, of_column: str) -> pd.DataFrame:
    """Each row's `unit`, and the `unit_column` that it is from if that is one of CDISC's.

    `of_column` is what the column's own label or name says, and stands if no other column speaks.
    """
    plain = roles.plain(name)
    certain = roles.beside(name, CDISC_COLUMNS)
    likely = [re.compile(f"{re.escape(plain)}units?")]
    if roles.has_role(name, roles.TRAIT):
        likely.append(re.compile(f"{re.escape(plain)}u"))
    if plain in ("value", "result"):
        likely.append(re.compile("units?"))
    if OF_A_PARAMETER.fullmatch(plain):
        likely += [re.compile("param"), re.compile("..stresu")]

    for column in columns_with_role(rows, *certain, *likely):
        texts = texts_of(rows[column])
        read = in_brackets if roles.plain(column) == "param" else str
        units = texts.map(
            {text: read(text) for text in texts.unique() if not MISSING_NUMBER.fullmatch(text)}
        ).astype(object)
        units = units.mask(units == "")
        if units.notna().any():
            unit_column = column if roles.has_role(column, *certain) else None
            return pd.DataFrame({"unit": units, "unit_column": unit_column})
    return pd.DataFrame({"unit": of_column or None, "unit_column": None}, index=rows.index)


def factor_of(unit: str, factors: Mapping[str, float]) -> float:
    """Its own or, failing that, that of another name for it; NaN if there is none."""
    for key in (unit_key, unit_meant):
        for stated, factor in factors.items():
            if key(stated) == key(unit):
                return factor
    return np.nan


def converted(values: pd.Series, units: pd.Series, factors: Mapping[str, float]) -> pd.Series:
    own = units.map({unit: factor_of(unit, factors) for unit in units.dropna().unique()})
    if len(lacking := values.index[values.notna() & own.isna()]):
        unit, where = units[lacking[0]], f"In column {values.name!r}, row {lacking[0]}"
        if pd.isna(unit):
            raise InputError(
                f"{where} has no unit, so it cannot be converted. State the unit in the file: in "
                "a unit column, or in brackets after the column's name or label."
            )
        raise InputError(
            f"{where} is in {unit!r}, but `convert` has factors only for {quoted(factors)}. "
            "Add its factor."
        )
    return values * own.astype(float)


def spellings_of(units: pd.Series) -> list[str]:
    """One spelling of each unit."""
    first: dict[str, str] = {}
    for unit in units.dropna().unique():
        first.setdefault(unit_meant(unit), unit)
    return list(first.values())


def refuse_mixed_units(name: str, used: pd.DataFrame, only_if_sure: bool) -> None:
    certain = used.dropna(subset="unit_column")
    units = spellings_of(certain["unit"])
    if len(units) < 2:
        return
    holds = f"{certain['unit_column'].iloc[0]} holds {quoted(units)}"
    if are_known_to_differ(units):
        raise corrections.Corrected(
            f"The values of {name} are in different units: {holds}. Give the modifier a factor "
            f'for each unit, as in convert = {{ "{units[0]}" = 1, "{units[1]}" = FACTOR }}.',
            corrections.MIXED_UNITS,
        )
    if not only_if_sure:
        ones = ", ".join(f'"{unit}" = 1' for unit in units)
        raise InputError(
            f"The values of {name} may be in different units: {holds}. If those are names for one "
            f"unit, give the modifier convert = {{ {ones} }}. If not, give each its own factor."
        )


def common_unit(name: str, used: pd.DataFrame, doubts: list[Doubt]) -> str | None:
    """The one unit of the values used, if the file states it."""
    units = spellings_of(used["unit"])
    if not (used["unit_column"].notna().any() or any(map(is_like_a_unit, units))):
        return None
    if len(units) > 1:
        finding = (
            f"The values of {name} are stated to be in {quoted(units)}, but were compared as "
            "they stand."
        )
        doubts.append(Doubt(Concern.MIXED_UNITS, finding, name, units[0]))
    return units[0] if len(units) == 1 else None
