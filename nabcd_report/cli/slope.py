"""The `slope` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from nabcd_report._common.toml import in_ascii
from nabcd_report.cli import flags, options
from nabcd_report.errors import InputError


def slope(
    file: Annotated[Path, Argument(help="Patients of an earlier trial, or one row a subgroup.")],
    modifier: Annotated[str, Option(metavar="COLUMN", help="The modifier's values.")],
    effect: Annotated[
        str | None, Option(metavar="COLUMN", help="Subgroups: effects, as 0.7 or 0.7 (0.5, 0.9).")
    ] = None,
    lower: Annotated[
        str | None, Option(metavar="COLUMN", help="Subgroups: their lower confidence limits.")
    ] = None,
    upper: Annotated[str | None, Option(metavar="COLUMN", help="Their upper limits.")] = None,
    se: Annotated[
        str | None,
        Option(metavar="COLUMN", help="Or their standard errors: for ratios, those of the logs."),
    ] = None,
    confidence_level: Annotated[
        float, Option(help="Of those limits, and of the limit that is offered.")
    ] = 0.95,
    effect_scale: options.EffectScale = None,
    treatment: Annotated[str | None, Option(metavar="COLUMN", help="Patients: their arms.")] = None,
    outcome: Annotated[
        str | None, Option(metavar="COLUMN", help="Patients: their outcomes.")
    ] = None,
    active: Annotated[str | None, Option(metavar="ARM", help="The active arm.")] = None,
    control: Annotated[str | None, Option(metavar="ARM", help="The control arm.")] = None,
    categorical: Annotated[
        bool, Option("--categorical", help="The modifier is a category.")
    ] = False,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    separator: options.Separator = None,
    decimal: options.DecimalMark = None,
    header_row: options.HeaderRow = None,
    skip_rows: options.SkipRows = None,
    where: options.Where = None,
    subject: options.Subject = None,
) -> None:
    """Suggest an L, its source and a grid, as lines for a spec."""
    from nabcd_report.analysis.settings import check_scale
    from nabcd_report.cli import suggestions

    of_subgroups = effect and not (treatment or outcome)
    of_patients = treatment and outcome and not (effect or lower or upper or se)
    if not (of_subgroups or of_patients):
        raise InputError(
            "Give --effect for subgroups, with --lower and --upper or --se; or "
            "--treatment and --outcome for patients."
        )
    scale = check_scale(effect_scale)
    if scale == "ratio" and of_patients:
        raise InputError(
            "slope fits no Cox or logistic model to patients. From your own model, take the "
            "interaction coefficient's confidence limit that lies farther from zero, as "
            "docs/ratios.md shows, or give a forest plot's rows with --effect."
        )
    reading = flags.read_options(sheet, encoding, separator, decimal, header_row, skip_rows)
    request = suggestions.Request(
        file,
        reading,
        flags.by_column("--where", where),
        modifier,
        categorical,
        confidence_level,
    )
    if effect:
        columns = flags.given(effect=effect, lower=lower, upper=upper, se=se)
        lines = suggestions.of_subgroups(request, columns, scale)
    else:
        columns = flags.given(treatment=treatment, outcome=outcome)
        ids = flags.id_columns(subject)
        lines = suggestions.of_patients(request, columns, ids, active, control)
    print(in_ascii(lines))
