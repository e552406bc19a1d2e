"""Which spellings are one unit, and which units are known to differ."""

import re

from nabcd_report._common.text import fold

# Brackets hold much else: "(N)", "(derived)", "(0-10)", "(Y/N)".
_NAMES = (
    "[kmunp]?g|[dmuf]?l|[kcmu]?m|[mun]?mol|m?eq|[km]?i?u|lb|oz|in|inche?|ft|mmhg|k?pa|bpm|beat|"
    "year|month|week|day|hour|hr?|min|minute|m?s|m?sec|second|point|cell|copie|kcal|°?[cf]|percent|"
    "歳|岁|세|年"
)
LIKE_A_UNIT = re.compile(rf"%.*|[x×]?10[^/]*/.+|({_NAMES})[23]?(/(?![fn]$).+)?")
# Other names for the part of a unit on either side of a slash.
SYNONYMS = {
    "year": "a 歳 才 岁 歲 세 年",
    "month": "mo",
    "week": "wk",
    "day": "d",
    "h": "hr hour",
    "min": "minute 分",
    "s": "sec second",
    "ms": "msec millisecond",
    "kg": "kilogram",
    "g": "gram",
    "ug": "mcg",
    "lb": "pound lb_av",
    "cm": "centimetre centimeter",
    "m": "metre meter",
    "in": "inch inche in_i",
    "l": "litre liter",
    "ul": "mm3 mcl",
    "c": "°c cel degc celsiu",
    "f": "°f degf fahrenheit",
    "%": "percent",
    "": "beat breath cell 1 回 拍",  # what is counted
}
USUAL_NAME = {other: usual for usual, others in SYNONYMS.items() for other in others.split()}
POWERS = {"k": 3, "": 0, "d": -1, "m": -3, "u": -6, "n": -9, "p": -12}
CONCENTRATION = re.compile(r"([kmunp]?)(g|mol|eq|i?u)/([dmu]?)l")
RATIO = re.compile(r"([mu]?)(g|mol)/(m?)(g|mol)")  # mg/g is µg/mg
COUNT = re.compile(r"(?:[x×]?(?:1(0+)|10e?([1-9]\d?)))?/([mu]?)l")  # 1000, or 10^3 without its ^
# An equivalent is left out, since it is a mole for some ions and not for others.
MEASURE = re.compile(
    r"(g|mol|u|count)e-?\d+/(l|g|mol)|ml/(min|s)|year|month|week|day|h|min|m?s|"
    r"[km]?g|lb|oz|[cm]?m|in|ft|mmhg|kpa|c|f|%"
)


def unit_key(unit: str) -> str:
    """What is left of a unit without its case, spacing and plural.

    >>> {unit_key(each) for each in ("YEARS", "yrs.")}, unit_key("µmol/L"), unit_key("kg/m²")
    ({'year'}, 'umol/l', 'kg/m2')
    """
    key = re.sub(r"(?<=[a-z]{2})s\b|[\^*]|\.(?!\d)", "", fold(unit).replace("μ", "u"))
    return "year" if key in ("y", "yr") else key


def unit_meant(unit: str) -> str:
    """The same for every name of one unit.

    >>> unit_meant("bpm") == unit_meant("beats per minute"), unit_meant("ng/mL"), unit_meant("µg/L")
    (True, 'ge-6/l', 'ge-6/l')
    """
    unit = re.sub(r"^([mµμunp])M$", r"\1mol/L", unit)  # only its case tells mM from mm
    key = unit_key(re.sub(r"[\[\]{}]|(?<=\d)_", "", re.sub(r"(?i)\s+per\s+", "/", unit)))
    parts = ["", "min"] if key == "bpm" else key.split("/")
    key = "/".join(USUAL_NAME.get(part, part) for part in parts)
    if found := CONCENTRATION.fullmatch(key):
        return f"{found[2].replace('iu', 'u')}e{POWERS[found[1]] - POWERS[found[3]]}/l"
    if found := RATIO.fullmatch(key):
        return f"{found[2]}e{POWERS[found[1]] - POWERS[found[3]]}/{found[4]}"
    if found := COUNT.fullmatch(key):
        zeros, exponent, prefix = found.groups("")
        return f"counte{len(zeros) + int(exponent or 0) - POWERS[prefix]}/l"
    return key or unit_key(unit)


def is_like_a_unit(text: str) -> bool:
    return bool(LIKE_A_UNIT.fullmatch(unit_key(text)))


def are_known_to_differ(units: list[str]) -> bool:
    """If not, they may be two names for one unit."""
    return len({meant for unit in units if MEASURE.fullmatch(meant := unit_meant(unit))}) > 1
