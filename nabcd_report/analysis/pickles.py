"""Opening an estimator that an earlier release pickled."""

import sys
from typing import Any

import numpy as np

from nabcd_report.analysis import patients, settings
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.grouping import Grouping
from nabcd_report.analysis.scores import score_pairs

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
    if "_patients" in state:  # release 1
        who, how, _ = (state.pop(name) for name in ("_patients", "_settings", "_worst_case"))
        if "results_" in state:  # a refit that failed leaves the rest behind
            results, numbers = state["results_"].copy(), state["pools_"]["pool"].to_numpy()
            unknown = dict.fromkeys(["nabcd_upper", "delta_max_upper"], results["w1"] * np.nan)
            pools = [np.flatnonzero(numbers == number).tolist() for number in np.unique(numbers)]
            scores = score_pairs(results, unknown, who, how)
            state["_analysis"] = Analysis(who, how, results, scores, Grouping(pools))
    return state
