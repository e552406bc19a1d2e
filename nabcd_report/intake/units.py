"""The units that a file states. None is converted unless the spec gives its factor."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from nabcd_report._common.cells import MISSING_NUMBER
from nabcd_report._common.text import fold
from nabcd_report.earlier import corrections
from nabcd_report.errors import InputError, quoted
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.keys import columns_with_role, texts_of
from nabcd_report.reading import roles

# By a value's name, the names of the column that CDISC gives its unit.
CDISC_COLUMNS = {
    "aval|base": "avalu|baseu",
    "(..)stres[nc]": r"\1stresu",
    "(..)orres": r"\1orresu",
    "(a?age)": r"\1u",
}
OF_A_PARAMETER = re.compile("aval|base")
BRACKETS = re.compile(r"\s*[(\[（]((?:[^()\[\]（）]|\([^()]*\))+)[)\]）]\s*$")
# Brackets hold much else: "(N)", "(derived)", "(0-10)", "(Y/N)".
_NAMES = (
    "[kmunp]?g|[dmuf]?l|[kcmu]?m|[mun]?mol|m?eq|[km]?i?u|lb|oz|in|inche?|ft|mmhg|k?pa|bpm|beat|"
    "year|month|week|day|hour|hr?|min|minute|m?s|m?sec|second|point|cell|copie|kcal|°?[cf]|percent|"
    "歳|岁|세|年"
)
LIKE_A_UNIT = re.compile(rf"%.*|[x×]?10[^/]*/.+|({_NAMES})[23]?(/(?![fn]$).+)?")


def unit_key(unit: str) -> str:
    """What is left of a unit without its spelling.

    >>> {unit_key(each) for each in ("YEARS", "yrs.")}, unit_key("µmol/L"), unit_key("kg/m²")
    ({'year'}, 'umol/l', 'kg/m2')
    """
    key = re.sub(r"(?<=[a-z]{2})s\b|[\^*]|\.(?!\d)", "", fold(unit).replace("μ", "u"))
    return "year" if key in ("y", "yr") else key


def is_like_a_unit(text: str) -> bool:
    return bool(LIKE_A_UNIT.fullmatch(unit_key(text)))


def in_brackets(label: str) -> str:
    return found[1].strip() if (found := BRACKETS.search(label)) else ""


def without_unit(label: str) -> str:
    return BRACKETS.sub("", label)


def stated_units(rows: pd.DataFrame, name: str, of_column: str) -> pd.DataFrame:
    """Each row's `unit`, and the `unit_column` that it is from if that is one of CDISC's.

    `of_column` is what the column's own label or name says, and stands if no other column speaks.
    """
    plain = roles.plain(name)
    certain = [
        re.compile(match.expand(unit))
        for value, unit in CDISC_COLUMNS.items()
        if (match := re.fullmatch(value, plain))
    ]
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


def converted(values: pd.Series, units: pd.Series, factors: Mapping[str, float]) -> pd.Series:
    by_key = {unit_key(unit): factor for unit, factor in factors.items()}
    own = units.map({unit: by_key.get(unit_key(unit), np.nan) for unit in units.dropna().unique()})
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
        first.setdefault(unit_key(unit), unit)
    return list(first.values())


def refuse_mixed_units(name: str, used: pd.DataFrame) -> None:
    certain = used.dropna(subset="unit_column")
    if len(units := spellings_of(certain["unit"])) > 1:
        raise corrections.Corrected(
            f"The values of {name} are in different units: {certain['unit_column'].iloc[0]} holds "
            f"{quoted(units)}. Give the modifier a factor for each unit, as in "
            f'convert = {{ "{units[0]}" = 1, "{units[1]}" = FACTOR }}.',
            corrections.MIXED_UNITS,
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
