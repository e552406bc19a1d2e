"""The table of calibration as releases up to 5 printed it, with shares only under some rules."""

from dataclasses import replace

from nabcd_report.report.content.selection import EveryPair
from nabcd_report.report.content.tables import calibration
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table


def bounds_tables(view: View, shown: EveryPair) -> list[Table]:
    return [_as_it_was(view, each, shown) for each in calibration.calibration_tables(view, shown)]


def share_columns(view: View) -> list[Column]:
    """Return the columns of shares with footnotes, whose letters are in the columns' names."""
    notes = {
        "Share of effect": f"The estimate, against the overall effect, {view.effect_text}.",
        "Share of margin": f"The estimate, against the clinical margin, {view.margin_text}.",
    }
    return [replace(each, note=notes[each.heading]) for each in calibration.share_columns(view)]


def _as_it_was(view: View, table: Table, shown: EveryPair) -> Table:
    shares = {column.heading: column for column in share_columns(view)}
    kept = [
        position
        for position, column in enumerate(table.columns)
        if not (column.heading in shares and calibration.shows_limit(view))
    ]

    def earlier(row: Row) -> Row:
        return Row([row.cells[position] for position in kept], row.notes)

    columns = [shares.get(table.columns[i].heading, table.columns[i]) for i in kept]
    groups = [Group(list(map(earlier, group.rows)), group.heading) for group in table.groups]
    return replace(table, key=f"bounds{shown.suffix}", columns=columns, groups=groups)
