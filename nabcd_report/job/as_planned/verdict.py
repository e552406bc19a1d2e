"""Run the plan's spec. After an error, or a sign of other data than it assumed, give no verdict."""

import re
import warnings
from dataclasses import replace

from nabcd_report.analysis.comparisons import AsPlanned, NoVerdict
from nabcd_report.analysis.core import Analysis, analyse
from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.provenance import Source
from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.intake.cohort import split
from nabcd_report.job.as_planned import places, population, unnamed_data
from nabcd_report.job.as_planned.files import on_the_runs_files, replaced_files
from nabcd_report.job.as_planned.regions import refuse_other_groups, regions_to_leave_out
from nabcd_report.job.as_planned.renamed import Gather, follow_renamed_columns
from nabcd_report.job.as_planned.units import check_units, units_of
from nabcd_report.job.differences import differences
from nabcd_report.job.plan_record import PlanRecord
from nabcd_report.job.slope_doubts import warn_of_slopes
from nabcd_report.job.spec import Spec
from nabcd_report.report.content.verdict_cautions import cautions
from nabcd_report.report.content.view import View
from nabcd_report.report.options import ReportOptions

SENTENCE_END = re.compile(r"(?<=\.)\s+(?=[A-Z])")


def verdict_or_reason(
    plan: PlanRecord, run: Spec, gather: Gather, analysis: Analysis
) -> tuple[AsPlanned | None, str | None]:
    try:
        return _verdict(plan, run, gather, analysis), None
    except NoVerdict as reason:
        return None, f"No verdict as planned is given, since {reason}."
    except InputError as error:
        cause = SENTENCE_END.split(str(error))[0]  # the rest is advice on a spec
        return None, f"The plan’s own settings cannot run on these data. {cause}"


def _verdict(plan: PlanRecord, run: Spec, gather: Gather, analysis: Analysis) -> AsPlanned:
    planned, regions = plan.fixed_spec(), list(plan.sizes)
    with warnings.catch_warnings(record=True) as raised:  # they are not the run's, so not logged
        warnings.simplefilter("always", NABCDWarning)
        spec, other_files = _pointed_at_the_runs_files(planned, run, regions, gather)
        renamed = follow_renamed_columns(spec, run, gather)
        cohort, source = gather(spec)
        check_units(spec, cohort, run, units_of(planned, plan.pilot_units))
        left_out = regions_to_leave_out(spec, regions, cohort, run, list(analysis.patients.regions))
        refuse_other_groups(spec, regions, run)
        population.refuse_other_filters(spec, run)
        population.refuse_another_id(spec, run)
        places.refuse_other_positions(spec, run)
        places.refuse_further_values(spec, run)
        places.refuse_reassigned_cells(spec, run)
        n_patients = int(cohort.regions.count())
        population.refuse_repeats(spec, source, n_patients, analysis.patients)
        population.refuse_a_subset(planned, spec, run, cohort, analysis.patients)
        cohort = replace(cohort, regions=cohort.regions.mask(cohort.regions.isin(left_out)))
        params = spec.estimator_parameters()
        params["n_jobs"] = run.analysis.n_jobs
        if spec.analysis.pool_on == "strict" and spec.analysis.interval == "robust":
            params["n_resamples"] = 2  # neither the verdict nor a caution then depends on them
        patients, _ = split(cohort, params["lipschitz"])
        decided = analyse(patients, params)
        warn_of_slopes(spec)
    findings = filter(None, (getattr(each.message, "finding", None) for each in raised))
    source = replace(source, doubts=list(dict.fromkeys([*patients.doubts, *findings])))
    same = [name for name in spec.modifiers if _has_the_same_values(name, patients, analysis)]
    # The run's label may say "at week 12" of values that the plan takes from baseline.
    view = View(analysis, run.report_options())
    labels = {**spec.report_options().labels, **{name: view.label(name) for name in same}}
    return AsPlanned(
        decided,
        is_the_run=not (left_out or differences(spec, run)),
        n_patients=n_patients,
        left_out=left_out,
        borrowed=differences(planned, spec),
        borrowed_values=renamed,
        other_files=other_files,
        labels=labels,
        has_the_runs_values=len(same) == len(spec.modifiers),
        cautions=_cautions(decided, source, spec, labels),
    )


def _pointed_at_the_runs_files(
    planned: Spec, run: Spec, regions: list[str], gather: Gather
) -> tuple[Spec, list[str]]:
    """Return the spec to run, and a phrase for each file that is not as the plan names it."""
    spec = on_the_runs_files(planned, run)
    phrases = replaced_files(planned, spec)
    if not (planned.data.path or planned.data.files):
        spec.data = unnamed_data.read_as_in_the_run(planned, run)
        if column := planned.data.region:
            unnamed_data.refuse_mixed_files(spec, column, [*regions, *spec.data.files], gather)
        phrases += unnamed_data.rows_chosen_by_the_run(planned, spec)
    return spec, phrases


def _has_the_same_values(name: str, patients: Patients, run: Analysis) -> bool:
    def by_region(each: Patients) -> dict[str, list[float]]:
        samples = each.samples.get(name, {})
        return {region: own.values.repeat(own.counts).tolist() for region, own in samples.items()}

    has_the_same_categories = patients.categories.get(name) == run.patients.categories.get(name)
    return has_the_same_categories and by_region(patients) == by_region(run.patients)


def _cautions(decided: Analysis, source: Source, spec: Spec, labels: dict[str, str]) -> list[str]:
    stated = spec.report_options()
    options = ReportOptions(
        outcome_label=stated.outcome_label,
        outcome_unit=stated.outcome_unit,
        labels=labels,
        units=stated.units,
        lipschitz_sources=stated.lipschitz_sources,
    )
    return cautions(View(decided, options), source)
