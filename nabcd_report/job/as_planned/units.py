"""Whether a plan's L applies to the values. In another unit, it gives a score that looks sound."""

import numpy as np

from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.analysis.patients import Patients
from nabcd_report.intake.cohort import Cohort
from nabcd_report.intake.doubts import Concern
from nabcd_report.intake.unit_names import are_known_to_differ
from nabcd_report.job.plan_record import PlanRecord
from nabcd_report.job.spec import Spec
from nabcd_report.report.formatting import as_given


def check_units(plan: PlanRecord, run: Spec, cohort: Cohort, patients: Patients) -> None:
    """Check the values that the plan's spec has read into `cohort` and `patients`."""
    planned = plan.fixed_spec()
    mixed = [each.column for each in cohort.doubts if each.concern is Concern.MIXED_UNITS]
    for name, own in planned.modifiers.items():
        if name in mixed:
            raise NoVerdict(f"the file states several units for {name}")
        is_first_stated = name in run.modifiers and run.unit_of(name) and not planned.unit_of(name)
        if is_first_stated and own.lipschitz not in (None, run.modifiers[name].lipschitz):
            raise NoVerdict(f"the L of {name} differs, and only this analysis sets its unit")
    if signs := signs_of_another_unit(plan, run, patients):
        raise NoVerdict(signs[0])


def signs_of_another_unit(plan: PlanRecord, run: Spec, patients: Patients) -> list[str]:
    """Return a clause for each continuous modifier whose unit or median is not as planned."""
    planned, found = plan.fixed_spec(), []
    for name in planned.modifiers:
        if name not in patients.samples or name in patients.categories:
            continue
        before = planned.unit_of(name) or plan.pilot_units.get(name)
        now = patients.units.get(name) or (run.unit_of(name) if name in run.modifiers else None)
        samples = patients.samples[name].values()
        values = np.concatenate([each.values.repeat(each.counts) for each in samples])
        low, high = plan.ranges.get(name, (-np.inf, np.inf))
        if before and now and are_known_to_differ([before, now]):
            found.append(f"{name} is in {now} here, and was in {before} when it was planned")
        elif len(values) and not low <= (median := np.median(values)) <= high:
            own, ends = as_given(median, 4), f"{as_given(low, 4)} and {as_given(high, 4)}"
            found.append(
                f"{name} may be in another unit than planned: its median is {own}, and the plan’s "
                f"central 95% ranges lie between {ends}"
            )
    return found
