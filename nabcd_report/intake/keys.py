"""Cells as text that can be compared, whatever the file's types."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nabcd_report._common.cells import clean_label, distinct
from nabcd_report.reading import roles

SEPARATOR = "\x1f"  # between the parts of a key
NO_ID = ("", "NA", "na", "N/A", "n/a", "NaN", "nan", "NULL", "null")


def columns_with_role(rows: pd.DataFrame, *kinds: roles.Role) -> list[str]:
    """A name that two columns share is passed over, and so is a column of lists."""
    names = rows.columns.tolist()
    named = roles.with_role(names, *kinds)
    return [name for name in named if names.count(name) == 1 and holds_plain_values(rows[name])]


def holds_plain_values(column: pd.Series) -> bool:
    try:
        pd.factorize(column)
    except (TypeError, NotImplementedError):
        return False
    return True


def texts_of(column: pd.Series) -> pd.Series:
    """Empty for a missing cell."""
    codes, cells = distinct(column)
    is_whole = pd.api.types.is_integer_dtype(column)  # ids often are, and need no cleaning
    texts = [str(cell) if is_whole else clean_label(cell) or "" for cell in cells.tolist()]
    return pd.Series(np.array([*texts, ""], dtype=object)[codes], column.index, dtype=object)


def keys_of(rows: pd.DataFrame, columns: Sequence[str], blanks: Sequence[str] = ()) -> pd.Series:
    """The columns joined into one text, which is empty where the last of them is blank."""
    keys = texts_of(rows[columns[-1]])
    keys = keys.mask(keys.isin(blanks), "")
    for name in reversed(columns[:-1]):
        keys = (texts_of(rows[name]) + SEPARATOR + keys).mask(keys == "", "")
    return keys


def ids_of(rows: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """As `keys_of`, but a word such as "NA" is no id, and so is empty too."""
    return keys_of(rows, columns, NO_ID)


def n_distinct(keys: pd.Series) -> int:
    """A blank is none."""
    return len(set(keys.tolist()) - {""})


def case_matters(keys: pd.Series) -> bool:
    """Whether any two differ only in case."""
    spellings = keys.unique()
    return len(set(map(str.casefold, spellings))) < len(spellings)


def is_repeated(keys: pd.Series) -> pd.Series:
    return keys.duplicated(keep=False) & (keys != "")


def with_several(keys: pd.Series, values: pd.Series) -> pd.Index:
    """The keys whose rows hold more than one value. A blank is none."""
    known = is_repeated(keys) & (values != "")
    pairs = pd.DataFrame({"key": keys[known], "value": values[known]}).drop_duplicates()
    return pd.Index(pairs.loc[pairs["key"].duplicated(), "key"].unique())


def varying(rows: pd.DataFrame, keys: pd.Series, columns: Sequence[str]) -> list[str]:
    """Those of the columns that tell one subject's rows apart, if only by a blank."""
    repeated = is_repeated(keys)
    filled = {name: texts_of(rows.loc[repeated, name]) + SEPARATOR for name in columns}
    return [name for name in columns if len(with_several(keys[repeated], filled[name]))]


def holding_several(rows: pd.DataFrame, *kinds: roles.Role) -> list[str]:
    """The columns of these kinds that hold more than one value."""
    names = columns_with_role(rows, *kinds)
    return [name for name in names if n_distinct(texts_of(rows[name])) > 1]
