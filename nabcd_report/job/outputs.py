"""A run's files, in memory. Each stage imports its own libraries, so bad input is told quickly."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import pandas as pd

from nabcd_report._common.disk import sha256
from nabcd_report._common.progress import logger
from nabcd_report._common.software import versions
from nabcd_report.analysis.comparisons import POPULATION, AgainstPlan
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.provenance import Source
from nabcd_report.errors import NABCDWarning
from nabcd_report.intake.filters import in_words
from nabcd_report.job import manifest as manifests
from nabcd_report.job.changes import compare, read_previous, warn_if_cut_is_stale
from nabcd_report.job.csv_files import result_tables, to_csv
from nabcd_report.job.gathering import analyse_cohort, gather
from nabcd_report.job.inputs import Inputs
from nabcd_report.job.manifest import CitedPlan, InputRecord, Manifest, Rows
from nabcd_report.job.plan_record import StoredPlan
from nabcd_report.job.slope_doubts import warn_of_slopes
from nabcd_report.job.spec import Spec
from nabcd_report.reading.files import parse
from nabcd_report.report.options import LONGEST_RUNNING_TEXT, ReportOptions
from nabcd_report.report.render.pango import import_weasyprint


@dataclass(frozen=True)
class Outputs:
    """The files by name, and what the command line says of them."""

    files: dict[str, bytes]
    findings: list[str]
    cautions: list[str]
    advice: list[str]


def make_outputs(
    spec: Spec, inputs: Inputs, previous: Path | None, plan: StoredPlan | None, fingerprint: str
) -> Outputs:
    earlier = read_previous(previous, spec) if previous else None
    logger.info("Reading and analysing %s", ", ".join(file.name for file in inputs.values()))
    # With a plan the patients are gathered again, mostly from the same tables.
    read = partial(gather, inputs=inputs, parser=cache(parse) if plan else parse)
    with recording_warnings() as raised:
        cohort, source = read(spec)
        if "pdf" in spec.formats:
            import_weasyprint()  # before the work, which a missing Pango would waste
        analysis = analyse_cohort(cohort, spec)
        warn_of_slopes(spec)
        if earlier:
            warn_if_cut_is_stale(earlier, spec, [file.sha256 for file in inputs.values()])
    source = replace(
        source,
        warnings=[str(each) for each in raised if not each.finding],
        doubts=[each.finding for each in raised if each.finding],
        changes=compare(earlier, analysis, spec) if earlier else None,
    )
    if plan:
        from nabcd_report.job.as_planned.departures import against_plan

        source = replace(source, plan=against_plan(plan, spec, read, analysis, source))
    tables = result_tables(analysis) | _comparison_tables(source)

    report = _report(spec, analysis, source)
    files = report.files | {name: to_csv(table) for name, table in tables.items()}
    # The doubts were logged as they arose.
    cautions = [each for each in report.cautions if each not in source.doubts]
    records = [InputRecord(**vars(file)) for file in source.files]
    files[manifests.FILE] = Manifest(
        format_version=manifests.FORMAT_VERSION,
        created=manifests.now(),
        input=records[0],
        inputs=records,
        rows=Rows.of(analysis.patients.n, source.excluded),
        spec=spec.model_dump(mode="json"),
        seed=analysis.settings.bootstrap.seed,
        versions=versions(),
        warnings=[*map(str, raised), *cautions],
        previous=earlier.description if earlier else None,
        plan=_cited(source.plan) if source.plan else None,
        fingerprint=fingerprint,
        outputs={name: sha256(content) for name, content in files.items()},
    ).to_json()
    return Outputs(files, report.findings, cautions, report.advice)


def _comparison_tables(source: Source) -> dict[str, pd.DataFrame]:
    tables = {}
    if changes := source.changes:
        tables = {"changes.csv": changes.pairs, "pool-changes.csv": changes.pools}
        if len(changes.verdicts):
            tables["verdict-changes.csv"] = changes.verdicts
    if source.plan:
        rows = [(each.setting, each.before, each.now) for each in source.plan.departures]
        tables["plan-departures.csv"] = pd.DataFrame(rows, columns=["setting", "planned", "now"])
        if as_planned := source.plan.as_planned:
            pools = as_planned.analysis.pool_sensitivity([1]).drop(columns="factor")
            tables["pools-as-planned.csv"] = pools[pools["rule"] == pools["rule"].iloc[0]]
    return tables


def _cited(plan: AgainstPlan) -> CitedPlan:
    return CitedPlan(date=plan.date, sha256=plan.sha256, departures=list(map(str, plan.departures)))


def _options(spec: Spec, plan: AgainstPlan | None) -> ReportOptions:
    """The plan's name for its patients must not head tables of others without saying so."""
    options = spec.report_options()
    if not (plan and plan.population and plan.population == options.population):
        return options
    if not any(each.setting.startswith(POPULATION) for each in plan.departures):
        return options
    chosen = "not filtered as planned"
    if spec.data.where and not spec.data.files:
        chosen = f"where {in_words(spec.data.where)}"
    named = textwrap.shorten(f"{plan.population}, {chosen}", LONGEST_RUNNING_TEXT)
    return replace(options, population=named)


def _report(spec: Spec, analysis: Analysis, source: Source) -> Outputs:
    from nabcd_report.report.content.appendix import appendix
    from nabcd_report.report.content.forms import form_of, view_of
    from nabcd_report.report.fonts import Fonts
    from nabcd_report.report.render.formats import Rendering

    view, model = view_of(analysis, _options(spec, source.plan)), None
    files: dict[str, bytes] = {}
    if view.options.templates:  # only then is scikit-learn worth its import
        from nabcd_report.estimator import estimator_for

        model = estimator_for(analysis, spec.estimator_parameters())
    if spec.formats:
        logger.info("Rendering %s comparisons", f"{len(analysis.results):,}")
        fonts = Fonts(view.options.font)
        rendering = Rendering(appendix(view, fonts, model, source), view.options, fonts)
        for form in spec.formats:
            files |= rendering.files(form, "appendix")
    said = form_of(view)
    return Outputs(files, said.findings(source), said.cautions(source), said.advice(source))


@contextmanager
def recording_warnings() -> Iterator[list[NABCDWarning]]:
    """Collect our warnings for the manifest, and let them through to the log as well."""
    raised: list[NABCDWarning] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", NABCDWarning)
            yield raised
    finally:
        for each in {str(each.message): each for each in caught}.values():
            if isinstance(each.message, NABCDWarning):
                raised.append(each.message)
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
