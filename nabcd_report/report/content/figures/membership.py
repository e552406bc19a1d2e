"""Who is in the pool at each factor on L, where regions are too many to follow in a table."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nabcd_report.analysis.decision import FACTORS, Decision
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report import drawing
from nabcd_report.report.content.figures.rows import Entry, Strip, row_figures
from nabcd_report.report.content.tables.pool_sensitivity import FILE, factor_name, rule_name
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Chart
from nabcd_report.report.formatting import as_given
from nabcd_report.stats.sample import Ints

MOST_REGIONS = 36  # a page of them
OUT, HOLLOW, FILLED = 0, 1, 2
FILLS = {FILLED: "black", HOLLOW: "white"}


def membership_plots(view: View, only_if_it_varies: bool) -> list[Chart]:
    if not (view.many_regions and view.scored):
        return []
    decisions = {
        rule: [view.analysis.decision_at(factor, rule) for factor in FACTORS]
        for rule in view.analysis.rules
    }
    marks = {
        rule: np.column_stack([_marks(view, each) for each in own])
        for rule, own in decisions.items()
    }
    firmness = np.hstack(list(marks.values())).sum(axis=1)
    regions = [i for i, name in enumerate(view.regions) if firmness[i] or name == view.anchor]
    if view.pool_names:
        regions.sort(key=view.analysis.grouping.numbers.__getitem__)
    else:
        regions.sort(key=lambda i: (view.regions[i] != view.anchor, -firmness[i]))
    varies = any((own != own[:, :1]).any() for own in marks.values())
    if not regions or (only_if_it_varies and not varies):
        return []

    entries = [Entry(_label(view, i), i) for i in regions[:MOST_REGIONS]]
    strips = [
        Strip(f"{factor_name(view)}\n{rule_name(view, rule)}", partial(_draw, own))
        for rule, own in marks.items()
    ]
    key = [
        (Line2D([], [], marker="s", linestyle="", markerfacecolor=FILLS[mark]), meaning)
        for mark, meaning in _meanings(view).items()
    ]
    legend = "The shaded column has the assumed values."
    if len(regions) > MOST_REGIONS:
        legend += f" {MOST_REGIONS} of the {len(view.regions)} regions; {FILE} has them all."
    elif len(regions) < len(view.regions):
        legend += " A region that never has a mark is left out."
    figures = row_figures(entries, strips, view.options.text_width, key)
    title = "Pool Membership Under Other Assumptions"
    return drawing.numbered("membership", title, figures, legend)


def _meanings(view: View) -> dict[int, str]:
    if view.pool_names:
        return {FILLED: "Its pool passes", HOLLOW: "Its pool does not pass"}
    if view.anchor is not None:
        return {FILLED: f"In the largest pool around {region_in_words(view.anchor)}"}
    return {FILLED: "In the largest pool", HOLLOW: "In another pool"}


def _marks(view: View, decision: Decision) -> Ints:
    marks = np.full(len(view.regions), OUT)
    if view.pool_names:
        for number in view.asked_pools:
            members = decision.grouping.pools[number - 1]
            marks[members] = FILLED if decision.verdict(members).passes else HOLLOW
        return marks
    for rank, members in enumerate(view.largest_first(decision)):
        marks[members] = HOLLOW if rank else FILLED
    return marks


def _label(view: View, position: int) -> str:
    region = view.regions[position]
    if view.pool_names:
        return f"{region} ({view.pool_name(view.analysis.grouping.numbers[position])})"
    return f"{region} (N\u00a0=\u00a0{view.patients.sizes[region]:,})"


def _draw(marks: Ints, axes: Axes, heights: list[float], regions: list[Any]) -> None:
    y, end, assumed = np.array(heights), len(FACTORS) - 0.5, FACTORS.index(1)
    axes.axvspan(assumed - 0.35, assumed + 0.35, color="0.9", linewidth=0)
    drawing.segments(axes, -0.5, y, end, y, color="0.8", linewidth=0.4)
    for mark, fill in FILLS.items():
        rows, columns = np.nonzero(marks[regions] == mark)
        axes.plot(columns, y[rows], "s", markerfacecolor=fill, markeredgewidth=0.6)
    axes.set_xlim(-0.5, end)
    axes.set_xticks(range(len(FACTORS)), list(map(as_given, FACTORS)))
