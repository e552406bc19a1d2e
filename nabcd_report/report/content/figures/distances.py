"""The forest plot of nABCD."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nabcd_report.report import drawing
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.figures.rows import Entry, Strip, row_figures
from nabcd_report.report.content.selection import EveryPair
from nabcd_report.report.document import Chart
from nabcd_report.stats.calibration import BANDS

BAND_SHADES = ("1.0", "0.93", "0.85", "0.74")


def forest_plots(view: Estimates, shown: EveryPair) -> list[Chart]:
    entries = [
        Entry(row.pair, row, view.label(name))
        for name in view.continuous
        for row in shown.results(name, "distance").itertuples()
    ]
    if not entries:
        return []
    values = [(e.data.nabcd, e.data.nabcd_upper, e.data.noise_floor) for e in entries]
    right = 1.06 * np.nanmax([BANDS[-1].start + 0.05, *np.ravel(values)])

    def draw(axes: Axes, heights: list[float], data: list[Any]) -> None:
        rows, y = pd.DataFrame(data), np.array(heights)
        edges = [*(band.start for band in BANDS), right]
        for start, end, shade in zip(edges, edges[1:], BAND_SHADES, strict=False):
            axes.axvspan(start, end, color=shade, linewidth=0)
        drawing.segments(axes, rows["nabcd_lower"], y, rows["nabcd_upper"], y)
        axes.plot(rows["noise_floor"], y, "x", markeredgewidth=0.7)
        drawing.squares(axes, rows["nabcd"], y, ~rows["too_small"])
        for height in y[rows["nabcd"].isna()]:
            axes.text(0.01 * right, height, "NE", va="center")
        axes.set_xlim(0, right)

    key = [
        (Line2D([], [], marker="s"), f"nABCD ({view.confidence})"),
        (Line2D([], [], marker="x", linestyle="", markeredgewidth=0.7), "Noise floor"),
        *drawing.shade_key(BAND_SHADES, [band.name.capitalize() for band in BANDS]),
    ]
    legend = [
        shown.legend("nABCD"),
        "The shaded bands are the benchmarks. CI: confidence interval.",
    ]
    if any(entry.data.too_small for entry in entries):
        legend.append("An open square is an estimate only: a region is too small for an interval.")
    if any(np.isnan(entry.data.nabcd) for entry in entries):
        legend.append("NE: not estimable.")
    figures = row_figures(entries, [Strip("nABCD", draw)], view.options.text_width, key)
    return drawing.numbered(
        f"forest{shown.suffix}", "nABCD Against the Benchmarks", figures, " ".join(legend).strip()
    )
