"""The command line. Each command imports what it needs, so that --help is instant."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from nabcd_report import terminal
from nabcd_report._version import __version__
from nabcd_report.errors import InputError
from nabcd_report.progress import logger

app = typer.Typer(
    help="Compare effect modifiers between the regions of a clinical trial (ICH E17).",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,  # they print local variables, which here are patients
)

Out = Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]
Region = Annotated[str | None, Option(metavar="COLUMN", help="The column of regions.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="A workbook's sheet.")]
Encoding = Annotated[str | None, Option(help="The file's encoding; detected unless given.")]
Separator = Annotated[str | None, Option(help="Its separator; detected unless given.")]
DecimalMark = Annotated[str | None, Option(help="Its decimal mark; detected unless given.")]
Margin = Annotated[float | None, Option(help="The clinical margin.")]
Interval = Annotated[str | None, Option(metavar="METHOD", help="percentile, bca or robust.")]
Resamples = Annotated[int | None, Option(help="Bootstrap resamples.")]
Replications = Annotated[int | None, Option(help="Simulated trials at each size.")]
Seed = Annotated[int | None, Option(help="The random seed; 0 unless given.")]
Jobs = Annotated[int | None, Option(help="Workers; -1 for every core.")]
First = Annotated[
    str | None, Option(metavar="TEXT", help='A distribution, such as "norm(50, 10)".')
]
Second = Annotated[str | None, Option(metavar="TEXT", help="The other region's.")]


def main() -> None:
    terminal.prepare_process()
    app(prog_name="nabcd-report")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"nabcd-report {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(out: Out = Path("out")) -> None:
    """Write the appendix of a synthetic diabetes trial. Needs no files."""
    with terminal.command():
        from nabcd_report.job.demo import DEMO

        _run(DEMO, out)


@app.command()
def run(
    file: Annotated[Path, Argument(help="A spec (.toml), or a table with one row a patient.")],
    out: Out = Path("out"),
    data: Annotated[
        Path | None, Option(metavar="FILE", help="Replaces the spec's data path.")
    ] = None,
    region: Region = None,
    modifiers: Annotated[str | None, Option(metavar="A,B", help="The columns to compare.")] = None,
    categorical: Annotated[
        str | None, Option(metavar="A,B", help="Those that are categories.")
    ] = None,
    lipschitz: Annotated[str | None, Option(metavar="A=L,B=L", help="The slopes L.")] = None,
    margin: Margin = None,
    treatment_effect: Annotated[float | None, Option(help="The overall effect.")] = None,
    interval: Interval = None,
    n_resamples: Resamples = None,
    seed: Seed = None,
    n_jobs: Jobs = None,
    study: Annotated[str | None, Option(help="The study's name, for each page.")] = None,
    reference: Annotated[str | None, Option(help="Show this region against each other.")] = None,
    listing: Annotated[bool, Option("--listing", help="Print every pair.")] = False,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: DecimalMark = None,
    previous: Annotated[
        Path | None, Option(metavar="DIR", help="Show what changed since that run.")
    ] = None,
    if_changed: Annotated[
        bool, Option("--if-changed", help="Skip the run if nothing has changed.")
    ] = False,
    fail_unless_poolable: Annotated[
        bool, Option("--fail-unless-poolable", help="Exit with 3 unless all regions form one pool.")
    ] = False,
) -> None:
    """Analyse a trial and write its appendix, tables and manifest. Flags override the spec."""
    with terminal.command():
        from nabcd_report.job import flags
        from nabcd_report.job.spec import overridden, read_spec

        is_spec = file.suffix.lower() == ".toml"
        if data and not is_spec:
            raise InputError(f"--data goes with a spec, and {file} is not one. Give one data file.")
        path = data if is_spec else file
        reading = {
            "sheet": sheet,
            "encoding": encoding,
            "separator": flags.separator_of(separator),
            "decimal": decimal,
        }
        overrides = {
            "data": {"path": path and str(path.absolute()), "region": region, **reading},
            "outcome": {"margin": margin, "treatment_effect": treatment_effect},
            "analysis": {
                "interval": interval,
                "n_resamples": n_resamples,
                "random_state": seed,
                "n_jobs": n_jobs,
            },
            "report": {"study": study, "reference": reference, "listing": listing or None},
        }
        raw = overridden(read_spec(file) if is_spec else {}, overrides)
        raw = flags.with_modifiers(raw, modifiers, categorical, lipschitz)
        if isinstance(raw["data"], dict) and "path" not in raw["data"]:
            raise InputError(
                f"{file.name} names no data file. Set path under [data], or give --data."
            )
        pools = _run(raw, out, spec_file=file, previous=previous, if_changed=if_changed)
        if fail_unless_poolable and pools > 1:
            logger.error("The regions form %d pools, not one. The outputs are complete.", pools)
            raise typer.Exit(terminal.CRITERION_NOT_MET)


@app.command()
def init(
    data: Annotated[Path, Argument(help="A table with one row a patient.")],
    region: Region = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: DecimalMark = None,
) -> None:
    """Print a commented starter spec for a file."""
    with terminal.command():
        from nabcd_report.job import flags
        from nabcd_report.job.starter import starter_spec

        print(starter_spec(data, flags.read_options(sheet, encoding, separator, decimal), region))


@app.command()
def verify(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run's --out folder.")],
    data: Annotated[Path | None, Option(metavar="FILE", help="The input, if it has moved.")] = None,
) -> None:
    """Check a run's hashes and recompute its tables. Names what differs."""
    with terminal.command():
        from nabcd_report.job.verify import verify

        faults = verify(folder, data)
        print(
            "\n".join(faults or [f"Verified {folder}: the hashes and the recomputed tables match."])
        )
        if faults:
            raise typer.Exit(terminal.FAILED)


@app.command()
def simulate(
    out: Out = Path("out"),
    full: Annotated[
        bool, Option("--full", help="The published study: 18 × 10,000 trials.")
    ] = False,
    scenarios: Annotated[
        str | None, Option(metavar="S01,BMI", help="Built-in scenarios, or all.")
    ] = None,
    region_1: First = None,
    region_2: Second = None,
    n: Annotated[
        str, Option(metavar="SIZES", help="Patients a region; 30:300 is unequal.")
    ] = "50,100,200",
    interval: Annotated[
        str, Option(metavar="A,B", help="Of percentile, bca, robust.")
    ] = "percentile",
    n_replications: Replications = None,
    n_resamples: Resamples = None,
    seed: Seed = None,
    n_jobs: Jobs = -1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
) -> None:
    """Run the simulation study, in about a minute. Repeat the command to resume it."""
    with terminal.command():
        from nabcd_report.job import flags, studies
        from nabcd_report.simulation.scenarios import CLINICAL, SYSTEMATIC, built_in

        chosen: list[Any] = [*built_in()] if scenarios == "all" else flags.items(scenarios)
        if region_1 or region_2:
            chosen.append(tuple(map(flags.distribution, flags.both(region_1, region_2))))
        written = studies.run_simulation(
            out,
            scheduler,
            scenarios=chosen or (SYSTEMATIC if full else SYSTEMATIC + CLINICAL),
            n=flags.sizes(n),
            interval=flags.items(interval),
            **flags.given(
                n_replications=10_000 if full and n_replications is None else n_replications,
                n_resamples=n_resamples,
                random_state=seed,
                n_jobs=n_jobs,
            ),
        )
        terminal.say_written(out, written)


@app.command()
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
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write a PDF and CSV here.")
    ] = None,
) -> None:
    """Find how many patients two regions need to meet a formal rule."""
    with terminal.command():
        from nabcd_report.job import flags, studies

        if pilot is None and not (region or modifier):
            populations = [flags.distribution(text) for text in (region_1, region_2)]
        elif pilot and region and modifier:
            reading = flags.read_options(sheet, encoding, separator, decimal)
            populations = studies.pilot_values(
                pilot, reading, region, modifier, [region_1, region_2]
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


@app.command()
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
) -> None:
    """Suggest an L, its source and a grid, as lines for a spec."""
    with terminal.command():
        from nabcd_report.job import flags
        from nabcd_report.job.studies import slope_as_toml

        if (bool(effect), bool(treatment), bool(outcome)) not in ((1, 0, 0), (0, 1, 1)):
            raise InputError(
                "Give --effect for subgroups, or --treatment and --outcome for patients."
            )
        trial = {"treatment": treatment, "outcome": outcome, "active": active, "control": control}
        reading = flags.read_options(sheet, encoding, separator, decimal)
        print(slope_as_toml(file, reading, modifier, effect, categorical, **trial))


def _run(raw: dict[str, Any], out: Path, **options: Any) -> int:
    """Run a spec, say what came of it, and return the number of pools."""
    from nabcd_report.job.run import run
    from nabcd_report.job.spec import check_spec

    outcome = run(check_spec(raw), out, **options)
    if outcome.written:
        terminal.say(outcome.findings, outcome.cautions)
        terminal.say_written(out, outcome.written)
    else:
        terminal.say([f"Skipped: the input, spec, templates and versions of {out} are unchanged."])
    return int(outcome.pools["pool"].nunique())
