"""The plan's figures: power against size, and the assumed distributions."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from nabcd_report.analysis.reasons import opening, region_in_words
from nabcd_report.report import drawing
from nabcd_report.report.content.figures.distributions import box_key, draw_boxes, share_strips
from nabcd_report.report.content.figures.panels import Panel, panel_figures
from nabcd_report.report.content.figures.rows import Entry, Strip, row_figures
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.document import Chart
from nabcd_report.report.drawing import Key
from nabcd_report.simulation.pool_planning import PlanInFull

# The parts of a box. An assumed distribution has no ends, so its whiskers stop at percentiles.
BOX = {"min": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "max": 0.95}


def power_plots(plan: PlanInFull, terms: Terms) -> list[Chart]:
    step, planned, label = "size_factor", 1, "Factor on the planned sizes"
    if terms.anchor is not None:
        step, planned = "anchor_n", plan.design.sizes[terms.anchor]
        label = f"Patients in {region_in_words(terms.anchor)}"
    panels = [
        Panel(str(name), label, "Power", partial(_draw_power, points, step, planned, plan.target))
        for name, points in plan.by_size.groupby("name", sort=False)
        if len(points) > 1
    ]
    legend = ""
    if len(panels) < plan.by_size["name"].nunique():
        legend = "There is no panel where no sample size gives the target power."
    figures = panel_figures(panels, terms.options.text_width, columns=3)
    return drawing.numbered("power", "Power Against Size", figures, legend)


def population_plots(plan: PlanInFull, terms: Terms) -> list[Chart]:
    regions, width = plan.design.regions, terms.options.text_width
    entries = [Entry(opening(label), label) for label in regions]
    strips = []
    for name in terms.continuous:
        parts = [each.population(name).quantile(list(BOX.values())) for each in regions.values()]
        boxes = pd.DataFrame(parts, index=list(regions), columns=list(BOX))
        strips.append(Strip(terms.heading(name), partial(draw_boxes, boxes)))
    figures = row_figures(entries, strips, width, box_key("5th to 95th percentile"))
    charts = drawing.numbered("populations", "Assumed Distributions", figures, "")
    for name, categories in plan.design.categories.items():
        codes = np.arange(-1, len(categories))
        shares = pd.DataFrame(
            {label: np.diff(each.population(name).cdf(codes)) for label, each in regions.items()},
            index=categories,
        )
        strips = share_strips(shares, terms.levels[name])
        title = f"Assumed Shares: {terms.heading(name)}"
        charts += drawing.numbered(f"shares_{name}", title, row_figures(entries, strips, width), "")
    return charts


def _draw_power(points: pd.DataFrame, step: str, planned: float, target: float, axes: Axes) -> Key:
    (curve,) = axes.plot(points[step], points["power"], "o-", markersize=2.5, clip_on=False)
    key = [
        (curve, "Simulated power"),
        (axes.axhline(target, linestyle=":", linewidth=0.8), "Target"),
        (axes.axvline(planned, linestyle=(0, (3, 1.5)), linewidth=0.8), "As planned"),
    ]
    axes.set(xlim=(0, 1.08 * points[step].max()), ylim=(0, 1.02))
    return key
