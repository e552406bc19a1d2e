"""Whether a plan's L applies to the values. In another unit, it gives a score that looks sound."""

from collections import Counter

from nabcd_report._common.text import fold
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.intake.cohort import Cohort, Variable
from nabcd_report.intake.doubts import Concern
from nabcd_report.intake.filters import Where
from nabcd_report.intake.unit_names import are_known_to_differ, unit_meant
from nabcd_report.intake.units import factor_of
from nabcd_report.job.as_planned.renamed import columns_of
from nabcd_report.job.spec import Spec


def check_units(spec: Spec, cohort: Cohort, run: Spec, of_the_run: Cohort) -> None:
    """Check each continuous modifier that the plan's spec has read into `cohort`."""
    for name, variable in cohort.modifiers.items():
        if variable.categorical:
            continue
        twins = [
            other
            for other, now in of_the_run.modifiers.items()
            if _reads_the_same_values(name, spec, variable, other, run, now)
        ]
        if not spec.modifiers[name].convert:  # which brings every value to the plan's unit
            _check_the_values(name, spec.unit_of(name), cohort, twins, run)
        for other in [each for each in run.modifiers if each == name or each in twins]:
            is_stated_once = bool(spec.unit_of(name)) != bool(run.unit_of(other))
            if is_stated_once and spec.modifiers[name].lipschitz != run.modifiers[other].lipschitz:
                who = "the plan" if spec.unit_of(name) else "this analysis"
                raise NoVerdict(f"the L of {name} differs, and only {who} states its unit")


def _check_the_values(
    name: str, planned: str | None, cohort: Cohort, twins: list[str], run: Spec
) -> None:
    """Check what the file says of the unit, and what the run's `twins` say of the same values."""
    in_file = cohort.modifiers[name].unit
    if not any(_is_another_name(in_file, planned, other, run) for other in twins):
        _require(name, planned, in_file, "the file gives the values in")
    mixed = [each.column for each in cohort.doubts if each.concern is Concern.MIXED_UNITS]
    if planned and name in mixed:
        raise NoVerdict(f"the plan’s unit of {name} is {planned}, and the file states several")
    for other in twins:
        if not run.modifiers[other].convert:
            _require(name, planned, run.unit_of(other), "this analysis takes the values to be in")
        elif not (planned and in_file):
            raise NoVerdict(f"nothing shows that the values of {name} are in the plan’s unit")


def _require(name: str, planned: str | None, held: str | None, says: str) -> None:
    if planned and held and unit_meant(planned) != unit_meant(held):
        raise NoVerdict(f"the plan’s unit of {name} is {planned}, and {says} {held}")


def _is_another_name(in_file: str | None, planned: str | None, other: str, run: Spec) -> bool:
    """Whether the run takes the file's unit for the plan's, as it might take GI/L for 10^9/L."""
    if not (in_file and planned) or unit_meant(run.unit_of(other) or "") != unit_meant(planned):
        return False
    if factors := run.modifiers[other].convert:
        return factor_of(in_file, factors) == 1
    return not are_known_to_differ([in_file, planned])


def _reads_the_same_values(
    name: str, spec: Spec, own: Variable, other: str, run: Spec, now: Variable
) -> bool:
    """Whether the run's modifier `other` has the file, the column and the rows of the plan's."""
    if not _places_of(name, spec) & _places_of(other, run):
        return False
    before, after = _filters_of(name, spec), _filters_of(other, run)
    if any(set(before[key]).isdisjoint(after[key]) for key in before.keys() & after.keys()):
        return False
    if before == after or run.modifiers[other].convert:
        return True
    # Filters on different columns may or may not pick the same rows, so the values must tell.
    first, second = (Counter(each.values.dropna()) for each in (own, now))
    return 2 * (first & second).total() > min(first.total(), second.total())


def _places_of(name: str, spec: Spec) -> set[tuple[object, ...]]:
    columns = columns_of(name, spec).values()
    return {(key.path, key.options.sheet, fold(column)) for key, column in columns}


def _filters_of(name: str, spec: Spec) -> Where:
    modifier = spec.modifiers[name]
    return modifier.where if modifier.is_joined else spec.data.where
