"""Δmax against L."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from nabcd_report.analysis.results import sensitivity_table
from nabcd_report.report import drawing
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.figures.panels import Panel, panel_figures
from nabcd_report.report.content.precision import critical_slope
from nabcd_report.report.content.selection import EveryPair
from nabcd_report.report.content.tables.calibration import CRITICAL_SLOPE
from nabcd_report.report.document import Chart
from nabcd_report.report.drawing import SHADE, Key

FARTHEST_CRITICAL = 50  # times the grid's end; beyond it the grid itself could not be seen


def sensitivity_plots(view: Estimates, shown: EveryPair) -> list[Chart]:
    panels = []
    y_label = view.delta_max_label
    for name in view.grids:
        (row,) = shown.largest(name, "w1").itertuples()
        if row.smallest:
            label = (
                f"L (L* = {critical_slope(view, row)})"
                if np.isfinite(row.critical_lipschitz)
                else "L"
            )
            panels.append(
                Panel(f"{view.label(name)}\n{row.pair}", label, y_label, partial(_draw, view, row))
            )
    legend = shown.legend_of_largest("Δmax")
    if view.scale_note:
        legend += f" {view.scale_note}"
    if view.settings.margin:
        legend += f" {CRITICAL_SLOPE}"
    legend += " CI: confidence interval."
    figures = panel_figures(panels, view.options.text_width, columns=3)
    return drawing.numbered(f"sensitivity{shown.suffix}", "Δmax Against L", figures, legend)


def _draw(view: Estimates, row: Any, axes: Axes) -> Key:
    end = max(view.grids[row.modifier]) or 1.0
    shows_critical = row.critical_lipschitz <= FARTHEST_CRITICAL * end
    if shows_critical:
        end = max(end, 1.15 * row.critical_lipschitz)
    line = sensitivity_table(
        view.results.loc[[row.Index]], {row.modifier: [0.0, end]}, view.settings
    )
    slopes = line["lipschitz"]
    key: list[tuple[Any, str]] = [(axes.plot(slopes, line["delta_max"])[0], "Δmax")]
    if line["delta_max_upper"].notna().all():
        lower, upper = line["delta_max_lower"], line["delta_max_upper"]
        key.append(
            (axes.fill_between(slopes, lower, upper, color=SHADE, linewidth=0), view.confidence)
        )
    if (limit_name := view.limit_words.limit_name) and line["limit"].notna().all():
        key.append((axes.plot(slopes, line["limit"], linestyle="-.", linewidth=0.8)[0], limit_name))
    if not np.isnan(row.lipschitz):
        key.append((axes.plot(row.lipschitz, row.delta_max, "o", clip_on=False)[0], "Assumed L"))
    if margin := view.settings.margin:
        key.append((axes.plot([0, end], [margin] * 2, linestyle="--", linewidth=0.8)[0], "Margin"))
        if shows_critical:
            key.append(
                (axes.plot([row.critical_lipschitz] * 2, [0, margin], linestyle=":")[0], "L*")
            )
    axes.set(xlim=(0, end), ylim=(0, None))
    return key
