"""Pairs of regions from the nearest to the farthest, also where they have no score."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.measures import Measure
from nabcd_report.analysis.scores import scaled, score_by
from nabcd_report.stats.sample import Floats, Ints


@dataclass(frozen=True)
class Ranking:
    pairs: list[int]  # by rising score; those with no score follow, by their estimates
    n_scored: int
    compared: list[str]  # the modifiers whose estimates order the pairs that have no score

    @property
    def nearest(self) -> int | None:
        """The first pair, unless nothing could put the pairs in order."""
        return self.pairs[0] if self.n_scored or self.compared else None


def ranking(analysis: Analysis, among: Iterable[int]) -> Ranking:
    """Rank these pairs, which are given by position. Ties keep their order."""
    pairs = np.array(list(among))
    scores = analysis.scores.score[pairs]
    compared, sizes = _by_estimates(analysis, pairs)
    order = pairs[np.lexsort([sizes[pairs], scores])]
    return Ranking(order.tolist(), int(np.isfinite(scores).sum()), compared)


def _by_estimates(analysis: Analysis, pairs: Ints) -> tuple[list[str], Floats]:
    """Return the modifiers that all these pairs can be compared on, and each pair's size on them.

    A modifier that only some pairs have would make the others look near.
    """
    measures, settings = analysis.measures, analysis.settings
    estimate, names = measures.estimate, np.array(measures.modifiers, dtype=object)
    has_scores = np.isfinite(scaled(estimate, measures, settings)[:, pairs]).all(axis=1)
    if has_scores.any():
        kept = np.reshape(has_scores, (-1, 1))
        common = Measure(np.where(kept, estimate.w1, 0), np.where(kept, estimate.nabcd, 0))
        return names[has_scores].tolist(), score_by(common, measures, settings)
    # Categories with no L have no score, but their distances share one scale.
    has_distances = np.isfinite(estimate.w1[:, pairs]).all(axis=1)
    has_distances &= np.isin(names, measures.categorical)
    return names[has_distances].tolist(), estimate.w1[has_distances].max(axis=0, initial=0)
