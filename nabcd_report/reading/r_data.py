"""R's .rds and .rda files."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report._common.encoding import codec_of
from nabcd_report.errors import InputError, import_extra, quoted, suggest
from nabcd_report.reading.table import ReadOptions, Table, typed_table


def read_r_data(content: bytes, options: ReadOptions) -> Table:
    rdata = import_extra("rdata", "r", "Reading R's .rds and .rda files")
    is_workspace = content.startswith(b"RD")
    constructors = {**rdata.conversion.DEFAULT_CLASS_MAP, "integer64": _integer64, "Date": _dates}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it reports each class, such as a tibble's, that it skips
        parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
        stated = {"default_encoding": codec_of(options.encoding)} if options.encoding else {}
        objects = rdata.conversion.convert(parsed, constructors, **stated)
    if not isinstance(objects, dict):
        objects = {"": objects}
    frames = {str(name): each for name, each in objects.items() if isinstance(each, pd.DataFrame)}
    if not frames:
        raise InputError("The file holds no data frame. Save the patients as one.")
    if options.sheet is None and len(frames) > 1:
        raise InputError(
            f"The file holds the data frames {quoted(frames)}. "
            f'Name one, as in sheet = "{next(iter(frames))}".'
        )
    name = next(iter(frames)) if options.sheet is None else str(options.sheet)
    if name not in frames:
        raise InputError(f"There is no data frame {name!r}. {suggest(name, frames)}")

    frame = frames[name].rename(columns=str)
    kept = frame.loc[:, list(map(options.keeps, frame.columns))]
    # A factor's levels are in the order that their author chose.
    kept = kept.apply(lambda each: each.cat.as_ordered() if each.dtype == "category" else each)
    table = typed_table(kept, list(frame.columns), "R data", {})
    table.detected |= {"data_frame": name} if name else {}
    return table


def _integer64(values: Any, _: Any) -> Any:
    """bit64 keeps whole numbers in the bits of doubles, and the least of them stands for NA."""
    numbers = np.asarray(values, dtype=np.float64).view(np.int64)
    return pd.arrays.IntegerArray(numbers, numbers == np.iinfo(np.int64).min)


def _dates(days: Any, _: Any) -> Any:
    numbers: Any = np.ma.filled(np.ma.asarray(days, float), np.nan)
    return pd.Series(pd.to_datetime(numbers, unit="D", errors="coerce").date, dtype=object).array
