"""Cells as labels and as numbers: the rules that files and DataFrames share."""

import datetime as dt
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nabcd_report._common.text import NUMBER
from nabcd_report.errors import InputError

SAS_MISSING = re.compile(r"\.[A-Za-z_]?")
# With R's, Python's, Excel's and a database's words for missing.
MISSING_NUMBER = re.compile(rf"|NA|N/A|n/a|NaN|nan|NULL|#N/A|{SAS_MISSING.pattern}")
WHOLE_WITH_DECIMALS = re.compile(r"-?[0-9]+\.0+")

Code = str | int | float  # a value as a spec gives it


def label_of(value: object) -> str:
    """A region, a category or a column name as text: 701.0 is "701"."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)


def clean_label(value: Any) -> str | None:
    """A cell of a file as a label, or None for a missing one. "NA" is a label."""
    if pd.isna(value):
        return None
    text = unicodedata.normalize("NFC", label_of(value)).strip()
    if WHOLE_WITH_DECIMALS.fullmatch(text):
        return text.partition(".")[0]
    return None if not text or SAS_MISSING.fullmatch(text) else text


def labels_named(
    value: object, labels: Iterable[str], by_code: Mapping[str, str] | None = None
) -> list[str]:
    """The labels that a setting's value means: as such, or else by their codes in the file.

    >>> labels_named(9, ["09", "10"]), labels_named(2, ["West", "East"], {"1": "West", "2": "East"})
    (['09'], ['East'])
    """
    named = [label for label in labels if _means(value, label)]
    return named or [label for code, label in (by_code or {}).items() if _means(value, code)]


def _means(value: object, label: str) -> bool:
    if isinstance(value, bool | np.bool_):
        return label.lower() == str(value).lower()
    if isinstance(value, Real):
        return parse_number(label) == value
    return clean_label(label_of(value)) == label


def parse_number(value: Any, decimal: str = ".") -> float | None:
    """A cell's number, NaN for a missing cell, or None for anything else."""
    if isinstance(value, Real | Decimal | np.bool_):
        return float(value)
    if isinstance(value, dt.time):  # SAS shows a number of seconds this way
        return 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
    if not isinstance(value, str):
        return np.nan if pd.isna(value) is True else None
    text = value.strip()
    if not text.isascii():
        # Only the typographic minus and full-width forms: NFKC would turn 10² into 102.
        text = text.translate(_TO_ASCII)
    if MISSING_NUMBER.fullmatch(text):
        return np.nan
    if decimal == ",":
        text = "?" if "." in text else text.replace(",", ".")
    return float(text) if NUMBER.fullmatch(text) else None


_TO_ASCII = {ord("−"): "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}


def numbers_of(column: pd.Series, fix: str, decimal: str | None = None) -> NDArray[np.float64]:
    """Convert a column to finite numbers and NaN. Any other cell is an error that names its row.

    The decimal mark defaults to the one that `read_table` noted in `attrs`, or else to a point.
    """
    name = str(column.name)
    if decimal is None and stated_mark(column) == ",":
        decimal = ","
        fix = f"The table was read with a decimal comma, so remove any thousands marks. {fix}"
    if is_numeric(column):
        numbers: NDArray[np.float64] = widened(column).to_numpy(dtype=np.float64, na_value=np.nan)
    else:
        codes, cells = distinct(column.astype(object))
        parsed = [parse_number(cell, decimal or ".") for cell in cells]
        if wrong := [code for code, number in enumerate(parsed) if number is None]:
            _refuse_both_marks(column)
            rows = np.flatnonzero(np.isin(codes, wrong))
            others = f" (the first of {len(rows):,} such rows)" if len(rows) > 1 else ""
            raise InputError(
                f"Column {name!r} must hold numbers, but row {column.index[rows[0]]} holds "
                f"{str(cells[wrong[0]])!r}{others}. {fix}"
            )
        numbers = np.array([*parsed, np.nan], dtype=np.float64)[codes]
    if len(infinite := np.flatnonzero(np.isinf(numbers))):
        raise InputError(
            f"Column {name!r} holds an infinite value ({numbers[infinite[0]]}) in "
            f"row {column.index[infinite[0]]}. Correct it, or make it missing."
        )
    return numbers


def _refuse_both_marks(column: pd.Series) -> None:
    """Name a cell with each decimal mark, since either may be the stray one."""
    first_with: dict[str, str] = {}
    for row, cell in column.astype(object).drop_duplicates().items():
        marks = [mark for mark in ".," if parse_number(cell, mark) is not None]
        if not marks:
            return
        if len(marks) == 1:
            first_with.setdefault(marks[0], f"row {row} holds {cell!r}")
    if len(first_with) == 2:
        raise InputError(
            f"Column {column.name!r} has both commas and points: {first_with[',']}, and "
            f"{first_with['.']}. Use one decimal mark throughout, and no thousands mark."
        )


def stated_mark(column: pd.Series) -> str | None:
    """Return the decimal mark that was stated for a column that `read_table` left as text."""
    marks = column.attrs.get("decimal")
    mark = marks.get(column.name) if isinstance(marks, dict) else None
    return mark if isinstance(mark, str) and mark in (".", ",") else None  # or it is the caller's


def half_a_unit(numbers: Collection[float], least_decimals: int = 0) -> float:
    """How far rounding may have moved each, going by the last decimal that any of them shows."""
    decimals = least_decimals
    while decimals < 6 and any(round(each, decimals) != each for each in numbers):
        decimals += 1
    return 0.5 * 10.0**-decimals


def widened(column: pd.Series) -> pd.Series:
    """Widen single precision to the number as it was written: 25.1, and not 25.100000381."""
    if getattr(column.dtype, "numpy_dtype", column.dtype) != np.float32:
        return column
    values, codes = np.unique(column.to_numpy("float32", na_value=np.nan), return_inverse=True)
    return pd.Series(values.astype(str).astype(np.float64)[codes], column.index, name=column.name)


def distinct(column: pd.Series) -> tuple[Any, Any]:
    """Factorise a column, and refuse one that holds more than one value a row."""
    try:
        codes, cells = pd.factorize(column)
    except (TypeError, NotImplementedError):
        raise InputError(
            f"Column {column.name!r} holds lists or records, not one value a patient. "
            "Take the value that you need into a column of its own."
        ) from None
    return codes, cells


def is_numeric(column: pd.Series) -> bool:
    types = pd.api.types
    return bool(types.is_numeric_dtype(column) and not types.is_complex_dtype(column))
