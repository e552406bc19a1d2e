"""Complete linkage: pools of regions in which every pair passes."""

from dataclasses import dataclass

import numpy as np

from nabcd_report.stats.sample import Floats


@dataclass(frozen=True)
class Join:
    """Two groups of regions, each by the positions of its members."""

    first: list[int]
    second: list[int]


def link(
    distances: Floats, labels: list[str], groups: list[list[int]] | None = None
) -> tuple[list[list[int]], list[Join]]:
    """The groups that remain, in the order of `labels`, and the joins that made them.

    The two groups whose farthest pair is nearest are joined, for as long as that pair's distance
    is finite. SciPy's `linkage` refuses infinite distances and leaves the order of ties open; here
    they go to the labels that sort first. `groups` are those to start from.
    """
    start = [[i] for i in range(len(labels))] if groups is None else groups
    members = sorted(start, key=lambda group: min(labels[i] for i in group))
    if not members:
        return [], []
    to_regions = np.array([distances[group].max(axis=0) for group in members])
    between = np.array([to_regions[:, group].max(axis=1) for group in members])
    between = between.round(12)  # so that equal distances do tie
    np.fill_diagonal(between, np.inf)
    joins = []
    while np.isfinite(between.min()):
        kept, joined = divmod(int(between.argmin()), len(members))
        between[kept] = between[:, kept] = np.maximum(between[kept], between[joined])
        between[joined] = between[:, joined] = np.inf
        joins.append(Join(members[kept], members[joined]))
        members[kept], members[joined] = members[kept] + members[joined], []
    return sorted((sorted(group) for group in members if group), key=min), joins
