"""How a run departs from its plan."""

from nabcd_report.analysis.comparisons import (
    NOT_FIXED,
    NOT_SET,
    POPULATION,
    AgainstPlan,
    Difference,
)
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.provenance import Source
from nabcd_report.job.as_planned.files import moved_files
from nabcd_report.job.as_planned.quiet_changes import quiet_changes
from nabcd_report.job.as_planned.regions import match_regions
from nabcd_report.job.as_planned.units import signs_of_another_unit
from nabcd_report.job.as_planned.verdict import verdict_or_reason
from nabcd_report.job.differences import IN_A_REGIONS_FILE, differences, in_words
from nabcd_report.job.gathering import Gather
from nabcd_report.job.plan_record import StoredPlan
from nabcd_report.job.spec import Spec


def against_plan(
    stored: StoredPlan, spec: Spec, gather: Gather, analysis: Analysis, source: Source
) -> AgainstPlan:
    plan, planned = stored.record, stored.record.fixed_spec()
    found = differences(planned, spec) + moved_files(planned, spec)
    found += quiet_changes(planned, spec, gather)
    patients = analysis.patients
    match = match_regions(plan.sizes, list(patients.regions), patients.region_codes)
    if not (planned.pools and spec.pools) and (match.absent or match.unplanned):
        regions = in_words(list(plan.sizes)), in_words(list(patients.regions))
        found.append(Difference("the list of regions", *regions))

    as_planned, why_not = None, None
    if found:
        as_planned, why_not = verdict_or_reason(plan, spec, gather, analysis)
    n_planned = as_planned.n_patients if as_planned else None
    pilot = {file.sha256 for file in plan.inputs}
    other_units = signs_of_another_unit(plan, spec, patients)
    return AgainstPlan(
        plan.created[:10],
        stored.sha256,
        [_as_printed(each, n_planned, patients.n) for each in found],
        plan.sizes,
        as_planned,
        why_not,
        planned.report_options().population,
        unplanned_regions=match.unplanned,
        pilot_files=[file.name for file in source.files if file.sha256 in pilot],
        changed_units=[each for each in other_units if each not in (why_not or "")],
    )


def _as_printed(found: Difference, n_planned: int | None, n_analysed: int) -> Difference:
    before, now = found.before, found.now
    # A region's own setting may override one that the plan fixed for every file.
    if before == NOT_SET and IN_A_REGIONS_FILE not in found.setting:
        before = NOT_FIXED
    if found.setting == POPULATION:
        now += f" ({n_analysed:,} patients)"
        if n_planned:
            before += f" ({n_planned:,} patients)"
    return Difference(found.setting, before, now)
