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
)
from nabcd_report.analysis.core import Analysis, analyse
from nabcd_report.analysis.scale_doubts import doubts_of_settings, warn_of_scale
from nabcd_report.analysis.settings import regions_meant
from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.intake.cohort import split
from nabcd_report.job.borrowing import Gather, NoVerdict, gather_as_planned
from nabcd_report.job.differences import differences, in_words
from nabcd_report.job.plan_record import StoredPlan
from nabcd_report.job.slope_doubts import warn_of_slopes
from nabcd_report.job.spec import Spec

SENTENCE_END = re.compile(r"(?<=\.)\s+(?=[A-Z])")


def against_plan(stored: StoredPlan, spec: Spec, gather: Gather, analysis: Analysis) -> AgainstPlan:
    plan, planned = stored.record, stored.record.fixed_spec()
    found = differences(planned, spec)
    strangers = _unplanned_regions(list(plan.sizes), list(analysis.patients.regions))
    is_any_absent = len(analysis.patients.regions) - len(strangers) < len(plan.sizes)
    if not (planned.pools and spec.pools) and (strangers or is_any_absent):
        regions = in_words(list(plan.sizes)), in_words(list(analysis.patients.regions))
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


def _unplanned_regions(planned: list[str], regions: list[str]) -> list[str]:
    known = {name for name in planned if name in regions}
    for name in planned:
        if name.isdecimal() and name not in regions:  # [planned.9] is the region 09 too
            known.update(regions_meant(int(name), regions))
    return [region for region in regions if region not in known]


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
        spec, cohort, loans = gather_as_planned(planned, regions, run, gather)
        borrowed = differences(planned, spec)
        n_patients = int(cohort.regions.notna().sum())
        strangers = _unplanned_regions(regions, list(cohort.regions.dropna().unique()))
        if strangers and not spec.pools:  # the plan looks for a pool among its own regions
            cohort = replace(cohort, regions=cohort.regions.mask(cohort.regions.isin(strangers)))
        elif not differences(spec, run):
            return AsPlanned(analysis, True, n_patients, borrowed, loans, [])
        patients, _ = split(cohort, spec.estimator_parameters()["lipschitz"] or ())
        options = spec.report_options()
        patients = replace(patients, known_units={**patients.units, **options.units})
        params = spec.estimator_parameters() | {"n_jobs": run.analysis.n_jobs}
        if spec.analysis.pool_on == "strict":
            params["n_resamples"] = 2  # only the verdict is wanted, and it needs none
        decided = analyse(patients, params)
        outcome = options.outcome_label, options.outcome_unit
        warn_of_scale(doubts_of_settings(decided.settings, *outcome))
        warn_of_slopes(spec)
    findings = filter(None, (getattr(each.message, "finding", None) for each in raised))
    doubts = list(dict.fromkeys([*patients.doubts, *findings]))
    return AsPlanned(decided, False, n_patients, borrowed, loans, doubts)
