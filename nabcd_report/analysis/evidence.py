"""The evidence for each pool, and for each partner of one region."""

import math
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.analysis.decision import Decision
from nabcd_report.analysis.grouping import Grouping
from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.results import TEXT
from nabcd_report.analysis.scores import Scores, square
from nabcd_report.analysis.settings import Settings

SUMMARY_TYPES = {
    "pool": int,
    "name": TEXT,
    "n_regions": int,
    "n_patients": int,
    "region_1": object,  # or a region 701 would become 701.0 beside a pool of one
    "region_2": object,
    "modifier": TEXT,
    "score": float,
    "passes": "boolean",
    "slope_factor": float,
    "delta_max_sum": float,
    "borderline": "boolean",
    "strict_passes": "boolean",
}


def pairs_table(worst_case: pd.DataFrame, scores: Scores, grouping: Grouping) -> pd.DataFrame:
    """The worst cases with what the pools are judged by. `pool` is 0 for a pair in none."""
    numbers = np.array(grouping.numbers)
    first, second = (numbers[side] for side in np.triu_indices(len(numbers), 1))
    assessed = np.isfinite(scores.score)
    with np.errstate(divide="ignore"):  # at a Δmax of 0, no factor reaches the margin
        factors = np.where(assessed, 1 / scores.on_margin, np.nan)
    return worst_case.assign(
        pool=np.where(first == second, first, 0),
        slope_factor=factors,
        score_by_estimate=scores.by_estimate,
        score_on_threshold=scores.on_threshold,
    )


def pool_summary(
    pairs: pd.DataFrame, own: Decision, strict: Decision, patients: Patients, settings: Settings
) -> pd.DataFrame:
    """`own` and `strict` score the same pools, under the run's rule and the strict one."""
    sizes, names = list(patients.sizes.values()), dict(enumerate(settings.pools or (), start=1))
    rows = []
    for number, members in enumerate(own.grouping.pools, start=1):
        row: dict[str, Any] = {
            "pool": number,
            "name": names.get(number, np.nan),
            "n_regions": len(members),
            "n_patients": sum(sizes[i] for i in members),
        }
        if len(members) > 1:
            row |= _evidence(pairs, own, members)
            row["strict_passes"] = strict.verdict(members).passes
        rows.append(row)
    return pd.DataFrame(rows, columns=list(SUMMARY_TYPES), dtype=object).astype(SUMMARY_TYPES)


def _evidence(pairs: pd.DataFrame, decision: Decision, members: list[int]) -> dict[str, Any]:
    verdict, inside = decision.verdict(members), pairs.iloc[decision.pairs_among(members)]
    no_firm_failure = inside.loc[~inside["passes"].fillna(True), "borderline"].all(skipna=False)
    found = {
        "score": verdict.score,
        "passes": verdict.passes,
        "slope_factor": inside["slope_factor"].min(),
        "delta_max_sum": inside["delta_max_sum"].max(),
        "borderline": no_firm_failure & inside["borderline"].any(skipna=False),
    }
    if verdict.worst is not None:
        found["region_1"] = pairs.at[verdict.worst, "region_1"]
        found["region_2"] = pairs.at[verdict.worst, "region_2"]
        found["modifier"] = pairs.at[verdict.worst, "score_modifier"]
    return found


def partners_table(
    region: str, pairs: pd.DataFrame, grouping: Grouping, patients: Patients
) -> pd.DataFrame:
    """One row for each other region, by rising score, with the index of its row in `pairs`."""
    labels, values = list(patients.regions), list(patients.regions.values())
    own = labels.index(region)
    pool = next(members for members in grouping.pools if own in members)
    row_of = square(np.arange(len(pairs)), len(labels))
    score, estimate = (pairs[name].to_numpy()[row_of] for name in ("score", "score_by_estimate"))
    passes = pairs["passes"].to_numpy(dtype=bool, na_value=False)[row_of]

    def blocker(other: int) -> Any:
        if other in pool or not passes[own, other] or passes[other, pool].all():
            return np.nan
        return values[min(pool, key=lambda member: (-score[other, member], labels[member]))]

    others = [i for i in range(len(labels)) if i != own]
    others.sort(key=lambda i: (score[own, i], estimate[own, i], labels[i]))
    rows = pairs.iloc[row_of[own, others]]
    columns = {
        "region": [values[i] for i in others],
        "n_patients": [patients.sizes[labels[i]] for i in others],
        "score": rows["score"],
        "score_modifier": rows["score_modifier"],
        "passes": passes[own, others],
        "borderline": rows["borderline"],
        "in_pool": [i in pool for i in others],
        "blocked_by": pd.Series([*map(blocker, others)], rows.index, dtype=object),
    }
    return pd.DataFrame(columns, index=rows.index)


def why_alone(
    region: str,
    nearest: str,
    pair: pd.Series,
    scored: list[str],
    patients: Patients,
    settings: Settings,
) -> str:
    """For a region that passes with no other. `pair` is its row of `pairs` with the nearest."""
    if not scored:
        return f"{region} passes with no region, because no modifier takes part in pooling."
    fewest, scarce = min((patients.samples[name][region].n, name) for name in scored)
    least, estimate = settings.bootstrap.min_region_size, pair["score_by_estimate"]
    if np.isinf(pair["score"]):
        reason = (
            f"it has {fewest:,} patients with a value of {scarce}, and the pooling rule needs "
            f"{least:,}"
            if fewest < least
            else "each of its pairs has too few patients, or a modifier that cannot be estimated"
        )
        text = f"{region} cannot be assessed: {reason}. No value of L would let it pass."
        if np.isfinite(estimate):
            text += f" By the estimates alone, the nearest region is {nearest}"
            if estimate and all(name in settings.lipschitz for name in scored) and settings.margin:
                text += (
                    f", whose Δmax is below the margin up to {_down(1 / estimate)} times every L"
                )
            text += "."
        return text
    text = f"{region} passes with no other region. The nearest is {nearest}, which "
    if pair["score_on_threshold"] >= 1 or np.isnan(pair["slope_factor"]):
        return text + "fails on the threshold for nABCD, so no factor on L would let it pass."
    factor = _down(pair["slope_factor"])
    return text + f"would pass if every L were {factor} times its assumed value, or less."


def _down(factor: float) -> str:
    """Two significant digits, strictly below the factor, so that the sentence holds at them."""
    decimals = max(0, 1 - math.floor(math.log10(factor * (1 - 1e-9))))
    return f"{math.floor(factor * (1 - 1e-9) * 10**decimals) / 10**decimals:.{decimals}f}"
