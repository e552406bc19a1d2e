"""CDISC Dataset-JSON 1.0 and 1.1, whole or one row to a line."""

import json
import re
from typing import Any

import pandas as pd

from nabcd_report._common.cells import parse_number
from nabcd_report.errors import InputError, quoted
from nabcd_report.reading.encoding import decode
from nabcd_report.reading.table import ReadOptions, Table, typed_table

NUMERIC_TYPES = {"integer", "decimal", "float", "double"}
WITH_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")  # the standard allows "1,234.5"


def read_dataset_json(content: bytes, options: ReadOptions) -> Table:
    text = decode(content, options.encoding)[0].strip()
    about, end = json.JSONDecoder().raw_decode(text)
    if not isinstance(about, dict) or "datasetJSONVersion" not in about:
        raise InputError("This JSON is not CDISC Dataset-JSON. Export it as that, or as CSV.")
    version = str(about["datasetJSONVersion"])
    if version.startswith("1.0"):
        about = _only_item_group(about)
        columns, rows = about["items"], about["itemData"]
    elif version.startswith("1.1"):
        lines = [json.loads(line) for line in text[end:].split("\n") if line.strip()]
        columns, rows = about["columns"], about.get("rows", []) + lines
    else:
        raise InputError(f"This is Dataset-JSON {version}. Export it as version 1.0 or 1.1.")

    if about.get("records", len(rows)) != len(rows):
        raise InputError(
            f"The file declares {about['records']} records but holds {len(rows)}. Export it again."
        )
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, list) or len(row) != len(columns):
            raise InputError(
                f"Row {number:,} does not hold one value for each of the {len(columns)} columns. "
                "Export the file again."
            )
    names = [column["name"] for column in columns]
    kept = [i for i, name in enumerate(names) if options.keeps(name)]
    cells = {i: _column(columns[i], [row[i] for row in rows]) for i in kept}
    frame = pd.DataFrame(cells, index=range(len(rows))).set_axis([names[i] for i in kept], axis=1)
    labels = {column["name"]: column.get("label") for column in columns}
    return typed_table(frame, names, f"Dataset-JSON {version}", labels)


def _only_item_group(about: dict[str, Any]) -> Any:
    groups = (about.get("clinicalData") or about["referenceData"])["itemGroupData"]
    if len(groups) != 1:
        raise InputError(f"The file holds the data sets {quoted(groups)}. Export one on its own.")
    return next(iter(groups.values()))


def _column(about: dict[str, Any], cells: list[Any]) -> pd.Series:
    if about.get("dataType", about.get("type")) in NUMERIC_TYPES:
        cells = [
            cell.replace(",", "")
            if isinstance(cell, str) and WITH_THOUSANDS.fullmatch(cell)
            else cell
            for cell in cells
        ]
        numbers = [parse_number(cell) for cell in cells]
        if None not in numbers:  # otherwise the text is kept, for an error if the column is used
            return pd.Series(numbers, dtype=float)
    return pd.Series(cells, dtype=object)
