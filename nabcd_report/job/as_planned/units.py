"""Whether a plan's L applies to the values. In another unit, it gives a score that looks sound."""

import re

from nabcd_report._common.text import fold
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.intake.cohort import Cohort
from nabcd_report.intake.doubts import Concern
from nabcd_report.intake.filters import Where
from nabcd_report.intake.unit_names import are_known_to_differ, is_like_a_unit, unit_meant
from nabcd_report.intake.units import factor_of
from nabcd_report.job.as_planned.renamed import columns_of
from nabcd_report.job.spec import Spec

BETWEEN_PARTS = re.compile(r"[][()（）;]|, ")  # of a label, as in "Glucose (fasting, mmol/L)"
NO_UNIT = re.compile(r"[^\W\d] \d$|^([A-Z]|MS|HR)$")  # as in "day 2", or "S" for serum


def units_of(spec: Spec, in_pilot: dict[str, str]) -> dict[str, list[str]]:
    """List each modifier's units: the stated one, its label's, its columns', and the pilot's."""
    found = {}
    for name in spec.modifiers:
        texts = [
            _label(name, spec),
            name,
            *(column for _, column in columns_of(name, spec).values()),
        ]
        parts = [part.strip() for text in texts for part in BETWEEN_PARTS.split(text)[1:]]
        named = [part for part in parts if is_like_a_unit(part) and not NO_UNIT.search(part)]
        found[name] = [each for each in (spec.unit_of(name), *named, in_pilot.get(name)) if each]
    return found


def check_units(spec: Spec, cohort: Cohort, run: Spec, planned: dict[str, list[str]]) -> None:
    """Check each continuous modifier that the plan's spec has read into `cohort`."""
    for name, own in spec.modifiers.items():
        if own.kind == "categorical":
            continue
        twins = [other for other in run.modifiers if _may_share_values(name, spec, other, run)]
        related = [other for other in run.modifiers if other == name or other in twins]
        if not own.convert:  # which brings every value to the plan's unit
            # Where the file is silent, a new unit for other values may hold for these too.
            witnesses = twins if cohort.modifiers[name].unit else related
            _check_the_values(name, planned[name], cohort, witnesses, run)
        for other in related:
            if own.lipschitz in (None, run.modifiers[other].lipschitz):  # nABCD has no unit
                continue
            differs = f"the L of {name} differs"
            if other != name:
                differs += f" from that of {other}, which may hold the same values"
            if bool(spec.unit_of(name)) != bool(run.unit_of(other)):
                who = "the plan" if spec.unit_of(name) else "this analysis"
                raise NoVerdict(f"{differs}, and only {who} states its unit")
            is_confirmed = planned[name] and cohort.modifiers[name].unit
            is_implied_once = bool(planned[name]) != bool(units_of(run, {})[other])
            # A new label may hold a unit in any words, as in "Weight in kg".
            is_relabelled = not planned[name] and _label(name, spec) != _label(other, run)
            if (is_implied_once and not is_confirmed) or is_relabelled:
                raise NoVerdict(f"{differs}, and nothing shows that its unit is the plan’s")


def _label(name: str, spec: Spec) -> str:
    return spec.report_options().labels.get(name, "")


def unlisted_changes(
    planned: Spec, in_pilot: dict[str, str], run: Spec, cohort: Cohort
) -> list[str]:
    """Describe each change from a unit that the plan only implies, which no departure shows."""
    found = []
    for name, before in units_of(planned, in_pilot).items():
        if before and not planned.unit_of(name) and name in run.modifiers:
            now = run.unit_of(name) or cohort.modifiers[name].unit
            if now and are_known_to_differ([before[0], now]):
                found.append(f"{name} is in {now} here, and was in {before[0]} when it was planned")
    return found


def _check_the_values(
    name: str, in_the_plan: list[str], cohort: Cohort, witnesses: list[str], run: Spec
) -> None:
    """Check what the file says of the unit, and what some of the run's modifiers say."""
    planned, in_file = next(iter(in_the_plan), None), cohort.modifiers[name].unit
    if not any(_is_another_name(in_file, planned, other, run) for other in witnesses):
        _require(name, planned, in_file, "the file gives the values in")
    mixed = [each.column for each in cohort.doubts if each.concern is Concern.MIXED_UNITS]
    if planned and name in mixed:
        raise NoVerdict(f"the plan’s unit of {name} is {planned}, and the file states several")
    for other in witnesses:
        if not run.modifiers[other].convert:
            whose = other if other == name else f"{other}, which may hold the same values,"
            given = units_of(run, {})[other]
            # A stated unit may be stale, so it does not outweigh a new label or column.
            for unit in given[:1] + [each for each in given[1:] if each not in in_the_plan]:
                _require(name, planned, unit, f"this analysis gives {whose} in")
        elif not (planned and in_file):
            raise NoVerdict(f"nothing shows that the values of {name} are in the plan’s unit")


def _require(name: str, planned: str | None, held: str | None, says: str) -> None:
    if planned and held and unit_meant(planned) != unit_meant(held):
        raise NoVerdict(f"the plan’s unit of {name} is {planned}, and {says} {held}")


def _is_another_name(in_file: str | None, planned: str | None, other: str, run: Spec) -> bool:
    """Whether the run takes the file's unit for the plan's, as it might take GI/L for 10^9/L."""
    in_the_run = next(iter(units_of(run, {})[other]), "")
    if not (in_file and planned) or unit_meant(in_the_run) != unit_meant(planned):
        return False
    if factors := run.modifiers[other].convert:
        return factor_of(in_file, factors) == 1
    return not are_known_to_differ([in_file, planned])


def _may_share_values(name: str, spec: Spec, other: str, run: Spec) -> bool:
    """Whether the run's modifier `other` has the column of the plan's, and perhaps its rows."""
    (planned, before), (columns, after) = _cells_of(name, spec), _cells_of(other, run)
    if other != name and other in spec.modifiers and _cells_of(other, spec) == (columns, after):
        return False  # the plan reads these values too, as another modifier
    is_apart = any(set(before[key]).isdisjoint(after[key]) for key in before.keys() & after.keys())
    return bool(planned & columns) and not is_apart


def _cells_of(name: str, spec: Spec) -> tuple[set[object], Where]:
    sources, modifier = columns_of(name, spec).values(), spec.modifiers[name]
    columns: set[object] = {(key.path, key.options.sheet, fold(column)) for key, column in sources}
    return columns, modifier.where if modifier.is_joined else spec.data.where
