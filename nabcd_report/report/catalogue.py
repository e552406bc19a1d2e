"""The tables and figures that `Report` offers by key: the appendix's, and earlier releases'.

Earlier releases had only the appendix with a verdict, so the other has no earlier keys.
"""

from nabcd_report.earlier import report_forms
from nabcd_report.report.content import appendix
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.forms import Plot, form_of
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Chart, Table
from nabcd_report.report.fonts import Fonts


def tables(view: Estimates) -> dict[str, Table]:
    """Where the appendix prints a table under an earlier key, the two are the same table."""
    earlier = report_forms.tables(view) if isinstance(view, View) else []
    found = {table.key: table for table in earlier}
    for item in _printed(view):
        if isinstance(item, Table):
            found.setdefault(item.key, item)
    return found


def charts(view: Estimates, fonts: Fonts) -> dict[str, Chart]:
    plots = [each for each in _printed(view) if callable(each)]
    found = {chart.key: chart for plot in plots for chart in appendix.draw(view, fonts, plot)}
    if not isinstance(view, View):
        return found
    # Drawing is slow, so an earlier figure is drawn only if the appendix lacks it. A key may have a
    # modifier or a part's number added; one with "_deciding" is another selection of pairs.
    printed = [key for key in found if "_deciding" not in key]
    for name, plot in report_forms.plots(view).items():
        if name not in found and not any(key.startswith(name) for key in printed):
            for chart in appendix.draw(view, fonts, plot):
                found.setdefault(chart.key, chart)
    return found


def _printed(view: Estimates) -> list[Table | Plot]:
    return [item for items in form_of(view).contents().values() for item in items]
