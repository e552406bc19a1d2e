"""Parquet."""

import io

from nabcd_report._common.limits import check_size
from nabcd_report.errors import import_extra
from nabcd_report.reading.table import FileTable, ReadOptions, typed_table


def read_parquet(content: bytes, options: ReadOptions) -> FileTable:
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
