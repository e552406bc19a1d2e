"""The evidence for each pool, and for each partner of one region."""

from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.analysis.decision import Decision
from nabcd_report.analysis.grouping import Grouping
from nabcd_report.analysis.patients import Gap, Patients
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
    "note": TEXT,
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
    )


def pool_summary(
    pairs: pd.DataFrame, own: Decision, strict: Decision, patients: Patients, settings: Settings
) -> pd.DataFrame:
    """`own` and `strict` score the same pools, under the run's rule and the strict one."""
    sizes, names = list(patients.sizes.values()), dict(enumerate(settings.pools or (), start=1))
    labels, gaps = list(patients.sizes), patients.gaps()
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
            row["note"] = _gaps_in_words(gaps, [labels[i] for i in members])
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


def _gaps_in_words(gaps: list[Gap], regions: list[str]) -> str | float:
    """A verdict rests on the values that are there, and says so if many are not."""
    sentences = [
        f"{gap.modifier} is missing for {gap.n_missing:,} of the {gap.n_patients:,} patients in "
        f"{gap.region}."
        for gap in gaps
        if gap.region in regions
    ]
    return " ".join(sentences) or np.nan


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
        "blocked_by": pd.Series(list(map(blocker, others)), rows.index, dtype=object),
    }
    return pd.DataFrame(columns, index=rows.index)
