"""SAS transport, sas7bdat and Parquet: formats that know their own types."""

import io
from collections.abc import Callable
from typing import Any

import pandas as pd

from nabcd_report.errors import InputError, import_extra
from nabcd_report.reading.encoding import decode
from nabcd_report.reading.table import ReadOptions, Table, check_size, typed_table

TRANSPORT_RECORD = 80  # bytes


def read_transport(content: bytes, options: ReadOptions) -> Table:
    import pyreadstat

    if content.startswith(b"**COMPRESSED**"):
        raise InputError("This file comes from PROC CPORT. Export it with the XPORT engine.")
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("This transport file holds several data sets. Export the one on its own.")
    encoding = options.encoding
    try:
        frame, about = _read_sas(pyreadstat.read_xport, content, encoding)
    except (UnicodeDecodeError, pyreadstat.ReadstatError):
        if encoding:
            raise
        encoding = _transport_encoding(content)
        frame, about = _read_sas(pyreadstat.read_xport, content, encoding)

    # The format has no row count, so a cut file shows only by ending within a record or a row.
    rows_start = content.find(b"HEADER RECORD*******OBS") + TRANSPORT_RECORD
    rows_end = rows_start + len(frame) * sum(about.variable_storage_width.values())
    if len(content) % TRANSPORT_RECORD or content[rows_end:].strip(b" \0"):
        raise InputError(
            "The file ends in the middle of a row, so it is incomplete. Copy it again."
        )
    return _sas_table(frame, about, "SAS transport", encoding or "utf-8")


def read_sas7bdat(content: bytes, options: ReadOptions) -> Table:
    import pyreadstat

    _, about = _read_sas(pyreadstat.read_sas7bdat, content, options.encoding, metadataonly=True)
    check_size(about.number_rows * sum(about.variable_storage_width.values()))
    frame, about = _read_sas(pyreadstat.read_sas7bdat, content, options.encoding)
    return _sas_table(frame, about, "sas7bdat", options.encoding or about.file_encoding)


def read_parquet(content: bytes, options: ReadOptions) -> Table:
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet")
    file = parquet.ParquetFile(io.BytesIO(content))
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    # A constant column packs to almost nothing, but takes eight bytes a row once read.
    kept = [name for name in file.schema_arrow.names if options.keeps(name)]
    check_size(sum(max(g.total_byte_size, 8 * g.num_rows * len(kept)) for g in groups))
    frame = file.read(kept).to_pandas(ignore_metadata=True, integer_object_nulls=True)
    labels: dict[str, str | None] = {
        field.name: (field.metadata or {}).get(b"label", b"").decode()
        for field in file.schema_arrow
    }
    return typed_table(frame, file.schema_arrow.names, "Parquet", labels)


def _read_sas(
    reader: Callable[..., Any], content: bytes, encoding: str | None, **more: Any
) -> tuple[pd.DataFrame, Any]:
    frame, about = reader(io.BytesIO(content), encoding=encoding, **more)
    return frame, about


def _transport_encoding(content: bytes) -> str:
    """Transport files do not record theirs. Latin-1 gives back the bytes of the text alone."""
    import pyreadstat

    frame, about = _read_sas(pyreadstat.read_xport, content, "latin1")
    cells = [cell for name in frame for cell in frame[name].unique()]
    texts = [text for text in (*about.column_labels, *cells) if isinstance(text, str)]
    return decode("\n".join(texts).encode("latin1"))[1]


def _sas_table(frame: pd.DataFrame, about: Any, kind: str, encoding: str) -> Table:
    table = typed_table(frame, list(frame.columns), kind, about.column_names_to_labels)
    table.detected["encoding"] = encoding
    return table
