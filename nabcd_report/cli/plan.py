"""The `plan` command."""

from pathlib import Path
from typing import Annotated

from typer import Option

from nabcd_report.cli import flags, terminal
from nabcd_report.cli.options import (
    DecimalMark,
    Encoding,
    HeaderRow,
    Interval,
    Jobs,
    Margin,
    Region,
    Replications,
    Resamples,
    Seed,
    Separator,
    Sheet,
    SkipRows,
    Subject,
    Where,
)
from nabcd_report.errors import InputError


def plan(
    region_1: Annotated[
        str,
        Option(
            metavar="TEXT", help='A distribution, such as "norm(50, 10)", or a region of --pilot.'
        ),
    ],
    region_2: Annotated[str, Option(metavar="TEXT", help="The other region's.")],
    pilot: Annotated[
        Path | None, Option(metavar="FILE", help="Pilot data, one row a patient.")
    ] = None,
    region: Region = None,
    modifier: Annotated[str | None, Option(metavar="COLUMN", help="The pilot's modifier.")] = None,
    lipschitz: Annotated[float | None, Option(help="The slope L, with --margin.")] = None,
    margin: Margin = None,
    threshold: Annotated[float, Option(help="The limit on nABCD.")] = 0.15,
    power: Annotated[float, Option(help="The target chance of meeting a rule.")] = 0.8,
    allocation: Annotated[float, Option(help="Patients in region 2 for each in region 1.")] = 1.0,
    n: Annotated[str, Option(metavar="SIZES", help="Further sizes of region 1 to tabulate.")] = "",
    max_n: Annotated[int, Option(help="The largest region to try.")] = 2000,
    interval: Interval = None,
    n_replications: Replications = None,
    n_resamples: Resamples = None,
    seed: Seed = None,
    n_jobs: Jobs = -1,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: DecimalMark = None,
    header_row: HeaderRow = None,
    skip_rows: SkipRows = None,
    where: Where = None,
    subject: Subject = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write a PDF and CSV here.")
    ] = None,
) -> None:
    """Find how many patients two regions need to meet a formal rule."""
    with terminal.command():
        from nabcd_report.job import studies

        if pilot is None and not (region or modifier):
            populations = [flags.distribution(text) for text in (region_1, region_2)]
        elif pilot and region and modifier:
            reading = flags.read_options(sheet, encoding, separator, decimal, header_row, skip_rows)
            populations = studies.pilot_values(
                pilot,
                reading,
                region,
                modifier,
                [region_1, region_2],
                flags.by_column("--where", where),
                flags.id_columns(subject),
            )
        else:
            raise InputError("Pilot data need all of --pilot, --region and --modifier.")
        answers, table, written = studies.run_plan(
            out,
            populations,
            pilot,
            lipschitz=lipschitz,
            margin=margin,
            threshold=threshold,
            power=power,
            allocation=allocation,
            n=flags.sizes(n),
            max_n=max_n,
            **flags.given(
                interval=interval,
                n_replications=n_replications,
                n_resamples=n_resamples,
                random_state=seed,
                n_jobs=n_jobs,
            ),
        )
        terminal.print_answer(answers, table)
        if out:
            terminal.say_written(out, written)
