"""CDISC Dataset-JSON 1.0 and 1.1, whole or one row to a line."""

import json
import re
from itertools import chain
from typing import Any

import pandas as pd

from nabcd_report._common.cells import parse_number
from nabcd_report._common.encoding import decode
from nabcd_report.errors import InputError, quoted
from nabcd_report.reading.table import FileTable, ReadOptions, typed_table

LINE = re.compile(r"\S[^\n]*")
NUMERIC_TYPES = {"integer", "decimal", "float", "double"}
WITH_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")  # the standard allows "1,234.5"


def read_dataset_json(content: bytes, options: ReadOptions) -> FileTable:
    text = decode(content, options.encoding)[0].lstrip()
    about, end = json.JSONDecoder().raw_decode(text)
    if not isinstance(about, dict) or "datasetJSONVersion" not in about:
        raise InputError("This JSON is not CDISC Dataset-JSON. Export it as that, or as CSV.")
    version = str(about["datasetJSONVersion"])
    if version.startswith("1.0"):
        about = _only_item_group(about)
        columns, rows = about["items"], about["itemData"]
    elif version.startswith("1.1"):
        lines = (json.loads(line[0]) for line in LINE.finditer(text, end))
        columns, rows = about["columns"], chain(about.get("rows", []), lines)
    else:
        raise InputError(f"This is Dataset-JSON {version}. Export it as version 1.0 or 1.1.")

    names = [column["name"] for column in columns]
    kept: dict[int, list[Any]] = {i: [] for i, name in enumerate(names) if options.keeps(name)}
    number, texts = 0, dict[str, str]()  # equal cells share one string
    for number, row in enumerate(rows, start=1):
        if isinstance(row, dict) and row.keys() <= set(names):
            row = [row.get(name) for name in names]
        if not isinstance(row, list) or len(row) != len(columns):
            raise InputError(
                f"Row {number:,} does not hold one value for each of the {len(columns)} columns. "
                "Export the file again."
            )
        for i, own in kept.items():
            own.append(texts.setdefault(row[i], row[i]) if isinstance(row[i], str) else row[i])
    if about.get("records", number) != number:
        raise InputError(
            f"The file declares {about['records']} records but holds {number}. Export it again."
        )
    cells = {i: _column(columns[i], own) for i, own in kept.items()}
    frame = pd.DataFrame(cells, index=range(number)).set_axis([names[i] for i in kept], axis=1)
    labels = {column["name"]: column.get("label") for column in columns}
    return typed_table(frame, names, f"Dataset-JSON {version}", labels)


def _only_item_group(about: dict[str, Any]) -> Any:
    groups = (about.get("clinicalData") or about["referenceData"])["itemGroupData"]
    if len(groups) != 1:
        raise InputError(f"The file holds the data sets {quoted(groups)}. Export one on its own.")
    return next(iter(groups.values()))


def _column(about: dict[str, Any], cells: list[Any]) -> pd.Series:
    if about.get("dataType", about.get("type")) in NUMERIC_TYPES:
        cells = [_without_thousands(cell) for cell in cells]
        numbers = [parse_number(cell) for cell in cells]
        if None not in numbers:  # otherwise the text is kept, for an error if the column is used
            return pd.Series(numbers, dtype=float)
    return pd.Series(cells, dtype=object)


def _without_thousands(cell: Any) -> Any:
    if isinstance(cell, str) and WITH_THOUSANDS.fullmatch(cell):
        return cell.replace(",", "")
    return cell
