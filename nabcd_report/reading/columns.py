"""A file's column as numbers or as labels."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from nabcd_report._common import corrections
from nabcd_report._common.cells import (
    Code,
    clean_label,
    distinct,
    is_numeric,
    labels_named,
    numbers_of,
    parse_number,
    widened,
)
from nabcd_report._common.text import in_order
from nabcd_report.errors import InputError
from nabcd_report.reading.table import FileTable
from nabcd_report.stats.sample import Floats

WITH_MARK = re.compile(r"[-+−]?\d*([.,])\d+(?:[eE][-+]?\d+)?")
COULD_BE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")
IS_A_CODE = re.compile(r"0\d+|\d{16,}")  # zeros, or digits, that a number would lose
WHOLE_HUNDREDS = re.compile(r"[-+−]?[1-9]\d\d")
BEFORE_BRACKETS = re.compile(r"[-+−–]?[\d.,]*\d\s*%?\s*[(\[]")  # an estimate and its interval
BROKEN_CELL = re.compile(r"#(N/A|DIV/0!|NAME\?|[A-Z]+!|ERROR|MERGED|FORMULA-WITHOUT-VALUE)")
BROKEN_CELL_FIX = "Give each row its own value, or leave the cell empty."
FIX = (
    "Write a plain number with no unit or thousands mark, or list the value in the modifier's "
    "`missing` codes. To take a value such as <5 as 5, set limit_as_value = true. Remove the row "
    "if it is a note; for a second header, set skip_rows = 1. If the column holds categories, "
    'give --categorical or kind = "categorical".'
)


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks of the cells that can be read in only one way."""
    found = (WITH_MARK.fullmatch(cell) for cell in cells if not COULD_BE_THOUSANDS.fullmatch(cell))
    return {match[1] for match in found if match}


def in_doubt(cells: Collection[str]) -> str | None:
    """Return a cell such as "1.234" whose mark may be for thousands, if no other settles it."""
    if marks_shown(cells):
        return None
    return next(filter(COULD_BE_THOUSANDS.fullmatch, cells), None)


def as_numbers(table: FileTable, column: pd.Series, missing: Collection[Code] = ()) -> Floats:
    decimal = "."
    if not is_numeric(column):
        column = column.astype(object)
        if words := [code.strip() for code in missing if isinstance(code, str)]:
            column = column.mask(column.map(clean_label).isin(words))
        decimal = _decimal_mark(table, column)
    numbers = numbers_of(column, FIX, decimal)
    codes = numeric_codes(missing, decimal)
    is_code = np.isin(numbers, codes)
    if n_bytes := table.stored_bytes.get(str(column.name)):
        shortened = np.isin(numbers, [form for code in codes for form in _stored(code, n_bytes)])
        if (shortened & ~is_code).any():
            table.corrections.add(corrections.SHORT_NUMBERS)
        is_code |= shortened
    return np.where(is_code, np.nan, numbers)


def numeric_codes(codes: Iterable[Code], decimal: str) -> list[float]:
    parsed = (parse_number(code, mark) for code in codes for mark in (".", decimal))
    return list(dict.fromkeys(n for n in parsed if n is not None and not np.isnan(n)))


def _stored(number: float, n_bytes: int) -> list[float]:
    """What SAS keeps of a number in fewer than 8 bytes: in a data set, and in a transport file."""
    _, exponent = math.frexp(number)
    steps = (
        2.0 ** (exponent - (8 * n_bytes - 11)),
        2.0 ** (math.ceil(exponent / 4) * 4 - 8 * (n_bytes - 1)),
    )
    return [math.trunc(number / step) * step for step in steps]


def _by_stored_form(codes: Iterable[Code], n_bytes: int) -> dict[float, float]:
    """Each numeric code, by what is left of it in so few bytes, where that is another number."""
    found = {}
    for number in numeric_codes(codes, "."):
        for form in _stored(number, n_bytes):
            if form != number:
                found[form] = number
    return found


def with_value_labels(
    table: FileTable, column: pd.Series, codes: Iterable[Code] = ()
) -> tuple[pd.Series, list[Code]]:
    """The column by its file's value labels, and a spec's values, which may be either."""
    codes, name = list(codes), str(column.name)
    if name in table.bare_na:
        table.corrections.add(corrections.BARE_NA)
        codes = ["" if code == "NA" and name not in table.quoted_na else code for code in codes]
    if n_bytes := table.stored_bytes.get(name):
        restored = _by_stored_form(codes, n_bytes)
        if column.isin(list(restored)).any():
            table.corrections.add(corrections.SHORT_NUMBERS)
            column = column.replace(restored)
    if not table.value_labels.get(name):
        return column, codes
    coded, texts = as_labels(column), labels_by_code(table, column)
    labelled = coded.rename_categories([texts[code] for code in coded.categories]).as_ordered()
    known = set(texts.values())
    translated: list[Code] = []
    for code in codes:
        by_code = [] if code in known else labels_named(code, [], texts)
        translated.append(by_code[0] if by_code else code)
    return pd.Series(labelled, column.index, name=name), translated


def labels_by_code(table: FileTable, column: pd.Series) -> dict[str, str]:
    """Map each code to its value label, if the column has any. Codes that share one stay apart."""
    if not (labels := table.value_labels.get(str(column.name))):
        return {}
    codes = dict.fromkeys([*labels, *as_labels(column).categories])
    texts = {code: clean_label(labels.get(code)) or code for code in codes}
    uses = Counter(texts.values())
    return {code: text if uses[text] == 1 else f"{text} ({code})" for code, text in texts.items()}


def as_labels(column: pd.Series, missing: Collection[Code] = ()) -> pd.Categorical:
    """Turn a column into trimmed labels, in the file's order of categories or else sorted."""
    codes, cells = distinct(widened(column))
    cleaned = [clean_label(cell) for cell in cells]
    present = [text for text in cleaned if text]
    dropped = {label for code in missing for label in labels_named(code, present)}
    labels = [None if text in dropped else text for text in cleaned]
    order = in_order({label for label in labels if label is not None})
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
        own = dict.fromkeys(map(clean_label, column.cat.categories))
        order = [label for label in own if label is not None and label in order]
    return pd.Categorical(np.array([*labels, None], dtype=object)[codes], categories=order)


def checked_labels(column: pd.Series, missing: Collection[Code] = ()) -> pd.Categorical:
    """Return the labels of a column that the analysis uses, and refuse a spreadsheet's error."""
    labels = as_labels(column, missing)
    if finding := broken_cell(pd.Series(labels, column.index, name=column.name)):
        raise InputError(f"{finding} {BROKEN_CELL_FIX}")
    return labels


def broken_cell(labels: pd.Series) -> str | None:
    """Describe the first label that is a spreadsheet's error or a merged cell, if there is one."""
    for label in labels.dropna().unique():
        if BROKEN_CELL.fullmatch(label):
            return (
                f"In column {labels.name!r}, row {(labels == label).idxmax()} holds {label!r}: a "
                "spreadsheet's error, or a merged cell."
            )
    return None


def with_types(table: FileTable) -> pd.DataFrame:
    """Turn each column of text into numbers where that loses nothing, and otherwise trim it."""
    columns = [_with_type(table, column) for _, column in table.frame.items()]
    frame = pd.concat(columns, axis=1)
    if table.decimal_is_stated:
        names = [column.name for column in columns if _needs_the_mark(column, table.decimal)]
        frame.attrs["decimal"] = dict.fromkeys(names, table.decimal)
    return frame


def _needs_the_mark(column: pd.Series, decimal: str | None) -> bool:
    """Whether a column that stays text could later be read with another decimal mark."""
    if decimal == "," and reads_with_a_point(column):
        return True
    return any(isinstance(cell, str) and BEFORE_BRACKETS.match(cell) for cell in column.head(50))


def _with_type(table: FileTable, column: pd.Series) -> pd.Series:
    if not table.typed:
        cells = [str(cell) for cell in column.unique()]
        has_digits = any(character.isdigit() for cell in cells for character in cell)
        if (has_digits or not any(cells)) and not any(map(IS_A_CODE.fullmatch, cells)):
            with suppress(InputError):  # it stays text, and is an error if used as a number
                numbers = as_numbers(table, column)
                whole = (abs(numbers) < 2**53).all() and (numbers % 1 == 0).all()
                return pd.Series(
                    numbers.astype(int) if whole else numbers, column.index, name=column.name
                )
            _refuse_ambiguous(table, column)
    labels = table.value_labels.get(str(column.name))
    if labels and set(as_labels(column).categories) <= set(labels):
        return with_value_labels(table, column)[0]
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column
    if not table.typed or pd.api.types.infer_dtype(column) in ("string", "bytes"):
        return pd.Series(as_labels(column).tolist(), column.index, name=column.name)
    return column


def _refuse_ambiguous(table: FileTable, column: pd.Series) -> None:
    """Refuse a column of "1.234". Left as text, it would later be read with a point."""
    if reads_with_a_point(column):
        _decimal_mark(table, column)


def reads_with_a_point(column: pd.Series) -> bool:
    """Whether a column holds text with decimal points, and nothing but numbers."""
    if is_numeric(column) or pd.api.types.infer_dtype(column) not in ("string", "mixed"):
        return False
    if any(parse_number(cell) is None for cell in column):
        return False
    return any(parse_number(cell, ",") is None for cell in column)


def _decimal_mark(table: FileTable, column: pd.Series) -> str:
    if table.decimal_is_stated and table.decimal:
        return table.detected.setdefault("decimal", table.decimal)
    cells = [cell for cell in column.unique() if isinstance(cell, str)]
    shown = marks_shown(cells)
    if len(shown) > 1:
        comma = next(cell for cell in cells if marks_shown([cell]) == {","})
        raise InputError(
            f"Column {column.name!r} has decimal points, but {_row_of(column, comma)} holds "
            f"{comma!r}. Use one decimal mark throughout."
        )
    unclear = in_doubt(cells)
    its_mark = "," if unclear and "," in unclear else "."
    # 987 beside 1.234 looks like thousands, whatever another column shows. Only where commas
    # separate the cells is a point beyond doubt.
    like_thousands = table.detected.get("separator") != "," and any(
        map(WHOLE_HUNDREDS.fullmatch, cells)
    )
    if unclear and (its_mark != table.decimal or like_thousands):
        raise InputError(
            f"In column {column.name!r}, {_row_of(column, unclear)} holds {unclear!r}, where "
            f"{its_mark!r} could mark decimals or thousands. If decimals, set "
            f'decimal = "{its_mark}"; if thousands, save the file without them.'
        )
    if not shown and not unclear:
        return "."
    mark = shown.pop() if shown else str(table.decimal)
    if table.detected.setdefault("decimal", mark) != mark:
        table.detected["decimal"] = "differs by column"
    return mark


def _row_of(column: pd.Series, cell: str) -> str:
    return f"row {(column == cell).idxmax()}"
