"""Δmax against the margin: by partner, and for every pair."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nabcd_report.analysis.reasons import opening, region_in_words
from nabcd_report.analysis.scores import scored_by_margin
from nabcd_report.report import drawing
from nabcd_report.report.content.estimates import Estimates, of
from nabcd_report.report.content.figures.rows import Entry, Strip, row_figures
from nabcd_report.report.content.selection import EveryPair
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Chart
from nabcd_report.report.formatting import as_given

MOST_PARTNERS = 35  # a page of them
NAMES = {"delta_max": "Δmax", "nabcd": "nABCD"}
TICK: dict[str, Any] = {"marker": "|", "linestyle": "", "markersize": 5}
LIMIT: dict[str, Any] = {"linestyle": (0, (3, 1.5)), "linewidth": 0.8}


def partner_plots(view: View, in_any_pool: bool) -> list[Chart]:
    """Draw the reference against each region. With few regions, other pairs follow."""
    if view.reference is None:
        return []
    partners = view.partners(view.reference)
    entries = [Entry(row.region, row.Index) for row in partners[:MOST_PARTNERS].itertuples()]
    others = view.pairs.drop(partners.index)
    if not in_any_pool:
        others = others[others["pool"] == 1]
    scope = f"{opening(view.reference)} and Each Other Region"
    if len(others) and not view.many_regions:
        scope = "by Pair"
        entries = [Entry(e.label, e.data, f"{opening(view.reference)} against") for e in entries]
        entries += [Entry(row.pair, row.Index, "Other pairs") for row in others.itertuples()]
    legend = f"The pairs with {region_in_words(view.reference)} are in order of rising score. "
    if len(partners) > MOST_PARTNERS:
        legend += f"Only the {MOST_PARTNERS} nearest are shown. "
    key = "partners" if in_any_pool else "partners_deciding"
    return _by_pair(view, key, scope, entries, legend)


def pair_plots(view: View) -> list[Chart]:
    """Draw every pair, unless the figure of a reference region takes its place."""
    if not view.on_margin or view.many_regions or view.reference is not None:
        return []
    entries = [Entry(row.pair, row.Index) for row in view.pairs.itertuples()]
    return _by_pair(view, "delta_max", "Each Pair", entries, "")


def bound_plots(view: Estimates) -> list[Chart]:
    """Draw every pair's Δmax against the margin, with no mark of a pool."""
    if not view.on_margin or view.many_regions:
        return []
    rows = EveryPair(view).results(view.calibrated[0], "w1")
    entries = [Entry(row.pair, row.position) for row in rows.itertuples()]
    measures = dict.fromkeys(view.calibrated, "delta_max")
    filled = np.full(len(entries), True)
    figures = _figures(view, entries, measures, filled, [(Line2D([], [], **LIMIT), "Margin")])
    return drawing.numbered("bounds", "Δmax Against the Margin, Each Pair", figures, _legend(view))


def _by_pair(view: View, key: str, scope: str, entries: list[Entry], legend: str) -> list[Chart]:
    if not view.scored:
        return []
    measures = {
        name: "delta_max" if scored_by_margin(name, view.settings) else "nabcd"
        for name in view.scored
    }
    marks = [
        (Line2D([], [], marker="s"), "In the same pool"),
        (Line2D([], [], marker="s", markerfacecolor="white"), "Not in the same pool"),
        (Line2D([], [], **LIMIT), view.boundary.capitalize()),
    ]
    if limit_name := view.limit_words.limit_name:
        marks.append((Line2D([], [], **TICK), limit_name))
    figures = _figures(view, entries, measures, view.pairs["pool"].to_numpy() > 0, marks)
    legend += _legend(view)
    if view.on_threshold:
        legend += f" The threshold is {view.threshold_text}."
    kinds = sorted(set(measures.values()))
    if view.scores_a_sum and view.on_margin:
        which = "these bounds" if len(kinds) == 1 else "only the bounds of the modifiers with an L"
        legend += f" The pooling rule adds {which}, so a pair may fail though each is below."
    shows = " and ".join(NAMES[kind] for kind in kinds)
    title = f"{shows} Against the {view.boundary.title().replace(' Or ', ' or ')}, {scope}"
    return drawing.numbered(key, title, figures, legend)


def _legend(view: Estimates) -> str:
    legend = (
        "Each square is an estimate, and any line through it is the "
        f"{as_given(100 * view.bootstrap.confidence_level)}% confidence interval."
    )
    return f"{legend} The margin is {view.margin_text}." if view.on_margin else legend


def _figures(
    view: Estimates, entries: list[Entry], measures: dict[str, str], filled: Any, marks: drawing.Key
) -> list[Figure]:
    """Draw a strip for each modifier, in its measure. `filled` has a flag for each pair."""
    names = list(measures)
    limits = {"delta_max": view.settings.margin or np.nan, "nabcd": view.settings.threshold}
    shown = {name: of(view.results, name).assign(filled=filled).reset_index() for name in names}
    limit_name = view.limit_words.limit_name
    ends = {}
    for measure in set(measures.values()):
        rows = pd.concat(
            shown[n].loc[[e.data for e in entries]] for n in names if measures[n] == measure
        )
        ends[measure] = 1.06 * np.nanmax(
            [limits[measure], *rows[measure], *rows[f"{measure}_upper"], *rows["limit"]]
        )
    strips = []
    for name, measure in measures.items():
        label = f"{view.label(name)}\n{view.delta_max_label if measure == 'delta_max' else 'nABCD'}"
        draw = partial(
            _draw_rows, shown[name], measure, limits[measure], ends[measure], bool(limit_name)
        )
        strips.append(Strip(label, draw))
    return row_figures(entries, strips, view.options.text_width, marks, narrowest=78)


def _draw_rows(
    results: pd.DataFrame,
    measure: str,
    limit: float,
    end: float,
    marks_the_limit: bool,
    axes: Axes,
    heights: list[float],
    pairs: list[Any],
) -> None:
    rows, y = results.loc[pairs], np.array(heights)
    drawing.segments(axes, 0, y, end, y, color="0.88", linewidth=0.4)
    axes.axvline(limit, **LIMIT)
    drawing.segments(axes, rows[f"{measure}_lower"], y, rows[f"{measure}_upper"], y)
    drawing.squares(axes, rows[measure], y, rows["filled"], markeredgewidth=0.6, markersize=3.4)
    if marks_the_limit:
        axes.plot(rows["limit"], y, **TICK)
    axes.set_xlim(0, end)
