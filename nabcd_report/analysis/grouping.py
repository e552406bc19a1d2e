"""Which regions form a pool: as pre-specified, around an anchor, or by linkage."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from nabcd_report.analysis.scores import Scores, square
from nabcd_report.analysis.settings import Settings
from nabcd_report.stats.clique import MOST_STEPS, Clique, largest_pool
from nabcd_report.stats.linkage import Join, link
from nabcd_report.stats.sample import Floats

LAST_IN_ORDER = 1e200  # for a pair that passes on its estimate, but has no upper limit


@dataclass(frozen=True)
class Grouping:
    pools: list[list[int]]  # pool 1 first, each with the positions of its regions
    is_largest: bool = True  # false if the search around the anchor stopped early

    @property
    def numbers(self) -> list[int]:
        pool_of = {i: number for number, pool in enumerate(self.pools, start=1) for i in pool}
        return [pool_of[i] for i in range(len(pool_of))]


def group_regions(scores: Scores, sizes: Mapping[str, int], settings: Settings) -> Grouping:
    """`sizes` has the patients of each region, in the order of the results."""
    labels = list(sizes)
    fixed, is_largest = [], True
    if settings.pools:
        fixed = [list(map(labels.index, members)) for members in settings.pools.values()]
    elif settings.anchor is not None:
        found = _around(settings.anchor, scores, sizes)
        fixed, is_largest = [found.members], found.is_largest
    taken = {i for pool in fixed for i in pool}
    others = [[i] for i in range(len(labels)) if i not in taken]
    if not settings.pools:
        others, _ = link(_order(scores, settings, len(labels)), labels, others)
    return Grouping(fixed + others, is_largest)


def dendrogram(scores: Scores, labels: list[str], settings: Settings) -> list[tuple[Join, float]]:
    """Each join of the linkage with its worst pair's score, carried on beyond 1."""
    matrix = square(scores.score, len(labels))
    pools, below = link(_order(scores, settings, len(labels)), labels)
    _, above = link(matrix, labels, pools)
    members = (join.first + join.second for join in below + above)
    heights = [float(matrix[np.ix_(each, each)].max()) for each in members]
    return list(zip(below + above, heights, strict=True))


def most_patients_if_lucky(anchor: str, scores: Scores, sizes: Mapping[str, int]) -> int:
    """The size of the anchor's pool if every borderline pair passed."""
    near = scores.borderline.to_numpy(dtype=bool, na_value=False)
    lucky = replace(scores, score=np.where(near, 0, scores.score))
    patients = list(sizes.values())
    return sum(patients[i] for i in _around(anchor, lucky, sizes, MOST_STEPS // 10).members)


def _around(
    anchor: str, scores: Scores, sizes: Mapping[str, int], steps: int | None = None
) -> Clique:
    labels = list(sizes)
    passes, estimates = (square(each, len(labels)) for each in (scores.passes, scores.by_estimate))
    return largest_pool(labels.index(anchor), passes, [*sizes.values()], estimates, labels, steps)


def _order(scores: Scores, settings: Settings, n_regions: int) -> Floats:
    """What linkage goes by. It is infinite for a pair that does not pass."""
    order = scores.by_estimate if settings.linkage_rule == "estimate" else scores.by_upper
    order = np.minimum(order, LAST_IN_ORDER)
    matrix: Floats = square(np.where(scores.passes, order, np.inf), n_regions)
    return matrix
