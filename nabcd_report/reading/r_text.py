"""What is peculiar to the text that R's write.table and write.csv produce."""

import re
from itertools import pairwise

import pandas as pd

from nabcd_report._common import corrections
from nabcd_report.errors import InputError
from nabcd_report.reading import roles
from nabcd_report.reading.grid import holds_labels, is_number
from nabcd_report.reading.table import FileTable

QUOTE_MARK = "\ufdd0"  # a noncharacter, which shows after parsing that a cell was quoted
COUNTER = re.compile("no|nr|num(ber)?|n|obs|row|index|seq|")
UNQUOTED = {"", "TRUE", "FALSE"}
FEWEST_NAMES = 8  # so many different values are unlikely in a measurement


def has_row_names(rows: list[list[str]], text: str, separator: str) -> bool:
    """Whether the first row is a header that lacks a name for a first column of row names.

    Every row then has one cell too many. So it has with a decimal comma among commas, or with a
    separator at each row's end; where that cannot be ruled out, this is an error and not a guess.
    """
    header, *body = rows
    if len(header) < 2 or {len(cells) for cells in body} != {len(header) + 1}:
        return False
    names = [cells[0] for cells in body]
    is_title = any(map(is_number, header)) or holds_labels(body[0], body[0], body[1:])
    if is_title or _repeats(names) or not all(map(str.strip, header)):
        return False
    # If the names were R's, the first column proper would be the second cells.
    begins_with_id = roles.has_role(header[0], *roles.IDS, COUNTER)
    if begins_with_id and _repeats([cells[1] for cells in body]):
        return False

    first_lines = text[:100_000].lstrip().splitlines()[:2]
    is_quoted = all(line.startswith('"') for line in first_lines)
    are_whole = all(map(str.isdecimal, names))
    ends_empty = not any(cells[-1].strip() for cells in body)
    if is_quoted and are_whole:
        return True
    if not ends_empty and (is_quoted or separator != ","):
        return True
    if not begins_with_id and set(names) == {str(n) for n in range(1, len(names) + 1)}:
        return True

    are_rising = are_whole and len(names) > 2 and all(int(a) < int(b) for a, b in pairwise(names))
    are_many = len(names) >= FEWEST_NAMES and (are_whole or separator in "\t ")
    if ends_empty and (are_rising or are_many or (is_quoted and not begins_with_id)):
        raise InputError(
            f"Each row has one cell more than the header, and the last is empty. The first cells "
            f"({names[0]!r}, ...) could be {header[0]!r}, or R's row names. Save the file with "
            "row.names = FALSE, or without a separator at the end of each row."
        )
    return False


def _repeats(cells: list[str]) -> bool:
    return len(set(cells)) < len(cells)


def with_quotes_marked(text: str, separator: str) -> str:
    quoted_cell = rf'(?<![^{re.escape(separator)}\r\n]) *"([^"]*(?:""[^"]*)*)"'
    return re.sub(quoted_cell, rf'"{QUOTE_MARK}\1"', text)


def with_quotes_doubled(text: str, separator: str) -> str:
    """write.table puts a backslash before a quote within a cell."""
    if separator not in "\t " or not text.startswith('"') or '\\"' not in text:
        return text
    return re.sub(r'\\"(?![\r\n\t]|$| ")', '""', text)


def with_na_resolved(
    table: FileTable, column: pd.Series, is_quoted: pd.Series, quotes_names: bool
) -> pd.Series:
    """R quotes all text and leaves a missing value bare. Where other text is bare, NA is a label.

    Other writers quote only what needs it, which says nothing of the cells that do not.
    """
    name, is_bare_na = str(column.name), (column == "NA") & ~is_quoted
    bare, in_quotes = _texts(column[~is_quoted & ~is_bare_na]), _texts(column[is_quoted])
    quotes_all_text = not bare and (quotes_names or any(map(str.isalnum, in_quotes)))
    if quotes_all_text and is_bare_na.any():
        table.bare_na.add(name)
        column = column.mask(is_bare_na, "")
    if "NA" in in_quotes and (quotes_all_text or not is_bare_na.any()):
        table.quoted_na.add(name)
    return column


def _texts(column: pd.Series) -> set[str]:
    """The cells that R would quote."""
    return {cell for cell in column.unique() if not is_number(cell)} - UNQUOTED


def note_misread_na(table: FileTable, text: str) -> None:
    """Release 2 looked for a column's labels after a quote anywhere in the file."""
    for name, column in table.frame.items():
        if "NA" in column.array and name not in table.quoted_na:
            labels = sorted(_texts(column) - {"NA"})[:20]
            if labels and all(f'"{label}' in text for label in labels):
                table.misread[name] = corrections.NA_LABEL
