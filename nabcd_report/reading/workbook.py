"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePosixPath
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from nabcd_report._common import corrections
from nabcd_report._common.cells import label_of
from nabcd_report._common.limits import check_size
from nabcd_report._common.text import fold
from nabcd_report.errors import InputError, quoted, suggest, warn
from nabcd_report.reading.grid import (
    TITLE_ROWS,
    NumberedRow,
    Numeral,
    Spanned,
    filled_rows,
    table_from_rows,
)
from nabcd_report.reading.open_document import Range, merged_ranges
from nabcd_report.reading.table import FileTable, ReadOptions

# Calamine gives an empty cell for an error such as #DIV/0!, and for a formula that was saved
# without its value. Both would pass for missing, so they are looked up in the sheet's XML.
SUSPECT_CELLS = re.compile(rb"""\bt=["']e["']|<(?:\w+:)?f[ >]""")
MERGED = "#MERGED"


def read_workbook(content: bytes, options: ReadOptions) -> FileTable:
    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    if archive:
        check_size(sum(member.file_size for member in archive.infolist()))
    try:
        return _read(content, archive, options)
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's, which has no importable class
            raise
    if archive and "xl/styles.xml" in archive.namelist():
        warn("A cell is formatted as a date but is out of range, so dates were read as numbers.")
        return _read(_without_formats(archive), archive, options)
    raise InputError(
        "A cell is formatted as a date or a time, but its number is out of range. "
        "Give that cell the General format, or save the workbook as .xlsx."
    )


def _without_formats(archive: zipfile.ZipFile) -> bytes:
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as copy:
        for name in archive.namelist():
            if name != "xl/styles.xml":
                copy.writestr(name, archive.read(name))
    return saved.getvalue()


def _read(content: bytes, archive: zipfile.ZipFile | None, options: ReadOptions) -> FileTable:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheet = _choose_sheet(workbook, options)
    parts = archive.namelist() if archive else []
    unreadable: dict[int, dict[int, str]] = {}
    only_zeros: set[int] = set()
    merged: list[Range] = []
    if archive and "xl/workbook.xml" in parts:
        unreadable, only_zeros = _formulas_and_errors(archive, sheet)
    else:
        cells = "an error cell such as #DIV/0!"
        if "xl/workbook.bin" in parts:
            cells = f"a merged cell, or {cells},"
        warn(f"In this kind of workbook {cells} reads as missing. Use .xlsx.")
    if archive and "content.xml" in parts:
        merged = merged_ranges(archive.read("content.xml"), sheet)
    rows = _rows(workbook, sheet, unreadable, merged)
    table = table_from_rows(rows, options, {"format": "workbook", "sheet": sheet}, ".")
    table.uncalculated = {name for i, name in table.positions.items() if i in only_zeros}
    for name, column in table.frame.items() if merged else ():
        if (column == MERGED).any():
            table.misread[name] = corrections.MERGED_CELLS
    return table


def _rows(
    workbook: CalamineWorkbook, sheet: str, marks: dict[int, dict[int, str]], merged: list[Range]
) -> Iterator[NumberedRow]:
    worksheet = workbook.get_sheet_by_name(sheet)
    cells = worksheet.to_python(skip_empty_area=False)
    ranges = worksheet.merged_cell_ranges or merged
    # A row with a cell that is merged only downward may head the table itself.
    downward = {top for (top, left), (_, right) in ranges if left == right}
    for (top, left), (bottom, right) in ranges:
        # All but its first cell would pass for missing. A title merged across the page is fine.
        if top < len(cells) and (left == right or sum(cell != "" for cell in cells[top]) > 1):
            mark = MERGED if top in downward else Spanned(MERGED)
            for row in cells[top : bottom + 1]:
                first = left + 1 if row is cells[top] else left
                row[first : right + 1] = [mark] * len(row[first : right + 1])
    for number, row in enumerate(cells, start=1):
        texts = [cell if isinstance(cell, str) else _text(cell) for cell in row]
        for column, mark in marks.get(number, {}).items():
            texts += [""] * (column + 1 - len(texts))
            texts[column] = mark
        if not ranges or set(texts) - {"", MERGED}:  # or it is only the lower half of a row
            yield number, texts


def _text(cell: object) -> str:
    """A fraction remembers that it was a number, so that no decimal mark is guessed for it."""
    return Numeral(cell) if isinstance(cell, float) and cell % 1 else label_of(cell)


def _choose_sheet(workbook: CalamineWorkbook, options: ReadOptions) -> str:
    names = [each.name for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if isinstance(options.sheet, int) and 0 <= options.sheet < len(names):
        return names[options.sheet]
    if options.sheet is not None:
        if named := [name for name in names if fold(name) == fold(str(options.sheet))]:
            return str(options.sheet) if options.sheet in named else named[0]
        raise InputError(f"There is no sheet {options.sheet!r}. {suggest(options.sheet, names)}")
    hidden = {s.name for s in workbook.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
    names = [name for name in names if name not in hidden] or names
    if len(names) == 1:
        return names[0]

    def likeness(name: str) -> tuple[int, bool]:
        head = [
            cells for _, cells in islice(filled_rows(_rows(workbook, name, {}, [])), TITLE_ROWS)
        ]
        is_table = sum(sum(map(bool, cells)) > 1 for cells in head) > 1
        return max(map(options.count_needed, head), default=0), is_table

    likenesses = {name: likeness(name) for name in names}
    best = [name for name in names if likenesses[name] == max(likenesses.values())]
    if len(best) > 1:
        raise InputError(
            f"The patients could be on any of the sheets {quoted(best)}. "
            f'Name one, as in sheet = "{best[0]}".'
        )
    if sum(is_table for _, is_table in likenesses.values()) > 1:
        warn(f"Of several sheets, {best[0]!r} was read, since it has most of the named columns.")
    return best[0]


def _formulas_and_errors(
    archive: zipfile.ZipFile, sheet: str
) -> tuple[dict[int, dict[int, str]], set[int]]:
    """By row number and column position, the text that stands for each unreadable cell.

    Then the columns whose every formula gives 0, which is what libraries store for want of a value.
    """
    content = archive.read(_part_of(archive, sheet))
    found: dict[int, dict[int, str]] = {}
    if not SUSPECT_CELLS.search(content):
        return found, set()
    number, with_zeros, with_values = 0, set[int](), set[int]()
    for _, row in ElementTree.iterparse(io.BytesIO(content)):
        if not row.tag.endswith("}row"):
            continue
        number, column = int(row.get("r", number + 1)), -1
        for cell in row:
            column = _position(cell.attrib["r"]) if "r" in cell.attrib else column + 1
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                found.setdefault(number, {})[column] = value or "#ERROR"
            elif not value and cell.get("t") != "str" and cell.find("{*}f") is not None:
                found.setdefault(number, {})[column] = "#FORMULA-WITHOUT-VALUE"
            elif cell.find("{*}f") is not None:
                (with_zeros if value == "0" else with_values).add(column)
        row.clear()
    return found, with_zeros - with_values


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(each for each in sheets if each.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return str(PurePosixPath("/xl", target)).lstrip("/")


def _position(reference: str) -> int:
    """0 for "A7", 26 for "AA7"."""
    number = 0
    for letter in reference.rstrip("0123456789"):
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
