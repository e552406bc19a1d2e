"""The `slope` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from nabcd_report._common.toml import in_ascii
from nabcd_report.cli import flags, terminal
from nabcd_report.cli.options import (
    DecimalMark,
    Encoding,
    HeaderRow,
    Separator,
    Sheet,
    SkipRows,
    Subject,
    Where,
)
from nabcd_report.errors import InputError


def slope(
    file: Annotated[Path, Argument(help="Patients of an earlier trial, or one row a subgroup.")],
    modifier: Annotated[str, Option(metavar="COLUMN", help="The modifier's values.")],
    effect: Annotated[
        str | None, Option(metavar="COLUMN", help="Subgroups: their effects.")
    ] = None,
    treatment: Annotated[str | None, Option(metavar="COLUMN", help="Patients: their arms.")] = None,
    outcome: Annotated[
        str | None, Option(metavar="COLUMN", help="Patients: their outcomes.")
    ] = None,
    active: Annotated[str | None, Option(metavar="ARM", help="The active arm.")] = None,
    control: Annotated[str | None, Option(metavar="ARM", help="The control arm.")] = None,
    categorical: Annotated[
        bool, Option("--categorical", help="The modifier is a category.")
    ] = False,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: DecimalMark = None,
    header_row: HeaderRow = None,
    skip_rows: SkipRows = None,
    where: Where = None,
    subject: Subject = None,
) -> None:
    """Suggest an L, its source and a grid, as lines for a spec."""
    with terminal.command():
        from nabcd_report.cli.suggestions import slope_as_toml

        of_subgroups = effect and not (treatment or outcome)
        of_patients = treatment and outcome and not effect
        if not (of_subgroups or of_patients):
            raise InputError(
                "Give --effect for subgroups, or --treatment and --outcome for patients."
            )
        trial = {"treatment": treatment, "outcome": outcome, "active": active, "control": control}
        reading = flags.read_options(sheet, encoding, separator, decimal, header_row, skip_rows)
        filters, ids = flags.by_column("--where", where), flags.id_columns(subject)
        lines = slope_as_toml(file, reading, modifier, effect, categorical, filters, ids, **trial)
        print(in_ascii(lines))
