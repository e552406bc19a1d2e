"""The tables and figures that `Report` offers by key: the appendix's, and some that it omits.

Programs rely on the keys, columns and rows of the first group, so a new form gets a new key.
"""

from nabcd_report.report.content import appendix
from nabcd_report.report.content.figures import distributions, heat_maps
from nabcd_report.report.content.figures.distances import forest_plots
from nabcd_report.report.content.figures.sensitivity import sensitivity_plots
from nabcd_report.report.content.selection import Farthest
from nabcd_report.report.content.tables.baseline import baseline_tables
from nabcd_report.report.content.tables.calibration import calibration_tables, slopes_table
from nabcd_report.report.content.tables.distances import benchmarks_table, distance_tables
from nabcd_report.report.content.tables.pools import members_table
from nabcd_report.report.content.tables.sensitivity import detail_table, sensitivity_tables
from nabcd_report.report.content.tables.worst_case import worst_case_tables
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Chart, Table
from nabcd_report.report.fonts import Fonts


def tables(view: View) -> dict[str, Table]:
    shown = Farthest(view)
    found = [
        *baseline_tables(view),
        *distance_tables(view, shown),
        *([benchmarks_table()] if view.continuous else []),
        *([slopes_table(view)] if view.calibrated else []),
        *calibration_tables(view, shown, w1_interval=False),
        *([detail_table(view, shown)] if view.grids else []),
        *sensitivity_tables(view, shown),
        *worst_case_tables(view, shown),
        members_table(view),
    ]
    found += [each for each in _printed(view) if isinstance(each, Table)]
    return {table.key: table for table in found}


def charts(view: View, fonts: Fonts) -> dict[str, Chart]:
    shown = Farthest(view)
    plots = [each for each in _printed(view) if callable(each)]
    if view.many_regions:  # otherwise the appendix has them all
        plots += [
            lambda: forest_plots(view, shown),
            lambda: heat_maps.benchmark_maps(view),
            lambda: distributions.distribution_functions(view, shown),
            lambda: distributions.proportion_plots(view),
            lambda: sensitivity_plots(view, shown),
        ]
    return {chart.key: chart for plot in plots for chart in appendix.draw(view, fonts, plot)}


def _printed(view: View) -> list[Table | appendix.Plot]:
    return [item for items in appendix.contents(view).values() for item in items]
