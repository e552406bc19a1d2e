"""R's .rds and .rda files."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from nabcd_report._common import corrections
from nabcd_report._common.cells import clean_label
from nabcd_report._common.encoding import codec_of
from nabcd_report.errors import InputError, import_extra, quoted, suggest
from nabcd_report.reading.table import FileTable, ReadOptions, typed_table

if TYPE_CHECKING:
    from nabcd_report.reading.r_objects import RValue

HAVEN = "haven_labelled"
OLD_HAVEN = "labelled"  # before haven 2.0; Hmisc calls its own columns so too
HAVEN_ATTRIBUTES = {"labels", "na_values", "na_range"}


def read_r_data(content: bytes, options: ReadOptions) -> FileTable:
    import_extra("rdata", "r", "Reading R's .rds and .rda files")
    from nabcd_report.reading.r_objects import RValue, parse_objects
    from nabcd_report.reading.r_short_forms import ShortForms

    short_forms = ShortForms()
    try:
        parsed = parse_objects(content, short_forms.constructors)
    except NotImplementedError as error:
        raise InputError(
            "The file holds an object that cannot be read outside R. "
            "Save the data frame alone, with saveRDS."
        ) from error
    encoding = codec_of(options.encoding) if options.encoding else parsed.extra.encoding
    frame_name, frame = _data_frame(RValue(parsed.object, encoding), options.sheet)

    columns = _without_copies([pair for pair in frame.members() if pair[1].is_column])
    _check_lengths(columns)
    names = [name for name, _ in columns]
    kept = [(name, column) for name, column in columns if options.keeps(name)]
    cells = pd.DataFrame({i: _cells(column) for i, (_, column) in enumerate(kept)})
    labels = {name: clean_label(_first(column, "label")) for name, column in kept}
    table = typed_table(cells.set_axis([name for name, _ in kept], axis=1), names, "R data", labels)
    if short_forms.met_a_misread_form:
        table.corrections.add(corrections.R_SHORT_FORMS)
    if frame_name:
        table.detected["data_frame"] = frame_name
    for name, column in kept:
        table.value_labels[name] = _value_labels(column)
        if unit := clean_label(_first(column, "units")):  # Hmisc's, or a time difference's
            table.units[name] = unit
        if names.count(name) > 1:
            table.misread[name] = corrections.TWICE_NAMED
        elif "POSIXct" in column.classes:
            table.misread[name] = corrections.DATE_TIMES
        elif OLD_HAVEN in column.classes and HAVEN_ATTRIBUTES & column.attributes.keys():
            table.misread[name] = corrections.OLD_HAVEN
    return table


def _data_frame(stored: "RValue", wanted: str | int | None) -> tuple[str, "RValue"]:
    objects = [("", stored)] if "data.frame" in stored.classes else stored.members()
    frames = {name: each for name, each in objects if "data.frame" in each.classes}
    if not frames:
        raise InputError("The file holds no data frame. Save the patients as one.")
    if wanted is None and len(frames) > 1:
        raise InputError(
            f"The file holds the data frames {quoted(frames)}. "
            f'Name one, as in sheet = "{next(iter(frames))}".'
        )
    name = next(iter(frames)) if wanted is None else str(wanted)
    if name not in frames:
        raise InputError(f"There is no data frame {name!r}. {suggest(name, frames)}")
    return name, frames[name]


def _check_lengths(columns: list[tuple[str, "RValue"]]) -> None:
    """pandas would pad a short column with missing values."""
    first_of_length: dict[int, str] = {}
    for name, column in columns:
        first_of_length.setdefault(len(column.raw()), name)
    if len(first_of_length) > 1:
        sizes = ", ".join(f"{name!r} has {n:,}" for n, name in first_of_length.items())
        raise InputError(
            f"The data frame's columns differ in their number of values: {sizes}. Mend it in R, "
            "and save it again."
        )


def _without_copies(columns: list[tuple[str, "RValue"]]) -> list[tuple[str, "RValue"]]:
    """cbind() repeats the id under its name, and an exact copy leaves nothing to choose."""
    first: dict[str, RValue] = {}
    kept = []
    for name, column in columns:
        original = first.setdefault(name, column)
        if original is column or not _cells(column).equals(_cells(original)):
            kept.append((name, column))
    return kept


def _first(column: "RValue", attribute: str) -> object:
    return next(iter(column.attribute(attribute)), None)


def _cells(column: "RValue") -> pd.Series:
    classes = column.classes
    if "integer64" in classes:
        # bit64 keeps whole numbers in the bits of doubles, and the least of them stands for NA.
        numbers = np.asarray(column.raw(), dtype=np.float64).view(np.int64)
        return pd.Series(pd.arrays.IntegerArray(numbers, numbers == np.iinfo(np.int64).min))
    values = column.values()
    if "factor" in classes:
        # Its levels are in the order that their author chose. One may be NA.
        levels = column.attributes["levels"].values()
        labels = values.map(dict(enumerate(levels, start=1)))
        return pd.Series(pd.Categorical(labels, levels.dropna().unique(), ordered=True))
    if "Date" in classes:
        return pd.to_datetime(values, unit="D", errors="coerce").dt.date
    if "POSIXct" in classes:
        return _date_times(values, str(_first(column, "tzone") or "UTC"))
    if HAVEN in classes or OLD_HAVEN in classes:
        values = values.mask(values.isin(column.attribute("na_values")))
        if bounds := column.attribute("na_range"):
            values = values.mask(values.between(*bounds))
    return values


def _date_times(seconds: pd.Series, zone: str) -> pd.Series:
    moments = pd.to_datetime(seconds, unit="s", errors="coerce", utc=True)
    try:
        return moments.dt.tz_convert(zone)
    except (KeyError, ValueError):  # a zone that this machine does not know
        return moments


def _value_labels(column: "RValue") -> dict[str, str]:
    """Of numeric codes. A code that is text names itself."""
    coded = column.attributes.get("labels")
    is_havens = HAVEN in column.classes or OLD_HAVEN in column.classes
    if coded is None or not is_havens or coded.kind not in ("INT", "REAL"):
        return {}
    pairs = zip(coded.values(), coded.attribute("names"), strict=False)
    return {clean_label(code) or "": str(label) for code, label in pairs}
