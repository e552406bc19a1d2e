"""A spec's plan for its pools, and the folder that records it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from nabcd_report._common.checks import check_replications
from nabcd_report._common.disk import sha256
from nabcd_report._common.progress import logger
from nabcd_report._common.software import versions
from nabcd_report.analysis.provenance import InputFile
from nabcd_report.analysis.scale_doubts import warn_of_scale
from nabcd_report.errors import InputError
from nabcd_report.intake.doubts import warn_of
from nabcd_report.intake.filters import in_words
from nabcd_report.job import manifest as manifests
from nabcd_report.job import plan_record
from nabcd_report.job.csv_files import to_csv
from nabcd_report.job.folder import check_folder, locked, publish
from nabcd_report.job.gathering import gather
from nabcd_report.job.inputs import load_inputs
from nabcd_report.job.manifest import InputRecord
from nabcd_report.job.outputs import recording_warnings
from nabcd_report.job.plan_record import keep_earlier_plan
from nabcd_report.job.slope_doubts import warn_of_slopes
from nabcd_report.job.spec import Spec
from nabcd_report.job.spec_file import check_spec
from nabcd_report.report.content.pool_plan.document import pool_plan_document
from nabcd_report.report.content.pool_plan.prose import answers
from nabcd_report.report.content.tables.provenance import file_items
from nabcd_report.report.content.terms import Terms, by_clean_code
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.render.formats import Rendering
from nabcd_report.report.render.pango import import_weasyprint
from nabcd_report.simulation.design import Design, InTheSpec, make_design, modifiers_from_rows
from nabcd_report.simulation.pool_planning import PlanInFull, plan_design

TITLE = "Plan for Pooling Regions"


@dataclass(frozen=True)
class Effort:
    """How the plan is simulated. The flags set these, and none changes what the plan fixes."""

    power: float
    n_replications: int
    max_n: int | None
    n_jobs: int | None
    n_resamples: int | None
    seed: int | None


@dataclass(frozen=True)
class PlanOutcome:
    answers: list[str]
    written: list[str]
    sha256: str | None  # of the manifest
    earlier_plan: Path | None = None  # where the one that it replaced is kept


@dataclass(frozen=True)
class _Pilot:
    rows: pd.DataFrame | None
    files: list[InputFile]
    labels: dict[str, str]
    units: dict[str, str]


def plan_spec(
    raw: dict[str, Any], spec_file: Path, out: Path | None, effort: Effort
) -> PlanOutcome:
    spec = check_spec(raw, needs_data=False)
    check_replications(effort.n_replications)
    ours: dict[str, str] = {}
    if out:
        ours = _files_of_a_plan_in(out)
        if "pdf" in spec.formats:
            import_weasyprint()  # before the work, which a missing Pango would waste
    params = spec.estimator_parameters()
    if effort.n_resamples is not None:
        params["n_resamples"] = effort.n_resamples
    if effort.seed is not None:
        params["random_state"] = effort.seed
    with recording_warnings() as raised:
        pilot = _read_pilot(spec)
        design = make_design(params, spec.planned, pilot.rows, _in_the_spec(spec, pilot))
        terms = _terms(spec, design, pilot)
        warn_of_scale(terms.scale_doubts)
        warn_of_slopes(spec)
    if design.settings.depends_on_seed:
        logger.info(
            "Each trial is resampled %s times, which can take many minutes. For a quick look, "
            'give --n-resamples 200, or set pool_on = "strict", which needs none.',
            f"{design.settings.bootstrap.n_resamples:,}",
        )
    plan = plan_design(design, effort.power, effort.max_n, effort.n_replications, effort.n_jobs)
    if not out:
        return PlanOutcome(answers(plan, terms), [], None)

    files = _documents(spec, plan, terms, pilot, [each.finding or str(each) for each in raised])
    files[plan_record.POWER_TABLE] = to_csv(plan.power)
    files["power-by-size.csv"] = to_csv(plan.by_size)
    files["true-distances.csv"] = to_csv(plan.distances)
    files[manifests.FILE] = plan_record.PlanRecord(
        kind="plan",
        format_version=plan_record.FORMAT_VERSION,
        created=manifests.now(),
        spec=spec.model_dump(mode="json"),
        planned=spec.planned,
        sizes=design.sizes,
        inputs=[InputRecord(**vars(file)) for file in pilot.files],
        simulation={name: value for name, value in vars(effort).items() if name != "n_jobs"},
        pilot_units=pilot.units,
        quartiles={name: design.outer_quartiles(name) for name in terms.continuous},
        categories=design.categories,
        versions=versions(),
        warnings=list(map(str, raised)),
        outputs={name: sha256(content) for name, content in files.items()},
    ).to_json()
    kept: list[Path | None] = []
    inputs = [spec_file, *map(Path, spec.paths)]
    publish(out, "plan", files, inputs, ours, lambda: kept.append(keep_earlier_plan(out)))
    return PlanOutcome(answers(plan, terms), list(files), sha256(files[manifests.FILE]), kept[0])


def _files_of_a_plan_in(out: Path) -> dict[str, str]:
    """With their hashes. The manifest vouches for them, since a copy may lack the hidden folder."""
    check_folder(out)
    with locked(out):
        if not (out / manifests.FILE).exists():
            return {}
        if not manifests.holds_a_plan(out):
            raise InputError(
                f"{out} holds a run's or a damaged manifest. Give the plan a folder of its own."
            )
        return plan_record.read_plan_record(out).outputs | {manifests.FILE: ""}


def _read_pilot(spec: Spec) -> _Pilot:
    """Only what some region needs, since the spec may name a file that is yet to come."""
    needed = modifiers_from_rows(spec.planned, spec.modifiers)
    if not needed or not (spec.data.path or spec.data.files):
        return _Pilot(None, [], {}, {})
    # A group that no pilot row falls in is one that the plan gives summaries of.
    groups = {
        name: codes
        for name, codes in spec.regions.items()
        if name in spec.planned and not set(needed) <= set(spec.planned[name])
    }
    own = spec.model_copy(
        update={"modifiers": {name: spec.modifiers[name] for name in needed}, "regions": groups}
    )
    cohort, source = gather(own, load_inputs(own))
    warn_of(cohort.doubts)
    rows = pd.DataFrame({name: each.values.array for name, each in cohort.modifiers.items()})
    rows[spec.estimator_parameters()["region"]] = cohort.regions.array
    labels = {name: each.label for name, each in cohort.modifiers.items() if each.label}
    units = {name: each.unit for name, each in cohort.modifiers.items() if each.unit}
    return _Pilot(rows, source.files, labels, units)


def _in_the_spec(spec: Spec, pilot: _Pilot) -> dict[str, InTheSpec]:
    options = spec.report_options()
    labels, found = pilot.labels | dict(options.labels), {}
    for name, modifier in spec.modifiers.items():
        levels = by_clean_code((options.levels or {}).get(name, {}))
        found[name] = InTheSpec(labels.get(name) or name, levels, modifier.missing)
    return found


def _terms(spec: Spec, design: Design, pilot: _Pilot) -> Terms:
    """The spec's options, less those that belong to the final appendix."""
    options = replace(
        spec.report_options(), title=TITLE, templates=None, table_prefix=None, data_cut=None
    )
    return Terms(
        design.settings, options, design.modifiers, design.categories, pilot.labels, pilot.units
    )


def _documents(
    spec: Spec, plan: PlanInFull, terms: Terms, pilot: _Pilot, cautions: list[str]
) -> dict[str, bytes]:
    if not spec.formats:
        return {}
    final = replace(
        terms.bootstrap, n_resamples=spec.analysis.n_resamples, seed=spec.analysis.random_state
    )
    fonts = Fonts(terms.options.font)
    inputs = [item for file in pilot.files for item in file_items(file)]
    document = pool_plan_document(
        plan, terms, final, in_words(spec.data.where), fonts, inputs, cautions
    )
    rendering = Rendering(document, terms.options, fonts)
    files: dict[str, bytes] = {}
    for form in spec.formats:
        files |= rendering.files(form, "plan")
    return files
