"""The run beside its plan."""

from nabcd_report.analysis.comparisons import AgainstPlan
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import NOT_APPLICABLE, whole


def plan_tables(view: View, plan: AgainstPlan) -> list[Table]:
    tables = []
    if plan.departures:
        columns = [Column(each, "text") for each in ("Setting", "In the plan", "In this analysis")]
        rows = [
            Row([each.setting.removeprefix("the "), each.before, each.now])
            for each in plan.departures
        ]
        title = "Departures From the Plan"
        tables.append(Table("departures", title, columns, [Group(rows)], of_patients=False))
    rows = []
    for region in dict.fromkeys([*plan.sizes, *view.regions]):
        sizes = (each.get(region) for each in (plan.sizes, view.patients.sizes))
        rows.append(Row([region, *(NOT_APPLICABLE if n is None else whole(n) for n in sizes)]))
    columns = [Column("Region", "text"), Column("Patients planned"), Column("Patients analysed")]
    return [*tables, Table("planned_sizes", "Planned and Actual Sizes", columns, [Group(rows)])]
