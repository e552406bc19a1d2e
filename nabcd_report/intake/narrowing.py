"""Choosing among one patient's rows without losing the patients who have only one."""

from dataclasses import dataclass

import pandas as pd

from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.filters import Where, meets
from nabcd_report.intake.keys import is_repeated, texts_of
from nabcd_report.reading.table import FileTable

MOST_TRIED = 20  # of a column's values


@dataclass(frozen=True)
class Narrowing:
    value: str
    keeps: pd.Series  # the rows that remain if it is preferred
    suits_everyone: bool  # so that it can be a filter


def preferred(
    table: FileTable, rows: pd.DataFrame, keys: pd.Series, prefer: Where, doubts: list[Doubt]
) -> pd.Series:
    """The rows to keep: of each patient's, those with the earliest listed value that they have."""
    keep = pd.Series(True, rows.index)
    for name, wanted in prefer.items():
        column = rows[table.find(name, "preference")]
        for code in wanted:
            has_it = meets(table, column, [code])
            if not has_it.any():
                finding = f"The preference on {name!r} lists {code!r}, which no row holds."
                doubts.append(Doubt(Concern.ABSENT_VALUE, finding))
            keep &= _or_else_all(keep & has_it, keys)
    return keep


def _or_else_all(chosen: pd.Series, keys: pd.Series) -> pd.Series:
    return chosen | ~keys.isin(keys[chosen])


def narrowing(column: pd.Series, keys: pd.Series) -> Narrowing:
    """The value that leaves the fewest repeats, and of those the one that most patients have."""
    texts = texts_of(column)

    def outcome(value: str) -> tuple[int, int]:
        kept = keys[_or_else_all(texts == value, keys)]
        return int(kept.duplicated().sum()), -keys[texts == value].nunique()

    best = min(texts[is_repeated(keys)].unique()[:MOST_TRIED], key=outcome)
    has_it = texts == best
    return Narrowing(best, _or_else_all(has_it, keys), keys[has_it].nunique() == keys.nunique())
