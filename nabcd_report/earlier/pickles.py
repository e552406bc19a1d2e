"""Opening an estimator that an earlier release pickled."""

import sys
import warnings
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report._common.cells import label_of
from nabcd_report.analysis import patients, settings
from nabcd_report.analysis.core import Analysis, analyse_under
from nabcd_report.analysis.grouping import Grouping
from nabcd_report.analysis.results import KEY_COLUMNS
from nabcd_report.analysis.scores import deciding_columns, score_pairs
from nabcd_report.analysis.strict_rule import with_strict_limits
from nabcd_report.errors import NABCDWarning, warn
from nabcd_report.stats.calibration import upper_is_astray
from nabcd_report.stats.comparison import NEAR_ZERO

# A pickle names each class by its module. The estimator's comes first, and imports this one.
sys.modules["nabcd_report.patients"] = patients
sys.modules["nabcd_report.settings"] = settings

ADDED_PARAMETERS: dict[str, Any] = {
    "anchor": None,
    "pools": None,
    "combine": "max",
    "link_on": None,
    "effect_scale": None,
}
RELEASE_1_COLUMNS = [
    *KEY_COLUMNS,
    *("n_1", "n_2", "nabcd", "nabcd_lower", "nabcd_upper", "noise_floor", "benchmark"),
    *("w1", "w1_lower", "w1_upper", "iqr", "smd", "ks"),
    *("lipschitz", "delta_max", "delta_max_lower", "delta_max_upper"),
    *("share_of_effect", "share_of_margin", "critical_lipschitz"),
    *("within_margin", "equivalent", "note"),
]
ADDED_COLUMNS = ("w1_strict", "limit", "score")  # of the results, since release 1

Key = tuple[str, ...]  # of a row: its modifier and its regions, as text


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    """The estimator's attributes, as this release keeps them."""
    state = _in_this_form(state)
    if "_analysis" not in state or not _relies_on_a_low_limit(state["_analysis"]):
        return state
    warn(
        "An earlier release fitted this model, and relied on an upper confidence limit that was "
        "below its estimate. The results and the pools have been computed again from the same "
        "patients and seed, and may differ. See docs/upgrading.md."
    )
    analysis = _analysed_again(state["_analysis"].settings, state["_analysis"].patients)
    tables = {"results_": analysis.results.copy(), "pools_": analysis.pools.copy()}
    return state | tables | {"_analysis": analysis}


def _relies_on_a_low_limit(analysis: Analysis) -> bool:
    """Only releases 1 to 6 put such a limit down to a distance near zero."""
    notes = analysis.results.loc[upper_is_astray(analysis.results), "note"]
    return any(NEAR_ZERO in str(note) for note in notes)


def _analysed_again(how: settings.Settings, who: patients.Patients) -> Analysis:
    with warnings.catch_warnings():  # the first fit gave them
        warnings.simplefilter("ignore", NABCDWarning)
        return analyse_under(how, who, n_jobs=None)


def _in_this_form(state: dict[str, Any]) -> dict[str, Any]:
    state = ADDED_PARAMETERS | state
    if "_patients" in state:
        who, how, _ = (state.pop(name) for name in ("_patients", "_settings", "_worst_case"))
        if "results_" not in state:  # a refit that failed leaves the rest behind
            return state
        analysis = _from_release_1(who, how, state["results_"], state["pools_"])
    elif "_analysis" in state and "score" not in state["_analysis"].results:
        analysis = _from_release_2_or_3(state["_analysis"])
    else:
        return state
    results = _with_added_columns(state["results_"], analysis.results)
    return state | {"_analysis": analysis, "results_": results}


def _from_release_1(
    who: patients.Patients, how: settings.Settings, results: pd.DataFrame, pools: pd.DataFrame
) -> Analysis:
    """Rebuild the analysis of a model that release 1 pickled.

    That release kept only the user's own tables, which may have been sorted or cut since.
    """
    pairs = list(combinations(who.regions, 2))
    keys = [(modifier, *pair) for modifier in who.samples for pair in pairs]
    rows = _rows_with(keys, results, KEY_COLUMNS)
    pool_rows = _rows_with([(region,) for region in who.regions], pools, ["region"])
    is_whole = set(RELEASE_1_COLUMNS) <= set(results) and "pool" in pools
    if not is_whole or -1 in [*rows, *pool_rows]:
        return _analysed_again(how, who)  # the samples and the seed give the same results
    results = results[RELEASE_1_COLUMNS].iloc[rows].reset_index(drop=True)
    numbers = pools["pool"].to_numpy()[pool_rows]
    grouping = Grouping([np.flatnonzero(numbers == each).tolist() for each in np.unique(numbers)])
    limits, measures = with_strict_limits(results, who, how)
    results = results.assign(w1_strict=limits, **deciding_columns(measures, how))
    return Analysis(who, how, results, measures, score_pairs(measures, how), grouping)


def _from_release_2_or_3(old: Analysis) -> Analysis:
    """Add the strict limits, if they are absent, and the columns that say what decided."""
    results = old.results
    if hasattr(old, "measures"):
        measures = old.measures
    else:  # strict limits need only the samples, which the pickle holds
        limits, measures = with_strict_limits(results, old.patients, old.settings)
        results = results.assign(w1_strict=limits)
    results = results.assign(**deciding_columns(measures, old.settings))
    return Analysis(old.patients, old.settings, results, measures, old.scores, old.grouping)


def _with_added_columns(own: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """The user's copy keeps its rows, and any column that the user has added under such a name."""
    if not set(KEY_COLUMNS) <= set(own):
        return own
    found = results.reindex(_rows_with(_keys(own, KEY_COLUMNS), results, KEY_COLUMNS))
    return own.assign(**{name: found[name].to_numpy() for name in ADDED_COLUMNS if name not in own})


def _rows_with(keys: Sequence[Key], table: pd.DataFrame, columns: list[str]) -> list[int]:
    """The position of each key's row in the table, or −1."""
    if not set(columns) <= set(table):
        return [-1] * len(keys)
    positions = {key: position for position, key in enumerate(_keys(table, columns))}
    return [positions.get(key, -1) for key in keys]


def _keys(table: pd.DataFrame, columns: list[str]) -> list[Key]:
    return list(zip(*(map(label_of, table[name]) for name in columns), strict=True))
