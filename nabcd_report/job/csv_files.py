"""Result tables as CSV that is safe in a spreadsheet, and reads back."""

import io
import re

import pandas as pd

from nabcd_report.analysis.core import Analysis

# A spreadsheet takes these for formulas unless an apostrophe comes first. Text that already has
# such apostrophes gets one more, so that reading back can always remove exactly one.
LOOKS_LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")
TEXT_COLUMNS = re.compile(
    r"(score_)?modifier|region(_[12]|s)?|category|benchmark(_previous)?|note|name|blocked_by"
)


def to_csv(table: pd.DataFrame) -> bytes:
    """With a byte-order mark, without which Excel misreads Japanese."""
    texts = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    guarded = table.assign(**{name: table[name].astype(object).map(_guard) for name in texts})
    text: str = guarded.to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8-sig")


def from_csv(content: bytes) -> pd.DataFrame:
    """Labels stay text: "NA" is a region, and "001" keeps its zeros."""
    names = pd.read_csv(io.BytesIO(content), nrows=0).columns
    texts = [name for name in names if TEXT_COLUMNS.fullmatch(name)]
    table = pd.read_csv(
        io.BytesIO(content),
        dtype=dict.fromkeys(texts, object),
        keep_default_na=False,
        na_values=[""],
    )
    return table.assign(**{name: table[name].map(_unguard).astype(object) for name in texts})


def _guard(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and LOOKS_LIKE_A_FORMULA.match(cell) else cell


def _unguard(cell: object) -> object:
    guarded = isinstance(cell, str) and cell.startswith("'") and LOOKS_LIKE_A_FORMULA.match(cell)
    return str(cell)[1:] if guarded else cell


def result_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """By file name. A table with no rows keeps its header."""
    tables = {
        "results.csv": analysis.results,
        "baseline.csv": analysis.baseline,
        "categories.csv": analysis.categories,
        "sensitivity.csv": analysis.sensitivity,
        "worst-case.csv": analysis.worst_case,
        "pools.csv": analysis.pools,
        "pool-summary.csv": analysis.pool_summary,
        "pool-sensitivity.csv": analysis.pool_sensitivity(),
    }
    if analysis.settings.anchor is not None:
        tables["partners.csv"] = analysis.partners(analysis.settings.anchor)
    return tables
