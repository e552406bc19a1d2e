"""Across the modifiers: each pair's worst case and score, and the pools that follow."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.results import text_column
from nabcd_report.analysis.settings import Settings
from nabcd_report.stats.linkage import complete_linkage
from nabcd_report.stats.sample import Floats, Ints

OF_THE_DRIVER = (
    "nabcd",
    "delta_max",
    "delta_max_lower",
    "delta_max_upper",
    "share_of_effect",
    "share_of_margin",
)


def scored_by_margin(modifier: str, settings: Settings) -> bool:
    return modifier in settings.lipschitz and settings.margin is not None


def takes_part(modifier: str, patients: Patients, settings: Settings) -> bool:
    """A categorical modifier has no nABCD, so only Δmax against a margin can score it."""
    return modifier not in patients.categories or scored_by_margin(modifier, settings)


def worst_case_columns(
    results: Mapping[str, Any], patients: Patients, settings: Settings
) -> dict[str, Any]:
    """One row per pair.

    The driver is the modifier with the largest Δmax or, when no modifier has an L, the largest
    nABCD. The two rules hold for a pair only if they hold for every modifier that they apply to:
    the modifier with the largest estimate need not have the largest upper limit.
    """
    modifiers = np.array(list(patients.samples), dtype=object)

    def matrix(column: str) -> Floats:  # modifiers × pairs
        values = results[column]
        if isinstance(values, pd.arrays.BooleanArray):
            values = values.to_numpy(dtype=np.float64, na_value=np.nan)
        return np.reshape(values, (len(modifiers), -1))

    calibrated = np.array([name in settings.lipschitz for name in modifiers])
    continuous = np.array([name not in patients.categories for name in modifiers])
    ranked, candidates = (
        (matrix("delta_max"), calibrated) if calibrated.any() else (matrix("nabcd"), continuous)
    )
    driver = _largest(ranked)
    pairs = np.arange(len(driver))
    unknown = np.isnan(ranked) & candidates[:, None]
    has_driver = ~np.isnan(ranked[driver, pairs])

    scores = _scores(matrix, patients, settings)
    scorer = _largest(scores)
    score = scores[scorer, pairs]
    return {
        "region_1": results["region_1"][: len(pairs)],
        "region_2": results["region_2"][: len(pairs)],
        "modifier": text_column(np.where(has_driver, modifiers[driver], np.nan).tolist()),
        **{name: matrix(name)[driver, pairs] for name in OF_THE_DRIVER},
        "delta_max_sum": matrix("delta_max")[calibrated].sum(0) if calibrated.any() else np.nan,
        "within_margin": _all(matrix("within_margin")[calibrated]),
        "equivalent": _all(matrix("equivalent")[continuous]),
        "score": np.where(np.isnan(score), np.inf, score),
        "score_modifier": text_column(
            np.where(np.isnan(score), np.nan, modifiers[scorer]).tolist()
        ),
        "note": text_column([_note(modifiers[column]) for column in unknown.T]),
    }


def pools_table(pair_scores: Floats, patients: Patients) -> pd.DataFrame:
    scores = square(pair_scores, len(patients.regions))
    pools = complete_linkage(scores, list(patients.regions))
    return pd.DataFrame(
        {"region": list(patients.regions.values()), "pool": np.array(pools)}, copy=False
    )


def square(by_pair: Floats, n_regions: int) -> Floats:
    """A region × region matrix from one value per pair, in the order of the results."""
    matrix = np.zeros((n_regions, n_regions))
    upper = np.triu_indices(n_regions, 1)
    matrix[upper] = matrix.T[upper] = by_pair
    return matrix


def _scores(matrix: Callable[[str], Floats], patients: Patients, settings: Settings) -> Floats:
    """Modifiers × pairs: infinite where not assessable, NaN where the modifier takes no part."""
    suffix = "_upper" if settings.pool_on == "upper" else ""
    by_margin = np.array([[scored_by_margin(name, settings)] for name in patients.samples])
    part = np.array([[takes_part(name, patients, settings)] for name in patients.samples])
    scores = np.where(
        by_margin,
        matrix(f"delta_max{suffix}") / (settings.margin or np.nan),
        matrix(f"nabcd{suffix}") / settings.threshold,
    )
    too_small = np.minimum(matrix("n_1"), matrix("n_2")) < settings.bootstrap.min_region_size
    return np.where(part, np.where(np.isnan(scores) | too_small, np.inf, scores), np.nan)


def _largest(values: Floats) -> Ints:
    """Per pair, the row of the largest value that is not NaN."""
    rows: Ints = np.where(np.isnan(values), -np.inf, values).argmax(axis=0)
    return rows


def _all(verdicts: Floats) -> pd.arrays.BooleanArray:
    """Per pair: false if any is false, otherwise missing if any is, or if there is none."""
    failed = (verdicts == 0).any(axis=0)
    unknown = np.isnan(verdicts).any(axis=0) | (not len(verdicts))
    return pd.arrays.BooleanArray(~failed, unknown & ~failed)


def _note(not_estimable: NDArray[np.object_]) -> str | None:
    if not len(not_estimable):
        return None
    return f"Leaves out {', '.join(not_estimable)}, which could not be estimated."
