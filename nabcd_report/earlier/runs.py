"""What the output folders of earlier releases lack."""

from typing import Any

import pandas as pd

from nabcd_report.analysis.measures import measures_of
from nabcd_report.analysis.scores import score_pairs
from nabcd_report.analysis.settings import check_settings

# By the format that added them. A run in an earlier format is not asked for them.
ADDED_FILES = {"pool-summary.csv": 2, "pool-sensitivity.csv": 3}
ADDED_COLUMNS = {
    "results.csv": {"w1_strict": 3, "limit": 4, "score": 4},
    "sensitivity.csv": {"limit": 4},
    "worst-case.csv": {
        "delta_max_sum_upper": 2,
        "score_se": 2,
        "borderline": 2,
        "strict_score": 3,
        "passes": 3,
    },
    "pool-summary.csv": {"strict_passes": 3, "note": 3},
}


def as_in_format(tables: dict[str, pd.DataFrame], version: int) -> dict[str, pd.DataFrame]:
    """By file name, with only the files and the columns that this format has."""
    kept = {}
    for name, table in tables.items():
        if ADDED_FILES.get(name, 1) <= version:
            added = ADDED_COLUMNS.get(name, {})
            kept[name] = table[[column for column in table if added.get(column, 1) <= version]]
    return kept


def with_verdicts(
    pairs: pd.DataFrame, results: pd.DataFrame, params: dict[str, Any]
) -> pd.DataFrame:
    """Before format 3, worst-case.csv had no `passes`, so the stored results are scored again."""
    if "passes" in pairs:
        return pairs
    settings = check_settings(params | {"anchor": None, "pools": None}, params["modifiers"], [])
    measures = measures_of(results, params["modifiers"], params["categorical"], settings)
    return pairs.assign(passes=score_pairs(measures, settings).verdicts)
