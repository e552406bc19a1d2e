"""Opening an estimator that an earlier release pickled."""

import sys
from typing import Any

import numpy as np

from nabcd_report.analysis import patients, settings
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.grouping import Grouping
from nabcd_report.analysis.scores import score_pairs
from nabcd_report.analysis.strict_rule import with_strict_limits

# A pickle names each class by its module. The estimator's comes first, and imports this one.
sys.modules["nabcd_report.patients"] = patients
sys.modules["nabcd_report.settings"] = settings

ADDED_PARAMETERS: dict[str, Any] = {
    "anchor": None,
    "pools": None,
    "combine": "max",
    "link_on": None,
}


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    """The estimator's attributes, as this release keeps them."""
    state = ADDED_PARAMETERS | state
    if "_patients" in state:
        _from_release_1(state)
    elif "_analysis" in state and not hasattr(state["_analysis"], "measures"):
        _from_release_2(state)
    return state


def _from_release_1(state: dict[str, Any]) -> None:
    who, how, _ = (state.pop(name) for name in ("_patients", "_settings", "_worst_case"))
    if "results_" not in state:  # a refit that failed leaves the rest behind
        return
    numbers = state["pools_"]["pool"].to_numpy()
    pools = [np.flatnonzero(numbers == number).tolist() for number in np.unique(numbers)]
    limits, measures = with_strict_limits(state["results_"], who, how)
    state["results_"] = results = state["results_"].assign(w1_strict=limits)
    scores = score_pairs(measures, how)
    state["_analysis"] = Analysis(who, how, results.copy(), measures, scores, Grouping(pools))


def _from_release_2(state: dict[str, Any]) -> None:
    """Strict limits need only the samples, which the pickle holds."""
    old = state["_analysis"]
    limits, measures = with_strict_limits(old.results, old.patients, old.settings)
    results = old.results.assign(w1_strict=limits)
    state["_analysis"] = Analysis(
        old.patients, old.settings, results, measures, old.scores, old.grouping
    )
    # By its index, since the user may have sorted this copy.
    state["results_"] = state["results_"].assign(w1_strict=results["w1_strict"])
