"""Δmax against the margin: by partner, and for every pair."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nabcd_report.analysis.reasons import opening
from nabcd_report.analysis.scores import scored_by_margin
from nabcd_report.report import drawing
from nabcd_report.report.content import rules
from nabcd_report.report.content.figures.panels import Panel, panel_figures
from nabcd_report.report.content.figures.rows import Entry, Strip, row_figures
from nabcd_report.report.content.view import View, of
from nabcd_report.report.document import Chart
from nabcd_report.report.drawing import Key
from nabcd_report.report.formatting import (
    as_given,
)

MOST_PARTNERS = 35  # a page of them
MOST_POINTS = 300  # on a curve; more cannot be seen in print
NAMES = {"delta_max": "Δmax", "nabcd": "nABCD"}
BOUNDARIES = {"delta_max": "margin", "nabcd": "threshold"}
TICK: dict[str, Any] = {"marker": "|", "linestyle": "", "markersize": 5}
LIMIT: dict[str, Any] = {"linestyle": (0, (3, 1.5)), "linewidth": 0.8}


def partner_plots(view: View) -> list[Chart]:
    """With few regions, the pairs that leave the reference out follow."""
    if view.reference is None:
        return []
    partners = view.partners(view.reference)
    entries = [Entry(row.region, row.Index) for row in partners[:MOST_PARTNERS].itertuples()]
    others = view.pairs.drop(partners.index)
    if len(others) and not view.many_regions:
        entries = [Entry(e.label, e.data, f"{opening(view.reference)} against") for e in entries]
        entries += [Entry(row.pair, row.Index, "Other pairs") for row in others.itertuples()]
    which = (
        f"The {MOST_PARTNERS} nearest regions" if len(partners) > MOST_PARTNERS else "Regions are"
    )
    return _by_pair(
        view,
        "partners",
        f"Each Partner of {opening(view.reference)}",
        entries,
        f"{which} by rising score. ",
    )


def pair_plots(view: View) -> list[Chart]:
    if not view.on_margin:
        return []
    if not view.many_regions:
        if view.reference is not None:  # the figure of its partners has every pair
            return []
        entries = [Entry(row.pair, row.Index) for row in view.pairs.itertuples()]
        return _by_pair(view, "delta_max", "Each Pair", entries, "")
    panels = [
        Panel(
            view.label(name), "Pairs, by rank", _axis_label(view), partial(_draw_ranked, view, name)
        )
        for name in view.calibrated
    ]
    legend = (
        "Every pair that has an interval. The estimates and the upper limits are each in rising "
        "order, so the pairs to the left of a crossing are below the margin."
    )
    figures = panel_figures(panels, view.options.text_width, columns=3)
    return drawing.numbered("delta_max", "Δmax Against the Margin, Every Pair", figures, legend)


def _by_pair(view: View, key: str, scope: str, entries: list[Entry], legend: str) -> list[Chart]:
    names = view.scored
    if not names:
        return []
    measures = {
        name: "delta_max" if scored_by_margin(name, view.settings) else "nabcd" for name in names
    }
    limits = {"delta_max": view.settings.margin or np.nan, "nabcd": view.settings.threshold}
    pooled = view.pairs["pool"].to_numpy() > 0
    shown = {name: of(view.results, name).assign(pooled=pooled).reset_index() for name in names}
    limit_name = rules.words(view).limit_name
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
        label = view.label(name) if len(ends) == 1 else f"{view.label(name)}, {NAMES[measure]}"
        draw = partial(
            _draw_rows, shown[name], measure, limits[measure], ends[measure], bool(limit_name)
        )
        strips.append(Strip(label, draw))
    what = " or ".join(_axis_label(view) if m == "delta_max" else "nABCD" for m in sorted(ends))
    limit = " or ".join(BOUNDARIES[measure] for measure in sorted(ends))
    marks = [
        (Line2D([], [], marker="s"), "In one pool"),
        (Line2D([], [], marker="s", markerfacecolor="white"), "Not in one pool"),
        (Line2D([], [], **LIMIT), limit.capitalize()),
    ]
    if limit_name:
        marks.append((Line2D([], [], **TICK), limit_name))
    figures = row_figures(entries, strips, view.options.text_width, marks, narrowest=78)
    legend += (
        f"The axes show {what}, with the {as_given(100 * view.bootstrap.confidence_level)}% "
        "confidence interval where there is one."
    )
    if view.settings.combine == "sum":
        legend += " The pooling rule adds these bounds, so a pair may fail though each is below."
    title = (
        f"{'Δmax Against the Margin' if view.on_margin else 'nABCD Against the Threshold'}, {scope}"
    )
    return drawing.numbered(key, title, figures, legend)


def _axis_label(view: View) -> str:
    return f"Δmax ({view.options.outcome_unit})" if view.options.outcome_unit else "Δmax"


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
    for own, fill in ((rows["pooled"], "black"), (~rows["pooled"], "white")):
        if own.any():
            axes.plot(
                rows[measure][own],
                y[own],
                "s",
                markerfacecolor=fill,
                markeredgewidth=0.6,
                markersize=3.4,
                clip_on=False,
            )
    if marks_the_limit:
        axes.plot(rows["limit"], y, **TICK)
    axes.set_xlim(0, end)


def _draw_ranked(view: View, modifier: str, axes: Axes) -> Key:
    column, name = "delta_max_upper", f"Upper limit of the {view.confidence}"
    if limit_name := rules.words(view).limit_name:
        column, name = "limit", limit_name
    rows = of(view.results, modifier).dropna(subset=column)
    ranks = np.unique(np.linspace(0, len(rows) - 1, min(len(rows), MOST_POINTS)).astype(int))
    estimates, uppers = (np.sort(rows[each])[ranks] for each in ("delta_max", column))
    margin = view.settings.margin or np.nan
    highest = view.results.loc[view.results["lipschitz"].notna(), column].max()
    axes.set(xlim=(0, len(rows) + 1), ylim=(0, 1.05 * np.fmax(highest, margin)))
    return [
        (axes.plot(ranks + 1, estimates)[0], "Estimate"),
        (axes.plot(ranks + 1, uppers, color="0.55")[0], name),
        (axes.axhline(margin, **LIMIT), "Margin"),
    ]
