"""The figure of every pair by rank, which release 3 printed and `Report.figures` still offers."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from nabcd_report.report import drawing
from nabcd_report.report.content import rules
from nabcd_report.report.content.estimates import of
from nabcd_report.report.content.figures.bounds import LIMIT
from nabcd_report.report.content.figures.panels import Panel, panel_figures
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Chart
from nabcd_report.report.drawing import Key

MOST_POINTS = 300  # on a curve; more cannot be seen in print


def ranked_plots(view: View) -> list[Chart]:
    if not (view.on_margin and view.many_regions):
        return []
    panels = [
        Panel(view.label(name), "Pairs, by rank", view.delta_max_label, partial(_draw, view, name))
        for name in view.calibrated
    ]
    figures = panel_figures(panels, view.options.text_width, columns=3)
    return drawing.numbered("delta_max", "Δmax Against the Margin, Every Pair", figures, "")


def _draw(view: View, modifier: str, axes: Axes) -> Key:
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
