"""How a run departs from its plan, and what the plan's own settings decide on the run's data."""

import re
import warnings
from dataclasses import replace

from nabcd_report.analysis.comparisons import (
    NOT_FIXED,
    NOT_SET,
    POPULATION,
    AgainstPlan,
    AsPlanned,
    Difference,
    NoVerdict,
)
from nabcd_report.analysis.core import Analysis, analyse
from nabcd_report.analysis.provenance import Source
from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.intake.cohort import Cohort, split
from nabcd_report.job.borrowing import Gather, spec_as_planned
from nabcd_report.job.differences import differences, in_words
from nabcd_report.job.plan_record import StoredPlan
from nabcd_report.job.planned_files import moved_files
from nabcd_report.job.planned_regions import match_regions, may_be_one_region
from nabcd_report.job.slope_doubts import warn_of_slopes
from nabcd_report.job.spec import Spec
from nabcd_report.report.content.cautions import cautions
from nabcd_report.report.content.view import View
from nabcd_report.report.options import ReportOptions

SENTENCE_END = re.compile(r"(?<=\.)\s+(?=[A-Z])")


def against_plan(stored: StoredPlan, spec: Spec, gather: Gather, analysis: Analysis) -> AgainstPlan:
    plan, planned = stored.record, stored.record.fixed_spec()
    found = differences(planned, spec) + moved_files(planned, spec)
    patients = analysis.patients
    match = match_regions(plan.sizes, list(patients.regions), patients.region_codes)
    if not (planned.pools and spec.pools) and (match.absent or match.unplanned):
        regions = in_words(list(plan.sizes)), in_words(list(patients.regions))
        found.append(Difference("the list of regions", *regions))

    as_planned, why_not = None, None
    if found:
        try:
            as_planned = _as_planned(planned, list(plan.sizes), spec, gather, analysis)
        except NoVerdict as reason:
            why_not = f"No verdict as planned is given, since {reason}."
        except InputError as error:
            cause = SENTENCE_END.split(str(error))[0]  # the rest is advice on a spec
            why_not = f"The plan’s own settings cannot run on these data. {cause}"
    departures = [_with_patients(each, as_planned, analysis) for each in found]
    departures = [replace(d, before=NOT_FIXED) if d.before == NOT_SET else d for d in departures]
    return AgainstPlan(
        plan.created[:10],
        stored.sha256,
        departures,
        plan.sizes,
        as_planned,
        why_not,
        planned.report_options().population,
    )


def _with_patients(found: Difference, as_planned: AsPlanned | None, run: Analysis) -> Difference:
    if found.setting != POPULATION:
        return found
    before = found.before
    if as_planned and before != NOT_SET:
        before += f" ({as_planned.n_patients:,} patients)"
    return Difference(found.setting, before, f"{found.now} ({run.patients.n:,} patients)")


def _as_planned(
    planned: Spec, regions: list[str], run: Spec, gather: Gather, analysis: Analysis
) -> AsPlanned:
    with warnings.catch_warnings(record=True) as raised:  # they are not the run's, so not logged
        warnings.simplefilter("always", NABCDWarning)
        # A file is parsed only once, so the reader's own doubts may arise in these first tries.
        found = spec_as_planned(planned, regions, run, gather)
        spec = found.spec
        cohort, source = gather(spec)
        n_patients = int(cohort.regions.notna().sum())
        left_out = _regions_to_leave_out(spec, regions, cohort)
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
    return AsPlanned(
        decided,
        is_the_run=not (left_out or differences(spec, run) or moved_files(spec, run)),
        n_patients=n_patients,
        left_out=left_out,
        borrowed=differences(planned, spec),
        borrowed_values=found.borrowed_values,
        cautions=_cautions(decided, source, spec, View(analysis, run.report_options())),
    )


def _regions_to_leave_out(spec: Spec, planned: list[str], cohort: Cohort) -> list[str]:
    """Return the unplanned regions, if the plan looks for pools among its own regions."""
    present = list(cohort.regions.dropna().unique())
    match = match_regions(planned, present, cohort.region_codes)
    absent = match.absent
    if spec.pools:  # no other region bears on a declared pool
        members = [str(member) for pool in spec.pools.values() for member in pool]
        absent = match_regions(members, present, cohort.region_codes).absent
    if absent and match.unplanned:
        raise may_be_one_region(absent, match.unplanned)
    return [] if spec.pools else match.unplanned


def _cautions(decided: Analysis, source: Source, spec: Spec, run: View) -> list[str]:
    """List the cautions of the planned analysis, with the modifiers named as the run names them."""
    stated = spec.report_options()
    shared = [name for name in run.modifiers if name in spec.modifiers]
    options = ReportOptions(
        outcome_label=stated.outcome_label,
        outcome_unit=stated.outcome_unit,
        labels={**stated.labels, **{name: run.label(name) for name in shared}},
        units=stated.units,
        lipschitz_sources=stated.lipschitz_sources,
    )
    return cautions(View(decided, options), source)
