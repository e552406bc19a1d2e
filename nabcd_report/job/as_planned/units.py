"""Whether a plan's L applies to the values. In another unit, it gives a score that looks sound."""

import re

from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.intake.cohort import Cohort
from nabcd_report.intake.doubts import Concern
from nabcd_report.intake.unit_names import are_known_to_differ, is_like_a_unit, unit_meant
from nabcd_report.job.as_planned.renamed import columns_of
from nabcd_report.job.spec import Spec

BETWEEN_PARTS = re.compile(r"[][()（）;]|, ")  # of a label, as in "Glucose (fasting, mmol/L)"
NO_UNIT = re.compile(r"[^\W\d] \d$|^([A-Z]|MS|HR)$")  # as in "day 2", or "S" for serum


def check_units(planned: Spec, in_pilot: dict[str, str], run: Spec, cohort: Cohort) -> None:
    """Check each continuous modifier that the plan's spec has read into `cohort`."""
    mixed = [each.column for each in cohort.doubts if each.concern is Concern.MIXED_UNITS]
    for name, own in planned.modifiers.items():
        if own.kind == "categorical":
            continue
        before, in_file = _units(name, planned, in_pilot), cohort.modifiers[name].unit
        if before and name in mixed:
            raise NoVerdict(f"the plan gives {name} in {before[0]}, and the file in several units")
        others = [("the file", in_file)]
        if name in run.modifiers:
            _check_the_slope(name, planned, run, is_unit_lost=name in in_pilot and not in_file)
            others += [("this analysis", new) for new in _units(name, run, {}) if new not in before]
        for who, unit in others:
            if before and unit and unit_meant(unit) != unit_meant(before[0]):
                raise NoVerdict(f"the plan gives {name} in {before[0]}, and {who} in {unit}")


def _check_the_slope(name: str, planned: Spec, run: Spec, is_unit_lost: bool) -> None:
    is_another = planned.modifiers[name].lipschitz not in (None, run.modifiers[name].lipschitz)
    if is_another and not planned.unit_of(name) and (run.unit_of(name) or is_unit_lost):
        who = "this analysis states" if run.unit_of(name) else "the pilot data state"
        raise NoVerdict(f"the L of {name} differs, and only {who} its unit")
    # A label may hold a unit in any words, as in "Weight in kg".
    before, now = (each.report_options().labels.get(name) for each in (planned, run))
    if before != now and (is_another or (before and not planned.unit_of(name))):
        raise NoVerdict(f"{name} has another label than in the plan, and may have another unit")


def unlisted_changes(
    planned: Spec, in_pilot: dict[str, str], run: Spec, cohort: Cohort
) -> list[str]:
    """Describe each change from a unit that the plan only implies, which no departure shows."""
    found = []
    for name in planned.modifiers:
        before = _units(name, planned, in_pilot)
        if before and not planned.unit_of(name) and name in run.modifiers:
            now = run.unit_of(name) or cohort.modifiers[name].unit
            if now and are_known_to_differ([before[0], now]):
                found.append(f"{name} is in {now} here, and was in {before[0]} when it was planned")
    return found


def _units(name: str, spec: Spec, in_pilot: dict[str, str]) -> list[str]:
    """List a modifier's units: the stated one, its label's, its columns', and the pilot's."""
    texts = [spec.report_options().labels.get(name, ""), name, *columns_of(name, spec).values()]
    parts = [part.strip() for text in texts for part in BETWEEN_PARTS.split(text)[1:]]
    named = [part for part in parts if is_like_a_unit(part) and not NO_UNIT.search(part)]
    return [each for each in (spec.unit_of(name), *named, in_pilot.get(name)) if each]
