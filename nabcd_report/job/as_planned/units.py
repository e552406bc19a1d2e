"""Whether a plan's L applies to the values. In another unit, it gives a score that looks sound."""

import numpy as np

from nabcd_report._common.text import fold
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.analysis.patients import Patients
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.unit_names import are_known_to_differ, is_like_a_unit, unit_meant
from nabcd_report.intake.units import in_brackets
from nabcd_report.job.as_planned.regions import match_regions
from nabcd_report.job.as_planned.renamed import columns_of, is_as_planned
from nabcd_report.job.plan_record import PlanRecord
from nabcd_report.job.spec import Spec
from nabcd_report.report.formatting import as_given

FEWEST_VALUES = 10
LEEWAY = 1.5  # beyond the planned quartiles; from kg to lb, the factor is 2.2


def check_units(plan: PlanRecord, run: Spec, patients: Patients, doubts: list[Doubt]) -> None:
    """Check the values that the plan's spec has read. A categorical L is per its categories."""
    planned = plan.fixed_spec()
    if mixed := [each.column for each in doubts if each.concern is Concern.MIXED_UNITS]:
        raise NoVerdict(f"the data do not state the same unit for all values of {mixed[0]}")
    for name in (each for each in planned.modifiers if _has_another_slope(each, planned, run)):
        if run.unit_of(name) and not planned.unit_of(name):
            raise NoVerdict(f"the L of {name} differs, and only this analysis sets its unit")
        if len({name in each.report_options().labels for each in (planned, run)}) > 1:
            raise NoVerdict(f"the L of {name} differs, and only one spec has a label for it")
        if len({name in (each.report_options().levels or {}) for each in (planned, run)}) > 1:
            raise NoVerdict(f"the L of {name} differs, and only one spec has levels for it")
    for name in planned.modifiers:
        before = set(map(fold, plan.categories.get(name, [])))
        now = set(map(fold, patients.categories.get(name, [])))
        if len(now) < len(before) and now - before and not is_as_planned(name, planned, run):
            raise NoVerdict(f"{name} has fewer categories than planned, with a new name among them")
    if signs := signs_of_another_unit(plan, run, patients):
        raise NoVerdict(signs[0])


def signs_of_another_unit(plan: PlanRecord, run: Spec, patients: Patients) -> list[str]:
    """Return a clause for each planned L whose modifier's unit or size is not as planned."""
    planned, found = plan.fixed_spec(), []
    for name, own in planned.modifiers.items():
        if own.lipschitz is None or name not in patients.samples or name in patients.categories:
            continue
        stated, in_pilot = _units_in(planned, name), plan.pilot_units.get(name, "")
        before = stated[0] if stated else in_pilot
        in_file = patients.units.get(name, "")
        known = {unit_meant(each) for each in (*stated, "")}
        if not are_known_to_differ([before, in_pilot]):  # the pilot's may be another name for it
            known.add(unit_meant(in_pilot))
        given = (in_file, *_units_in(run, name)) if before else ()
        others = [each for each in given if unit_meant(each) not in known]
        keeps_its_slope = not _has_another_slope(name, planned, run)
        low, high = plan.quartiles.get(name, (0, 0))
        can_check_values = 0 < low < high
        if keeps_its_slope and can_check_values:  # two unfamiliar names may be one unit
            others = [each for each in others if are_known_to_differ([before, each])]
        is_confirmed = in_file and unit_meant(in_file) == unit_meant(before)
        if others:
            found.append(f"{name} is marked as {others[0]} here, and as {before} in the plan")
        elif can_check_values and not (keeps_its_slope and is_confirmed):
            found += _far_medians(name, plan, patients)[:1]
    return found


def _has_another_slope(name: str, planned: Spec, run: Spec) -> bool:
    now = run.modifiers.get(name, planned.modifiers[name])
    return planned.modifiers[name].lipschitz not in (None, now.lipschitz)


def _far_medians(name: str, plan: PlanRecord, patients: Patients) -> list[str]:
    (low, high), found = plan.quartiles[name], []
    unplanned = match_regions(plan.sizes, list(patients.regions), patients.region_codes).unplanned
    for region, own in patients.samples[name].items():
        if own.n < FEWEST_VALUES or region in unplanned:
            continue
        median = float(np.median(own.values.repeat(own.counts)))
        if median and not low / LEEWAY <= median <= high * LEEWAY:  # 0 is 0 in any unit
            found.append(
                f"{name} may be in another unit than planned: its median in {region} is "
                f"{as_given(median, 3)}, and the quartiles that the plan assumed lie between "
                f"{as_given(low, 3)} and {as_given(high, 3)}"
            )
    return found


def _units_in(spec: Spec, name: str) -> list[str]:
    """Return the stated unit, or else those in brackets after the label and the columns' names."""
    if name not in spec.modifiers:
        return []
    if stated := spec.unit_of(name):
        return [stated]
    in_label = in_brackets(spec.report_options().labels.get(name, ""))
    is_small_word = in_label.isalpha() and in_label[0].islower()  # unlike "(Mg)" and "(week 2)"
    columns = [spec.modifiers[name].column or name, *columns_of(name, spec).values()]
    named = [in_label if is_small_word or "/" in in_label else "", *map(in_brackets, columns)]
    return list(filter(is_like_a_unit, named))
