"""`run`: a spec and its flags to an output folder."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from nabcd_report._common.progress import logger
from nabcd_report.cli import flags, options, terminal
from nabcd_report.errors import InputError, MissingColumn
from nabcd_report.report.options import asks_for_a_verdict


def run(
    file: Annotated[Path, Argument(help="A spec (.toml), or a table with one row a patient.")],
    out: options.Out = Path("out"),
    data: Annotated[
        Path | None, Option(metavar="FILE", help="Replaces the spec's data path.")
    ] = None,
    region: options.Region = None,
    modifiers: Annotated[str | None, Option(metavar="A,B", help="The columns to compare.")] = None,
    categorical: Annotated[
        str | None, Option(metavar="A,B", help="Those that are categories.")
    ] = None,
    lipschitz: Annotated[str | None, Option(metavar="A=L,B=L", help="The slopes L.")] = None,
    margin: options.Margin = None,
    treatment_effect: Annotated[float | None, Option(help="The overall effect.")] = None,
    effect_scale: options.EffectScale = None,
    anchor: Annotated[
        str | None,
        Option(metavar="REGION", help="Find the largest passing pool around this region."),
    ] = None,
    pool: Annotated[
        list[str] | None,
        Option(metavar="NAME=A,B", help="Assess this pre-specified pool. Repeat it for each."),
    ] = None,
    pool_on: Annotated[
        str | None,
        Option(
            metavar="RULE",
            help="The pooling rule: upper, strict or estimate. Use strict for a small region.",
        ),
    ] = None,
    threshold: Annotated[
        float | None, Option(help="The bound on nABCD for a modifier with no L. Default: 0.15.")
    ] = None,
    combine: Annotated[
        str | None, Option(metavar="RULE", help="Score a pair by the max or the sum of Δmax.")
    ] = None,
    link_on: Annotated[
        str | None, Option(metavar="BASIS", help="Order linkage by upper, strict or estimate.")
    ] = None,
    interval: options.Interval = None,
    n_resamples: options.Resamples = None,
    seed: options.Seed = None,
    n_jobs: options.Jobs = None,
    study: Annotated[str | None, Option(help="The study's name, for each page.")] = None,
    reference: Annotated[str | None, Option(help="Show this region against each other.")] = None,
    listing: Annotated[bool, Option("--listing", help="Print every pair.")] = False,
    pooling: options.Pooling = None,
    formats: options.Formats = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    separator: options.Separator = None,
    decimal: options.DecimalMark = None,
    header_row: options.HeaderRow = None,
    skip_rows: options.SkipRows = None,
    where: options.Where = None,
    subject: options.Subject = None,
    missing: Annotated[
        list[str] | None,
        Option(
            metavar="A=CODE,B=CODE", help="Codes that mean missing, in modifiers or the region."
        ),
    ] = None,
    limit_as_value: Annotated[
        str | None, Option(metavar="A,B", help="In these modifiers, take a result of <5 as 5.")
    ] = None,
    previous: Annotated[
        Path | None, Option(metavar="DIR", help="Show what changed since that run.")
    ] = None,
    plan: Annotated[
        Path | None, Option(metavar="DIR", help="Cite that plan, and list every departure from it.")
    ] = None,
    if_changed: Annotated[
        bool, Option("--if-changed", help="Skip the run if nothing has changed.")
    ] = False,
    fail_unless_poolable: Annotated[
        bool,
        Option(
            "--fail-unless-poolable",
            help="Exit with 3 unless the pre-specified pools pass, or else the anchor has a "
            "partner, or else all regions form one pool.",
        ),
    ] = False,
) -> None:
    """Analyse a trial and write its appendix, tables and manifest. Flags override the spec."""
    from nabcd_report.job.spec_file import overridden, read_spec

    is_spec = file.suffix.lower() == ".toml"
    if data and not is_spec:
        raise InputError(f"--data goes with a spec, and {file} is not one. Give one data file.")
    path = data if is_spec else file
    reading = {
        "sheet": sheet,
        "encoding": encoding,
        "separator": flags.separator_of(separator),
        "decimal": decimal,
        "header_row": header_row,
        "skip_rows": skip_rows,
        "subject": flags.subject_setting(subject),
        "where": flags.by_column("--where", where),
    }
    overrides = {
        "data": {"path": path and str(path.absolute()), "region": region, **reading},
        "outcome": {
            "margin": margin,
            "treatment_effect": treatment_effect,
            "effect_scale": effect_scale,
        },
        "analysis": {
            "interval": interval,
            "n_resamples": n_resamples,
            "random_state": seed,
            "n_jobs": n_jobs,
            "anchor": anchor,
            "pool_on": pool_on,
            "threshold": threshold,
            "combine": combine,
            "link_on": link_on,
        },
        "report": {
            "study": study,
            "reference": reference,
            "listing": listing or None,
            "pooling": pooling,
            "formats": flags.formats(formats),
        },
    }
    raw = overridden(read_spec(file) if is_spec else {}, overrides)
    if pool:
        raw["pools"] = flags.pools(pool)
    if isinstance(raw["data"], dict) and not {"path", "files"} & raw["data"].keys():
        raise InputError(f"{file.name} names no data file. Set path under [data], or give --data.")
    _check_for_a_verdict(raw, plan is not None, fail_unless_poolable)

    def attempt(*lists: str | None) -> str | None:
        spec = flags.with_missing(flags.with_modifiers(raw, *lists), missing)
        spec = flags.with_limits_as_values(spec, limit_as_value)
        return run_and_say(
            spec, out, spec_file=file, previous=previous, plan=plan, if_changed=if_changed
        )

    lists = modifiers, categorical, lipschitz
    try:
        reason = attempt(*lists)
    except MissingColumn as error:
        # Only the file can tell that "Age, years" is one column.
        names = error.names
        if (quoted := tuple(flags.with_names_quoted(each, names) for each in lists)) == lists:
            raise
        reason = attempt(*quoted)
    if fail_unless_poolable and reason:
        logger.error("%s The outputs are complete.", reason)
        raise typer.Exit(terminal.CRITERION_NOT_MET)


def _check_for_a_verdict(raw: dict[str, Any], has_plan: bool, fail_unless_poolable: bool) -> None:
    """Refuse, before any work, whatever asks for a verdict of an appendix that has none."""
    if not isinstance(raw["report"], dict) or raw["report"].get("pooling") is not False:
        return
    if raw.get("pools"):
        raise asks_for_a_verdict("A declared pool", "[pools] and --pool")
    if has_plan:
        raise asks_for_a_verdict("--plan", "--plan")
    if fail_unless_poolable:
        raise asks_for_a_verdict("--fail-unless-poolable", "--fail-unless-poolable")


def run_and_say(raw: dict[str, Any], out: Path, **more: Any) -> str | None:
    """Run a spec, say what came of it, and return any reason why it is not poolable."""
    from nabcd_report.job.run import run
    from nabcd_report.job.spec_file import check_spec

    outcome = run(check_spec(raw), out, **more)
    if outcome.written:
        terminal.say(outcome.findings, outcome.cautions, outcome.advice)
        terminal.say_written(out, outcome.written)
    else:
        terminal.say([f"Skipped: the input, spec, templates and versions of {out} are unchanged."])
    return outcome.not_poolable
