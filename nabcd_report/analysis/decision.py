"""From the measures to pools and their verdicts, under one rule and one set of slopes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from nabcd_report._common import checks, limits
from nabcd_report._common.choices import PoolOn
from nabcd_report.analysis.grouping import Grouping, group_regions
from nabcd_report.analysis.measures import Measures
from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.results import TEXT
from nabcd_report.analysis.scores import Scores, Verdict, pool_verdict, score_pairs, square
from nabcd_report.analysis.settings import Settings
from nabcd_report.errors import InputError
from nabcd_report.stats.sample import Ints

FACTORS = (0.5, 0.75, 1, 1.25, 1.5, 2)


@dataclass(frozen=True, eq=False)
class Decision:
    scores: Scores
    grouping: Grouping

    def verdict(self, members: Sequence[int]) -> Verdict:
        """On any set of regions, by their positions. `worst` is a position among all the pairs."""
        pairs = self.pairs_among(members)
        found = pool_verdict(self.scores.score[pairs], self.scores.fails[pairs])
        if found.worst is None:
            return found
        return replace(found, worst=int(pairs[found.worst]))

    def deciding_pair(self, members: Sequence[int]) -> int:
        """Of two regions or more: a pair that fails, or else cannot be assessed, or the worst."""
        verdict, pairs = self.verdict(members), self.pairs_among(members)
        if verdict.worst is not None and (verdict.passes or self.scores.fails[verdict.worst]):
            return verdict.worst
        if verdict.passes is None:
            return int(pairs[np.isinf(self.scores.score[pairs])][0])
        return int(pairs[self.scores.fails[pairs]][0])

    def pairs_among(self, members: Sequence[int]) -> Ints:
        among = self._pair_of[np.ix_(members, members)]
        return np.sort(among[np.triu_indices(len(members), 1)])

    @cached_property
    def _pair_of(self) -> Ints:
        n_regions = sum(map(len, self.grouping.pools))
        positions: Ints = square(np.arange(len(self.scores.score)), n_regions)
        return positions


def decide(measures: Measures, patients: Patients, settings: Settings) -> Decision:
    scores = score_pairs(measures, settings)
    return Decision(scores, group_regions(scores, patients.sizes, settings))


def varied(settings: Settings, factor: float, rule: PoolOn) -> Settings:
    """With every L multiplied by the factor or, if no score has an L, the threshold divided."""
    if not (settings.lipschitz and settings.margin):
        return replace(settings, pool_on=rule, threshold=settings.threshold / factor)
    slopes = {name: slope * factor for name, slope in settings.lipschitz.items()}
    return replace(settings, pool_on=rule, lipschitz=slopes)


def checked_factors(factors: object) -> list[float]:
    if isinstance(factors, str) or not isinstance(factors, Iterable):
        raise InputError(f"factors must be a list such as [0.5, 1, 2], not {factors!r}.")
    checked = []
    for factor in factors:
        if checks.number("Each factor on L", factor) <= 0:
            raise InputError(
                f"The factor {factor} is not positive. A factor multiplies every L, so give "
                "one such as 0.5 or 2."
            )
        checked.append(float(factor))
    if not 1 <= len(checked) <= limits.GRID_POINTS:
        raise InputError(
            f"factors has {len(checked):,} values. Give from 1 to {limits.GRID_POINTS}."
        )
    return list(dict.fromkeys(checked))


def pool_sensitivity_table(
    decisions: dict[tuple[float, PoolOn], Decision], patients: Patients, settings: Settings
) -> pd.DataFrame:
    labels, sizes = list(patients.sizes), list(patients.sizes.values())
    names = dict(enumerate(settings.pools or (), start=1))
    rows = []
    for (factor, rule), decision in decisions.items():
        for number, members in enumerate(decision.grouping.pools, start=1):
            verdict = decision.verdict(members)
            rows.append(
                {
                    "factor": factor,
                    "rule": rule,
                    "pool": number,
                    "name": names.get(number, np.nan),
                    "regions": "; ".join(labels[i] for i in members),
                    "n_regions": len(members),
                    "n_patients": sum(sizes[i] for i in members),
                    "score": verdict.score,
                    "passes": verdict.passes,
                }
            )
    return pd.DataFrame(rows).astype({"factor": float, "name": TEXT, "passes": "boolean"})
