"""Each pair's worst case over the modifiers."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nabcd_report.analysis.measures import by_modifier_and_pair
from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.results import text_column
from nabcd_report.analysis.scores import Scores
from nabcd_report.analysis.settings import Settings
from nabcd_report.stats.sample import Floats

OF_THE_DRIVER = (
    "nabcd",
    "delta_max",
    "delta_max_lower",
    "delta_max_upper",
    "share_of_effect",
    "share_of_margin",
)


def worst_case_table(
    results: pd.DataFrame, scores: Scores, patients: Patients, settings: Settings
) -> pd.DataFrame:
    """One row per pair.

    The driver is the modifier with the largest Δmax or, when no modifier has an L, the largest
    nABCD. The two rules hold for a pair only if they hold for every modifier that they apply to:
    the modifier with the largest estimate need not have the largest upper limit.
    """
    modifiers = np.array(list(patients.samples), dtype=object)

    def matrix(column: str) -> Floats:
        return by_modifier_and_pair(results[column], len(modifiers))

    def total(column: str) -> Floats | float:
        return matrix(column)[calibrated].sum(axis=0) if calibrated.any() else np.nan

    calibrated = np.array([name in settings.lipschitz for name in modifiers])
    continuous = np.array([name not in patients.categories for name in modifiers])
    ranked, candidates = (
        (matrix("delta_max"), calibrated) if calibrated.any() else (matrix("nabcd"), continuous)
    )
    driver = np.where(np.isnan(ranked), -np.inf, ranked).argmax(axis=0)
    pairs = np.arange(len(driver))
    unknown = np.isnan(ranked) & candidates[:, None]
    has_driver = ~np.isnan(ranked[driver, pairs])

    columns = {
        "region_1": results["region_1"][: len(pairs)],
        "region_2": results["region_2"][: len(pairs)],
        "modifier": text_column(np.where(has_driver, modifiers[driver], np.nan).tolist()),
        **{name: matrix(name)[driver, pairs] for name in OF_THE_DRIVER},
        "delta_max_sum": total("delta_max"),
        "within_margin": _all(matrix("within_margin")[calibrated]),
        "equivalent": _all(matrix("equivalent")[continuous]),
        "score": scores.score,
        "score_modifier": text_column(scores.modifier),
        "note": text_column([_note(modifiers[column]) for column in unknown.T]),
        "delta_max_sum_upper": total("delta_max_upper"),
        "score_se": scores.error,
        "borderline": scores.borderline,
    }
    return pd.DataFrame(columns)


def _all(verdicts: Floats) -> pd.arrays.BooleanArray:
    """Per pair: false if any is false, otherwise missing if any is, or if there is none."""
    failed = (verdicts == 0).any(axis=0)
    unknown = np.isnan(verdicts).any(axis=0) | (not len(verdicts))
    return pd.arrays.BooleanArray(~failed, unknown & ~failed)


def _note(not_estimable: NDArray[np.object_]) -> str | None:
    if not len(not_estimable):
        return None
    return f"Leaves out {', '.join(not_estimable)}, which could not be estimated."
