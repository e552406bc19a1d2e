"""Opening an estimator that an earlier release pickled."""

import sys
from typing import Any

from nabcd_report.analysis import patients, settings
from nabcd_report.analysis.core import Analysis

# A pickle names each class by its module. The estimator's comes first, and imports this one.
sys.modules["nabcd_report.patients"] = patients
sys.modules["nabcd_report.settings"] = settings


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    """The estimator's attributes, as this release keeps them."""
    state = dict(state)
    if "_patients" in state:  # release 1
        who, how, pairs = (state.pop(name) for name in ("_patients", "_settings", "_worst_case"))
        if "results_" in state:  # a refit that failed leaves the rest behind
            state["_analysis"] = Analysis(who, how, state["results_"], pairs, state["pools_"])
    return state
