"""Whether a plan's L applies to the values. In another unit, it gives a score that looks sound."""

import numpy as np

from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.analysis.patients import Patients
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.unit_names import are_known_to_differ, unit_meant
from nabcd_report.job.as_planned.regions import match_regions
from nabcd_report.job.plan_record import PlanRecord
from nabcd_report.job.spec import Spec
from nabcd_report.report.formatting import as_given

FEWEST_VALUES = 10
LEEWAY = 1.5  # beyond the planned quartiles; from kg to lb, the factor is 2.2


def check_units(plan: PlanRecord, run: Spec, patients: Patients, doubts: list[Doubt]) -> None:
    """Check the values that the plan's spec has read. A categorical L is per its categories."""
    planned = plan.fixed_spec()
    if mixed := [each.column for each in doubts if each.concern is Concern.MIXED_UNITS]:
        raise NoVerdict(f"the file states several units for {mixed[0]}")
    for name, own in planned.modifiers.items():
        is_first_stated = name in run.modifiers and run.unit_of(name) and not planned.unit_of(name)
        if is_first_stated and own.lipschitz not in (None, run.modifiers[name].lipschitz):
            raise NoVerdict(f"the L of {name} differs, and only this analysis sets its unit")
    for name, before in plan.categories.items():
        now = set(patients.categories[name])
        if len(now) < len(before) and not now <= set(before):
            raise NoVerdict(f"{name} has fewer categories than planned, and some may be merged")
    if signs := signs_of_another_unit(plan, run, patients):
        raise NoVerdict(signs[0])


def signs_of_another_unit(plan: PlanRecord, run: Spec, patients: Patients) -> list[str]:
    """Return a clause for each continuous modifier whose unit or size is not as planned."""
    planned, found = plan.fixed_spec(), []
    unplanned = match_regions(plan.sizes, list(patients.regions), patients.region_codes).unplanned
    for name in planned.modifiers:
        if name not in patients.samples or name in patients.categories:
            continue
        before = planned.unit_of(name) or plan.pilot_units.get(name)
        now = patients.units.get(name) or (run.unit_of(name) if name in run.modifiers else None)
        low, high = plan.quartiles.get(name, (0, 0))
        # Two unfamiliar names may be those of one unit. Then the numbers decide, if they can.
        names = [before, now] if before and now and unit_meant(before) != unit_meant(now) else []
        if names and (low <= 0 or are_known_to_differ(names)):
            found.append(f"{name} has the unit {now} here, and had {before} when it was planned")
            continue
        for region, own in patients.samples[name].items():
            if low <= 0 or own.n < FEWEST_VALUES or region in unplanned:
                continue
            median = float(np.median(own.values.repeat(own.counts)))
            if median and not low / LEEWAY <= median <= high * LEEWAY:  # 0 is 0 in any unit
                found.append(
                    f"{name} may be in another unit than planned: its median in {region} is "
                    f"{as_given(median, 3)}, and the quartiles that the plan assumed lie between "
                    f"{as_given(low, 3)} and {as_given(high, 3)}"
                )
                break
    return found
