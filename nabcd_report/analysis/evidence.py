"""The evidence for each pool, and for each partner of one region."""

import math
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.analysis.grouping import Grouping
from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.results import TEXT
from nabcd_report.analysis.scores import Scores, square, takes_part
from nabcd_report.analysis.settings import Settings

OF_THE_WORST_PAIR = ("region_1", "region_2", "modifier", "score")
VERDICTS = {"passes": "boolean", "borderline": "boolean"}


def pairs_table(worst_case: pd.DataFrame, scores: Scores, grouping: Grouping) -> pd.DataFrame:
    """The worst cases with what the pools are judged by. `pool` is 0 for a pair in none."""
    numbers = np.array(grouping.numbers)
    first, second = (numbers[side] for side in np.triu_indices(len(numbers), 1))
    assessed = np.isfinite(scores.score)
    with np.errstate(divide="ignore"):  # at a Δmax of 0, no factor reaches the margin
        factors = np.where(assessed, 1 / scores.on_margin, np.nan)
    return worst_case.assign(
        pool=np.where(first == second, first, 0),
        passes=pd.arrays.BooleanArray(scores.passes, ~assessed & ~scores.fails),
        slope_factor=factors,
        score_by_estimate=scores.by_estimate,
        score_on_threshold=scores.on_threshold,
    )


def pool_summary(
    pairs: pd.DataFrame, grouping: Grouping, patients: Patients, settings: Settings
) -> pd.DataFrame:
    sizes, names = list(patients.sizes.values()), list(settings.pools or ())
    inside = dict(list(pairs[pairs["pool"] > 0].groupby("pool")))
    rows = [
        {
            "pool": number,
            "name": names[number - 1] if number <= len(names) else np.nan,
            "n_regions": len(members),
            "n_patients": sum(sizes[i] for i in members),
            **(_evidence(inside[number]) if number in inside else {}),
        }
        for number, members in enumerate(grouping.pools, start=1)
    ]
    measures = dict.fromkeys(["score", "slope_factor", "delta_max_sum"], float)
    counts = dict.fromkeys(["pool", "n_regions", "n_patients"], int)
    columns = ["pool", "name", "n_regions", "n_patients", *OF_THE_WORST_PAIR, "passes"]
    columns += ["slope_factor", "delta_max_sum", "borderline"]
    # As objects first, or a region 701 would become 701.0 beside a pool of one.
    table = pd.DataFrame(rows, columns=columns, dtype=object)
    return table.astype(measures | counts | VERDICTS | {"name": TEXT, "modifier": TEXT})


def _evidence(pairs: pd.DataFrame) -> dict[str, Any]:
    assessed = pairs[np.isfinite(pairs["score"])]
    no_firm_failure = pairs.loc[~pairs["passes"].fillna(True), "borderline"].all(skipna=False)
    found = {
        "passes": pairs["passes"].all(skipna=False),
        "slope_factor": pairs["slope_factor"].min(),
        "delta_max_sum": pairs["delta_max_sum"].max(),
        "borderline": no_firm_failure & pairs["borderline"].any(skipna=False),
    }
    if len(assessed):
        worst = assessed["score"].idxmax()
        sources = ("region_1", "region_2", "score_modifier", "score")
        found |= {n: pairs.at[worst, s] for n, s in zip(OF_THE_WORST_PAIR, sources, strict=True)}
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
    region: str, nearest: str, pair: pd.Series, patients: Patients, settings: Settings
) -> str:
    """For a region that passes with no other. `pair` is its row of `pairs` with the nearest."""
    scored = [name for name in patients.samples if takes_part(name, patients, settings)]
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
