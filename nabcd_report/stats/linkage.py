"""Pools of regions in which every pair passes."""

import numpy as np

from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.sample import Floats


def complete_linkage(scores: Floats, labels: list[str]) -> list[int]:
    """Each region's pool, numbered from 1 in the order of `labels`.

    The two pools whose worst pair scores lowest are joined, for as long as that score is below 1.
    SciPy's `linkage` refuses infinite scores and leaves the order of ties open; here they go to
    the labels that sort first.
    """
    by_label = np.array(sorted(range(len(labels)), key=labels.__getitem__))
    between = scores[np.ix_(by_label, by_label)].round(12)  # so that equal scores do tie
    np.fill_diagonal(between, np.inf)
    leader = np.argsort(by_label)
    while is_below(between.min(), 1):
        kept, joined = divmod(int(between.argmin()), len(labels))
        between[kept] = between[:, kept] = np.maximum(between[kept], between[joined])
        between[joined] = between[:, joined] = np.inf
        leader[leader == joined] = kept
    numbers: dict[int, int] = {}
    return [numbers.setdefault(pool, len(numbers) + 1) for pool in leader.tolist()]
