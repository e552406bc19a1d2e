"""The `plan` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from nabcd_report.cli import flags, options, terminal
from nabcd_report.errors import InputError

if TYPE_CHECKING:
    from nabcd_report.job.pool_plan import Effort

DEFAULT_REPLICATIONS = 1000
# These say what is planned or how a file is read, which a spec says itself.
ONLY_WITHOUT_A_SPEC = (
    *("region_1", "region_2", "region", "modifier", "lipschitz", "margin", "threshold"),
    *("allocation", "n", "interval", "sheet", "encoding", "separator", "decimal", "header_row"),
    *("skip_rows", "where", "subject", "effect_scale"),
)


def plan(
    context: Context,
    spec: Annotated[
        Path | None, Argument(help="A spec (.toml) with a [planned.REGION] for each region.")
    ] = None,
    region_1: Annotated[
        str | None,
        Option(
            metavar="TEXT",
            help='Without a spec: a distribution, such as "norm(50, 10)", or a region of --pilot.',
        ),
    ] = None,
    region_2: options.Second = None,
    pilot: Annotated[
        Path | None,
        Option("--pilot", "--data", metavar="FILE", help="Pilot data, one row a patient."),
    ] = None,
    region: options.Region = None,
    modifier: Annotated[str | None, Option(metavar="COLUMN", help="The pilot's modifier.")] = None,
    lipschitz: Annotated[float | None, Option(help="The slope L, with --margin.")] = None,
    margin: options.Margin = None,
    effect_scale: options.EffectScale = None,
    threshold: Annotated[float, Option(help="The limit on nABCD.")] = 0.15,
    power: Annotated[float, Option(help="The target chance of passing.")] = 0.8,
    allocation: Annotated[float, Option(help="Patients in region 2 for each in region 1.")] = 1.0,
    n: Annotated[str, Option(metavar="SIZES", help="Further sizes of region 1 to tabulate.")] = "",
    max_n: Annotated[
        int | None,
        Option(
            help="The largest region to try. Without a spec, the default is 2000. With one, the "
            "search also stops at 32 times the planned sizes."
        ),
    ] = None,
    interval: options.Interval = None,
    n_replications: options.Replications = None,
    n_resamples: options.Resamples = None,
    seed: options.Seed = None,
    n_jobs: options.Jobs = -1,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    separator: options.Separator = None,
    decimal: options.DecimalMark = None,
    header_row: options.HeaderRow = None,
    skip_rows: options.SkipRows = None,
    where: options.Where = None,
    subject: options.Subject = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write the document and tables here.")
    ] = None,
) -> None:
    """Find each pool's chance of passing, and the sizes that it needs. Or, for two regions and no
    spec, the patients needed to meet a formal rule."""
    if spec:
        from nabcd_report.job.pool_plan import Effort

        _refuse_flags_beside_a_spec(context)
        trials = DEFAULT_REPLICATIONS if n_replications is None else n_replications
        _plan_pools(spec, pilot, out, Effort(power, trials, max_n, n_jobs, n_resamples, seed))
        return
    if not (region_1 and region_2):
        raise InputError("Give a spec, or both --region-1 and --region-2.")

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
        effect_scale=effect_scale,
        threshold=threshold,
        power=power,
        allocation=allocation,
        n=flags.sizes(n),
        **flags.given(
            max_n=max_n,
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


def _refuse_flags_beside_a_spec(context: Context) -> None:
    for name in ONLY_WITHOUT_A_SPEC:
        source = context.get_parameter_source(name)
        if source is not None and source.name == "COMMANDLINE":
            raise InputError(
                f"--{name.replace('_', '-')} does not go with a spec. Put it in the spec, so that "
                "the plan records it and the final run follows it."
            )


def _plan_pools(file: Path, pilot: Path | None, out: Path | None, effort: "Effort") -> None:
    from nabcd_report.job.pool_plan import plan_spec
    from nabcd_report.job.spec_file import overridden, read_spec

    raw = read_spec(file)
    if pilot:
        raw = overridden(raw, {"data": {"path": str(pilot.absolute())}})
    outcome = plan_spec(raw, file, out, effort)
    terminal.print_answer(outcome.answers)
    if out:
        terminal.say_written(out, outcome.written)
        terminal.say([f"The plan's SHA-256, to quote in the analysis plan: {outcome.sha256}"])
        if outcome.earlier_plan:
            terminal.say([f"The plan that this replaces is kept whole in {outcome.earlier_plan}"])
    else:
        terminal.say([], advice=["Add --out DIR to write the plan's document and tables."])
