"""R's .rds and .rda files."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report._common.cells import clean_label
from nabcd_report._common.encoding import codec_of
from nabcd_report.errors import InputError, import_extra, quoted, suggest
from nabcd_report.reading.table import ReadOptions, Table, typed_table


def read_r_data(content: bytes, options: ReadOptions) -> Table:
    rdata = import_extra("rdata", "r", "Reading R's .rds and .rda files")
    is_workspace = content.startswith(b"RD")
    stated = {"default_encoding": codec_of(options.encoding)} if options.encoding else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it reports each class, such as a tibble's, that it skips
        parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
        try:
            objects = rdata.conversion.convert(parsed, CLASSES, **stated)
        except (AssertionError, NotImplementedError) as error:
            raise InputError(
                "The file holds an object that cannot be read outside R, such as a function. "
                "Save the data frame alone, with saveRDS."
            ) from error
    if not isinstance(objects, dict):
        objects = {"": objects}
    frames = {str(name): each for name, each in objects.items() if isinstance(each, _Frame)}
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

    columns = frames[name].columns
    kept = {key: each for key, each in columns.items() if options.keeps(key)}
    frame = pd.DataFrame({key: each.values for key, each in kept.items()})
    table = typed_table(
        frame, list(columns), "R data", {key: each.label for key, each in kept.items()}
    )
    table.value_labels = {key: each.value_labels for key, each in kept.items()}
    table.detected |= {"data_frame": name} if name else {}
    return table


@dataclass(frozen=True)
class _Column:
    values: Any
    label: str | None = None
    value_labels: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class _Frame:
    columns: dict[str, _Column]


def _frame(columns: Any, _: Any) -> _Frame:
    """Without the columns that are lists or matrices, which rdata's own constructor fails on."""
    kept = {}
    for name, each in columns.items() if isinstance(columns, Mapping) else ():
        if isinstance(each, _Column):
            kept[str(name)] = each
        elif getattr(each, "ndim", 0) == 1 or getattr(each, "shape", ())[1:] == (1,):
            kept[str(name)] = _Column(_vector(each))
    return _Frame(kept)


def _vector(values: Any) -> pd.Series:
    """With each of R's kinds of NA as missing."""
    array = np.ma.asarray(getattr(values, "values", values)).ravel()
    if array.dtype.kind == "f":
        return pd.Series(np.where(np.isnan(array.filled(np.nan)), np.nan, array.data))
    return pd.Series(array.tolist())


def _factor(codes: Any, about: Any) -> _Column:
    """Its levels are in the order that their author chose. One may be NA."""
    levels = _vector(about["levels"])
    labels = _vector(codes).map(dict(enumerate(levels, start=1)))
    return _Column(pd.Categorical(labels, levels.dropna(), ordered=True))


def _labelled(values: Any, about: Any) -> _Column:
    """haven's, from SPSS or Stata."""
    column, labels = _vector(values), {}
    if "na_values" in about:
        column = column.mask(column.isin(_vector(about["na_values"])))
    if "na_range" in about:
        column = column.mask(column.between(*_vector(about["na_range"])))
    if hasattr(coded := about.get("labels"), "coords"):
        names = coded.coords[coded.dims[0]].values.tolist()
        labels = {clean_label(c) or "": name for c, name in zip(_vector(coded), names, strict=True)}
    return _Column(column, str(about["label"][0]) if "label" in about else None, labels)


def _integer64(values: Any, _: Any) -> _Column:
    """bit64 keeps whole numbers in the bits of doubles, and the least of them stands for NA."""
    numbers = np.asarray(values, dtype=np.float64).view(np.int64)
    return _Column(pd.arrays.IntegerArray(numbers, numbers == np.iinfo(np.int64).min))


def _dates(days: Any, _: Any) -> _Column:
    return _Column(pd.to_datetime(_vector(days), unit="D", errors="coerce").dt.date)


CLASSES = {
    "data.frame": _frame,
    "factor": _factor,
    "haven_labelled": _labelled,
    "integer64": _integer64,
    "Date": _dates,
}
