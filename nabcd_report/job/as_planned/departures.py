"""How a run departs from its plan."""

import warnings
from dataclasses import replace

from nabcd_report.analysis.comparisons import (
    NOT_FIXED,
    NOT_SET,
    POPULATION,
    AgainstPlan,
    AsPlanned,
    Difference,
)
from nabcd_report.analysis.core import Analysis
from nabcd_report.job.as_planned.files import moved_files
from nabcd_report.job.as_planned.regions import match_regions
from nabcd_report.job.as_planned.units import unlisted_changes
from nabcd_report.job.as_planned.verdict import verdict_or_reason
from nabcd_report.job.differences import differences, in_words
from nabcd_report.job.gathering import Gather
from nabcd_report.job.plan_record import StoredPlan
from nabcd_report.job.spec import Spec


def against_plan(stored: StoredPlan, spec: Spec, gather: Gather, analysis: Analysis) -> AgainstPlan:
    plan, planned = stored.record, stored.record.fixed_spec()
    with warnings.catch_warnings(action="ignore"):  # the run has raised them already
        cohort, source = gather(spec)
    found = differences(planned, spec) + moved_files(planned, spec)
    patients = analysis.patients
    match = match_regions(plan.sizes, list(patients.regions), patients.region_codes)
    if not (planned.pools and spec.pools) and (match.absent or match.unplanned):
        regions = in_words(list(plan.sizes)), in_words(list(patients.regions))
        found.append(Difference("the list of regions", *regions))

    as_planned, why_not = None, None
    if found:
        as_planned, why_not = verdict_or_reason(plan, spec, gather, analysis)
    departures = [_with_patients(each, as_planned, analysis) for each in found]
    departures = [replace(d, before=NOT_FIXED) if d.before == NOT_SET else d for d in departures]
    pilot = {file.sha256 for file in plan.inputs}
    return AgainstPlan(
        plan.created[:10],
        stored.sha256,
        departures,
        plan.sizes,
        as_planned,
        why_not,
        planned.report_options().population,
        unplanned_regions=match.unplanned,
        pilot_files=[file.name for file in source.files if file.sha256 in pilot],
        changed_units=unlisted_changes(planned, plan.pilot_units, spec, cohort),
    )


def _with_patients(found: Difference, as_planned: AsPlanned | None, run: Analysis) -> Difference:
    if found.setting != POPULATION:
        return found
    before = found.before
    if as_planned and before != NOT_SET:
        before += f" ({as_planned.n_patients:,} patients)"
    return Difference(found.setting, before, f"{found.now} ({run.patients.n:,} patients)")
