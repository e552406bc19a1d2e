"""The linkage as a tree, cut at a score of 1."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from nabcd_report.report import drawing
from nabcd_report.report.content.figures.bounds import LIMIT
from nabcd_report.report.content.figures.rows import Entry, Strip, row_figures
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Chart
from nabcd_report.report.drawing import LINE

MOST_LEAVES = 80  # two pages


def dendrograms(view: View) -> list[Chart]:
    """Draw the dendrogram, if linkage alone made the pools."""
    if view.pool_names or view.anchor is not None or not 2 < len(view.regions) <= MOST_LEAVES:
        return []
    if not (joins := view.analysis.dendrogram):
        return []
    trees = {region: [region] for region in range(len(view.regions))}  # by a member
    for join, _ in joins:
        first, second = (next(m for m in trees if m in side) for side in (join.first, join.second))
        trees[first] += trees.pop(second)
    leaves = [leaf for tree in sorted(trees.values(), key=len, reverse=True) for leaf in tree]

    # Each branch ends at (score, row). A join draws a bracket from its two, and ends midway.
    ends = {frozenset([leaf]): (0.0, float(row)) for row, leaf in enumerate(leaves)}
    lines = []
    for join, score in joins:
        (x_1, y_1), (x_2, y_2) = (ends.pop(frozenset(side)) for side in (join.first, join.second))
        lines += [(x_1, y_1, score, y_1), (x_2, y_2, score, y_2), (score, y_1, score, y_2)]
        ends[frozenset(join.first + join.second)] = score, (y_1 + y_2) / 2

    numbers = view.analysis.grouping.numbers
    entries = []
    for row, leaf in enumerate(leaves):
        label = view.regions[leaf]
        if numbers[leaf] in view.asked_pools:
            label += f" (pool\u00a0{view.pool_mark(numbers[leaf])})"
        entries.append(Entry(label, row))
    strip = Strip("Highest score among the pairs joined", partial(_draw, np.array(lines)))
    legend = (
        "The branches to the left of the dashed line at 1 are the pools. A join to its right "
        "reflects every region in both branches, so it need not be the distance between two pools."
    )
    if len(ends) > 1:
        legend += " Regions are never joined across a pair that cannot be assessed."
    figures = row_figures(entries, [strip], view.options.text_width)
    return drawing.numbered("dendrogram", "Complete Linkage of the Regions", figures, legend)


def _draw(lines: np.ndarray, axes: Axes, heights: list[float], rows: list[Any]) -> None:
    def height(row: np.ndarray) -> Any:
        """A row on another page lies beyond the edge of this one."""
        return np.interp(
            row, [rows[0] - 1, *rows, rows[-1] + 1], [-LINE, *heights, heights[-1] + 2 * LINE]
        )

    x_1, y_1, x_2, y_2 = lines.T
    drawing.segments(axes, x_1, height(y_1), x_2, height(y_2), linewidth=0.8)
    axes.axvline(1, **LIMIT)
    axes.set_xlim(0, 1.05 * max(1, x_2.max()))
