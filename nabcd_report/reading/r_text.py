"""What is peculiar to the text that R's write.table and write.csv produce."""

import re
from itertools import islice, pairwise

from nabcd_report._common import roles
from nabcd_report.errors import InputError
from nabcd_report.reading.grid import holds_labels, is_number
from nabcd_report.reading.table import Table

QUOTED_NA = "\ufdd0NA"  # with a noncharacter, which stands for the quotes while the file is parsed
COUNTER = re.compile("no|nr|num(ber)?|n|obs|row|index|seq|")
FEWEST_NAMES = 8  # so many different values are unlikely in a measurement
SAMPLED = 20  # of a column's labels, to see whether it is quoted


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
    if is_title or len(set(names)) < len(names) or not all(map(str.strip, header)):
        return False
    is_id = roles.with_role(
        header[:1], roles.UNIQUE_SUBJECT, roles.SUBJECT, roles.MAYBE_SUBJECT, COUNTER
    )
    if is_id and len({cells[1] for cells in body}) < len(body):
        return False
    lines = text[:100_000].lstrip().splitlines()[:2]
    is_quoted = all(line.startswith('"') for line in lines)
    counts = all(map(str.isdecimal, names))
    ends_empty = not any(cells[-1].strip() for cells in body)
    if (counts and is_quoted) or (not ends_empty and (is_quoted or separator != ",")):
        return True
    if set(names) == {str(n) for n in range(1, len(names) + 1)} and not is_id:
        return True
    rising = counts and len(names) > 2 and all(int(a) < int(b) for a, b in pairwise(names))
    like_names = (is_quoted and not is_id) or (
        len(names) >= FEWEST_NAMES and (counts or separator in "\t ")
    )
    if ends_empty and (rising or like_names):
        raise InputError(
            f"Each row has one cell more than the header, and the last is empty. The first cells "
            f"({names[0]!r}, ...) could be {header[0]!r}, or R's row names. Save the file with "
            "row.names = FALSE, or without a separator at the end of each row."
        )
    return False


def with_quoted_na_marked(text: str, separator: str) -> str:
    if '"NA"' not in text:
        return text
    edge = rf"[^{re.escape(separator)}\r\n]"
    return re.sub(rf'"NA"(?<!{edge}"NA")(?!{edge})', QUOTED_NA, text)


def with_quotes_doubled(text: str, separator: str) -> str:
    """write.table puts a backslash before a quote within a cell."""
    if separator not in "\t " or not text.startswith('"') or '\\"' not in text:
        return text
    return re.sub(r'\\"(?![\r\n\t]|$| ")', '""', text)


def settle_na(table: Table, text: str) -> None:
    """R quotes text and leaves a missing value bare. Where other text is bare, NA stays a label."""
    for position, (name, column) in enumerate(table.frame.items()):
        cells = set(column.unique())
        if "NA" in cells and _is_quoted(cells - {"NA", ""}, str(name), text):
            column = column.mask(column == "NA", "")
            table.bare_na.add(str(name))
        if QUOTED_NA in cells:
            table.quoted_na |= set() if (column == "NA").any() else {str(name)}
            column = column.mask(column == QUOTED_NA, "NA")
        table.frame.isetitem(position, column)


def _is_quoted(cells: set[str], name: str, text: str) -> bool:
    if QUOTED_NA in cells:
        return True
    labels = (
        cell for cell in sorted(cells) if not is_number(cell) and cell not in ("TRUE", "FALSE")
    )
    sample = list(islice(labels, SAMPLED))
    quotes_names = f'"{name}"' in text[:100_000]
    # Other writers quote only what needs it, which says nothing of the cells that do not.
    by_choice = quotes_names or any(map(str.isalnum, sample))
    return by_choice and all('"{}'.format(label.replace('"', '""')) in text for label in sample)
