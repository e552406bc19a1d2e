"""The distributions themselves: by region, and overlaid for the farthest pair."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from nabcd_report.report import drawing
from nabcd_report.report.content.estimates import Estimates, of
from nabcd_report.report.content.figures.panels import Panel, panel_figures
from nabcd_report.report.content.figures.rows import Entry, Strip, row_figures
from nabcd_report.report.content.precision import distance_decimals
from nabcd_report.report.content.selection import EveryPair
from nabcd_report.report.document import Chart
from nabcd_report.report.drawing import SHADE, Key
from nabcd_report.report.formatting import decimals_for, fixed
from nabcd_report.stats.distance import Pair

MOST_STEPS = 600  # more cannot be seen in print
BAR = 7.0


def distribution_functions(view: Estimates, shown: EveryPair) -> list[Chart]:
    panels = []
    for name in view.continuous:
        (row,) = shown.largest(name, "distance").itertuples()
        if row.smallest:
            area = (
                f"W1 = {fixed(row.w1, decimals_for([row.w1]))}\n"
                f"nABCD = {fixed(row.nabcd, distance_decimals(view, row))}"
            )
            texts = [f"{row.region_1} (n = {row.n_1:,})", f"{row.region_2} (n = {row.n_2:,})", area]
            pair = view.analysis.distribution_functions(name, row.region_1, row.region_2)
            draw = partial(_draw_functions, pair, texts)
            panels.append(
                Panel(view.label(name), view.heading(name), "Cumulative proportion", draw, texts)
            )
    legend = f"{shown.legend_of_largest('nABCD')} The shaded area between the two functions is W1."
    figures = panel_figures(panels, view.options.text_width, columns=3)
    return drawing.numbered(
        f"distribution_functions{shown.suffix}", "Distribution Functions", figures, legend
    )


def box_plots(view: Estimates) -> list[Chart]:
    strips = [
        Strip(view.heading(name), partial(draw_boxes, of(view.baseline, name).set_index("region")))
        for name in view.continuous
    ]
    key = [*box_key("Range"), (Line2D([], [], marker="D", linestyle="", markersize=2.5), "Mean")]
    figures = row_figures(_regions(view), strips, view.options.text_width, key)
    return drawing.numbered("distributions", "Distributions by Region", figures, "")


def proportion_plots(view: Estimates) -> list[Chart]:
    charts = []
    for name in view.categorical:
        shares = of(view.categories, name).set_index(["category", "region"])["proportion"]
        strips = share_strips(shares, view.levels[name])
        figures = row_figures(_regions(view), strips, view.options.text_width)
        title = f"Categories by Region: {view.heading(name)}"
        legend = "Percentages are of the region’s patients with a value."
        charts += drawing.numbered(f"proportions_{name}", title, figures, legend)
    return charts


def _regions(view: Estimates) -> list[Entry]:
    return [
        Entry(f"{region} (N\u00a0=\u00a0{n:,})", region)
        for region, n in view.patients.sizes.items()
    ]


def _draw_functions(pair: Pair, texts: list[str], axes: Axes) -> Key:
    steps = np.arange(len(pair.grid))
    if len(steps) > MOST_STEPS:  # even in rank for the middle, and even in value for the tails
        by_value = np.searchsorted(
            pair.grid, np.linspace(pair.grid[0], pair.grid[-1], MOST_STEPS // 2)
        )
        steps = np.union1d(by_value, steps[:: 2 * len(steps) // MOST_STEPS])
    x = np.concatenate([pair.grid[:1], pair.grid[steps]])
    first, second = (
        np.concatenate([[0], heights[steps] / heights[-1]]) for heights in pair.heights
    )
    area = axes.fill_between(x, first, second, step="post", color=SHADE, linewidth=0)
    (solid,) = axes.step(x, first, where="post")
    (dashed,) = axes.step(x, second, where="post", linestyle=(0, (3, 1.5)))
    axes.set_ylim(0, 1.02)
    return list(zip((solid, dashed, area), texts, strict=True))


def draw_boxes(summaries: pd.DataFrame, axes: Axes, y: list[float], regions: list[Any]) -> None:
    """`summaries` are by region, with the columns of the baseline table. The mean is optional."""
    rows = summaries.loc[regions]
    drawing.segments(axes, rows["min"], y, rows["max"], y, linewidth=0.6, zorder=1)
    drawing.bars(axes, rows["q1"], rows["q3"], y, BAR, facecolor=SHADE, linewidth=0.6, zorder=1.5)
    top, bottom = np.subtract(y, BAR / 2), np.add(y, BAR / 2)
    drawing.segments(axes, rows["median"], top, rows["median"], bottom)
    if "mean" in rows:
        axes.plot(rows["mean"], y, "D", markersize=2)
    # The same scale on every page of a long chart.
    axes.update_datalim([(summaries["min"].min(), y[0]), (summaries["max"].max(), y[0])])


def box_key(whiskers: str) -> list[tuple[Any, str]]:
    return [
        (Patch(facecolor=SHADE, edgecolor="black", linewidth=0.6), "Quartiles and median"),
        (Line2D([], [], linewidth=0.6), whiskers),
    ]


def share_strips(shares: pd.Series | pd.DataFrame, levels: dict[str, str]) -> list[Strip]:
    """One for each category. `shares` are by category, and then by region."""
    return [
        Strip(f"{label} (%)", partial(_draw_bars, shares.loc[category]))
        for category, label in levels.items()
    ]


def _draw_bars(proportions: pd.Series, axes: Axes, y: list[float], regions: list[Any]) -> None:
    drawing.bars(axes, 0, 100 * proportions.loc[regions], y, BAR, facecolor="0.45", linewidth=0)
    axes.set_xlim(0, 100)
