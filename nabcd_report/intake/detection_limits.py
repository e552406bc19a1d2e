"""Results beyond a limit of detection, such as "<5"."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from nabcd_report._common.cells import MISSING_NUMBER, Code
from nabcd_report.intake.keys import columns_with_role, texts_of
from nabcd_report.reading import roles

SIGN = "[<>＜＞]=?|[≤≥≦≧]"
WITH_ITS_LIMIT = re.compile(rf"(?:{SIGN})\s*([-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?)")
BEYOND = re.compile(rf"(?i)({SIGN})[^<>]+|bl?lo?q|bql|alq|[lu]loq|b?lod|(below|above) .*")
# By a number's name: the column with its text, then those whose text may be in another unit.
WRITTEN_IN = {
    "(..)stresn": (r"\1stresc", r"\1orres"),
    "aval": ("avalc", "..stresc|..orres"),
    "base": ("basec",),
}


def beyond_a_limit(rows: pd.DataFrame, name: str, among: pd.Index) -> pd.Index:
    """Those rows in which the column says so, or the column that holds its result as text does."""
    is_beyond = np.zeros(len(among), dtype=bool)
    for column in [name, *columns_with_role(rows, *roles.beside(name, WRITTEN_IN))]:
        texts = texts_of(rows.loc[among, column])
        is_beyond |= texts.isin(list(filter(BEYOND.fullmatch, texts.unique()))).to_numpy()
    return among[is_beyond]


def limits_of(rows: pd.DataFrame, name: str, missing: Collection[Code]) -> pd.Series:
    """The text "5" for "<5", where a row has no number and does give its limit."""
    limits = pd.Series(np.nan, rows.index, dtype=object)
    has_no_number = pd.Series(True, rows.index)
    for column in [name, *columns_with_role(rows, *roles.beside(name, WRITTEN_IN)[:1])]:
        texts = texts_of(rows[column])
        matches = (WITH_ITS_LIMIT.fullmatch(text) for text in texts.unique() if text not in missing)
        found = texts.map({match[0]: match[1] for match in matches if match})
        limits = limits.mask(has_no_number & found.notna(), found)
        has_no_number &= texts.map(MISSING_NUMBER.fullmatch).notna()
    return limits
