"""`read_table`: any supported file as a DataFrame."""

from pathlib import Path

import pandas as pd

from nabcd_report.errors import warn
from nabcd_report.reading.columns import labels_by_code, with_types
from nabcd_report.reading.files import load
from nabcd_report.reading.table import ReadOptions


def read_table(
    path: str | Path,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    skip_rows: int = 0,
) -> pd.DataFrame:
    """Read a table of patients without changing what it says.

    Reads delimited text, Excel, Parquet, SAS, SPSS, Stata, R and CDISC Dataset-JSON files, any of
    them compressed. A column whose every value has a value label becomes those labels.

    A column of text becomes numbers only if every cell is a number or missing, so
    "<5" is never lost, a region "NA" stays a region, and a code "001" keeps its zeros.

    Parameters
    ----------
    path : str or Path
    sheet : str or int, default=None
        A workbook's sheet, by name or by position from 0. Needed if several hold a table.
        In an .rda file, the name of a data frame.
    encoding, separator, decimal : str, default=None
        Detected unless given.
    header_row : int, default=None
        The row that names the columns, as a spreadsheet numbers it. Detected unless given.
    skip_rows : int, default=0
        Rows of labels or units to skip under the header.

    Returns
    -------
    DataFrame
        Indexed by row number, as a spreadsheet or SAS would show it. ``attrs["labels"]`` holds
        the variable labels, which `Report` uses, and ``attrs["format"]`` what was detected.
        ``attrs["codes"]`` holds the code of each value label, so that `NABCD` can take a labelled
        score as numbers. ``attrs["decimal"]`` holds the stated mark for each column whose numbers
        stay text, so that "3.050" beside a decimal comma is never read as 3.05.
    """
    options = ReadOptions(sheet, encoding, separator, decimal, header_row, skip_rows)
    table = load(Path(path), options)
    if table.label_row:
        warn(f"Row {table.label_row} looks like labels, not a patient. If so, give skip_rows=1.")
    for name in sorted(table.uncalculated):  # any column may be used
        table.warn_if_uncalculated(name)
    frame = with_types(table)
    frame.attrs |= {"labels": table.labels, "format": table.detected}
    labelled = (column for name, column in table.frame.items() if table.value_labels.get(name))
    codes = {column.name: labels_by_code(table, column) for column in labelled}
    if codes:
        frame.attrs["codes"] = codes
    return frame
