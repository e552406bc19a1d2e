"""A caller's table, of pandas, Polars or NumPy: its columns, and their values as codes."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nabcd_report._common import limits
from nabcd_report._common.cells import clean_label, distinct, label_of
from nabcd_report.errors import InputError, suggest

TEXT_FIX = "Correct the value, make it missing, or list the column in `categorical`."


def is_frame(table: Any) -> bool:
    return isinstance(table, pd.DataFrame) or is_polars(table)


def is_polars(table: Any) -> bool:
    return type(table).__module__.startswith("polars.") and hasattr(table, "get_columns")


def to_pandas(table: Any) -> pd.DataFrame:
    """A pandas view of a frame or an array. Polars' own conversion would need pyarrow."""
    if isinstance(table, pd.DataFrame):
        return table
    if is_polars(table):
        return pd.DataFrame({column.name: _from_polars(column) for column in table.get_columns()})
    if table.dtype.kind == "U":  # NumPy has turned each NaN into text
        table = np.where(table == "nan", "", table)
    return pd.DataFrame(table, columns=[f"x{i}" for i in range(table.shape[1])]).infer_objects()


def _from_polars(column: Any) -> Any:
    kind = type(column.dtype).__name__
    if kind == "Enum":
        return pd.Categorical(column.to_list(), categories=column.dtype.categories.to_list())
    if column.dtype.is_nested() or kind in ("Int128", "UInt128"):  # NumPy has no such types
        return pd.Series(column.to_list(), dtype=object)
    return column.to_numpy()


def position_of(column: object, frame: pd.DataFrame, role: str) -> int:
    """Find a column by its name, or else by its position."""
    matches = [i for i, name in enumerate(frame.columns) if name == column]
    if len(matches) > 1:
        raise InputError(f"{len(matches)} columns are named {column!r}. Rename all but one.")
    if matches:
        return matches[0]
    width = len(frame.columns)
    if isinstance(column, Integral) and not isinstance(column, bool):
        if not -width <= int(column) < width:
            raise InputError(
                f"The {role} is column {column}, but the table has {width} columns. "
                "Positions start at 0."
            )
        return int(column) % width
    raise InputError(
        f"The {role} column {column!r} is not in the table. {suggest(column, frame.columns)}"
    )


def factorise(column: pd.Series) -> tuple[NDArray[np.int64], dict[str, Any]]:
    """Each row's code (−1 if missing or blank), and label → value for each code in order."""
    codes, uniques = distinct(column)
    found = uniques.tolist()
    if isinstance(column.dtype, pd.CategoricalDtype):
        present = set(found)
        ordered = [value for value in column.cat.categories.tolist() if value in present]
    else:
        try:
            ordered = sorted(found)
        except TypeError:
            ordered = sorted(found, key=label_of)
    values = {label_of(value): value for value in ordered if clean_label(value)}
    code_of = {label: code for code, label in enumerate(values)}
    return np.array([*(code_of.get(label_of(value), -1) for value in found), -1])[codes], values


def category_codes(column: pd.Series) -> tuple[NDArray[np.float64], dict[str, int]]:
    """Codes follow the labels' text, so the order of display cannot change a resample."""
    codes, values = factorise(column)
    if len(values) > limits.CATEGORIES:
        raise InputError(
            f"Categorical modifier {column.name!r} has {len(values):,} categories, above the limit "
            f"of {limits.CATEGORIES}. Group them, or treat it as continuous."
        )
    rank = {label: code for code, label in enumerate(sorted(values))}
    code_of = {label: rank[label] for label in values}
    return np.array([*code_of.values(), np.nan])[codes], code_of
