"""From a file to a clean patient table."""

from pathlib import Path

import pandas as pd

from nabcd_report.reading.columns import with_types
from nabcd_report.reading.files import load
from nabcd_report.reading.table import ReadOptions

__all__ = ["read_table"]


def read_table(
    path: str | Path,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a table of patients without changing what it says.

    Reads CSV and TSV, Excel, Parquet, SAS transport and sas7bdat, and CDISC Dataset-JSON, any of
    them gzipped. A column of text becomes numbers only if every cell is a number or missing, so
    "<5" is never lost, a region "NA" stays a region, and a code "001" keeps its zeros.

    Parameters
    ----------
    path : str or Path
    sheet : str or int, default=None
        A workbook's sheet, by name or by position from 0. Needed if several hold a table.
    encoding, separator, decimal : str, default=None
        Detected unless given.

    Returns
    -------
    DataFrame
        Indexed by row number, as a spreadsheet or SAS would show it. ``attrs["labels"]`` holds
        the variable labels, which `Report` uses, and ``attrs["format"]`` what was detected.
    """
    options = ReadOptions(sheet, encoding, separator, decimal)
    table = load(Path(path), options)
    frame = with_types(table)
    frame.attrs = {"labels": table.labels, "format": table.detected}
    return frame
