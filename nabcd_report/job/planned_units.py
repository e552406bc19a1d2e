"""Whether a plan's L applies to the values. In another unit, it gives a score that looks sound."""

from collections import Counter

from nabcd_report._common.text import fold
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.intake.cohort import Cohort, Variable
from nabcd_report.intake.doubts import Concern
from nabcd_report.intake.filters import Where
from nabcd_report.intake.unit_names import are_known_to_differ, is_like_a_unit, unit_meant
from nabcd_report.intake.units import factor_of, in_brackets
from nabcd_report.job.requests import joined_files, patient_files
from nabcd_report.job.spec import Spec


def check_own_unit(name: str, spec: Spec, cohort: Cohort, run: Spec, of_the_run: Cohort) -> None:
    """Check a modifier that the plan's own spec has read into `cohort`."""
    if spec.modifiers[name].convert:  # the plan has brought every value to its unit
        return
    planned, variable = spec.unit_of(name), cohort.modifiers[name]
    twins = [
        other
        for other in run.modifiers
        if _reads_the_same_values(name, spec, variable, other, run, of_the_run.modifiers[other])
    ]
    if not any(_is_another_name(variable.unit, planned, other, run) for other in twins):
        _check_the_file(name, planned, cohort)
    for other in twins:
        if not run.modifiers[other].convert:
            _require(name, planned, run.unit_of(other))
        elif not (planned and variable.unit):
            raise _unknown(name)


def check_borrowed_unit(name: str, planned: Spec, run: Spec, cohort: Cohort) -> None:
    """Check a modifier that was read into `cohort` as the run reads it."""
    unit, in_the_run = planned.unit_of(name), run.unit_of(name)
    in_the_name = in_brackets(planned.modifiers[name].column or name)
    if not unit and is_like_a_unit(in_the_name):
        unit = in_the_name
    _check_the_file(name, unit, cohort)
    _require(name, unit, in_the_run)
    is_shown = unit and (in_the_run or cohort.modifiers[name].unit)
    if not is_shown and run.modifiers[name].lipschitz != planned.modifiers[name].lipschitz:
        raise _unknown(name)


def _check_the_file(name: str, planned: str | None, cohort: Cohort) -> None:
    _require(name, planned, cohort.modifiers[name].unit)
    is_mixed = any(
        each.concern is Concern.MIXED_UNITS and each.column == name for each in cohort.doubts
    )
    if planned and is_mixed:
        raise NoVerdict(f"the plan’s unit of {name} is {planned}, and the values are in several")


def _require(name: str, planned: str | None, held: str | None) -> None:
    if planned and held and unit_meant(planned) != unit_meant(held):
        raise NoVerdict(f"the plan’s unit of {name} is {planned}, and the values are in {held}")


def _unknown(name: str) -> NoVerdict:
    return NoVerdict(f"nothing shows that the values of {name} are in the plan’s unit")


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
    if not _columns_of(name, spec) & _columns_of(other, run):
        return False
    before, after = _filters_of(name, spec), _filters_of(other, run)
    if any(set(before[key]).isdisjoint(after[key]) for key in before.keys() & after.keys()):
        return False
    if before == after or run.modifiers[other].convert:
        return True
    # Filters on different columns may or may not pick the same rows, so the values must tell.
    first, second = (Counter(each.values.dropna()) for each in (own, now))
    return 2 * (first & second).total() > min(first.total(), second.total())


def _columns_of(name: str, spec: Spec) -> set[tuple[object, ...]]:
    """Return the file, the sheet and the name of each column that a modifier is read from."""
    if key := joined_files(spec).get(name):
        sources = [(key, spec.modifiers[name].column or name)]
    else:
        files = patient_files(spec).values()
        sources = [(file.key, file.choice.modifiers[name].column) for file in files]
    return {(key.path, key.options.sheet, fold(column)) for key, column in sources}


def _filters_of(name: str, spec: Spec) -> Where:
    modifier = spec.modifiers[name]
    return modifier.where if modifier.is_joined else spec.data.where
