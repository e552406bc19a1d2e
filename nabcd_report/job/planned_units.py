"""Whether a plan's L applies to the values. In another unit, it gives a score that looks sound."""

from nabcd_report._common.text import fold
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.intake.cohort import Cohort
from nabcd_report.intake.doubts import Concern
from nabcd_report.intake.unit_names import unit_meant
from nabcd_report.job.requests import joined_files, patient_files
from nabcd_report.job.spec import Modifier, Spec


def check_own_unit(name: str, spec: Spec, run: Spec, cohort: Cohort) -> None:
    """Check a modifier that the plan's own spec has read."""
    if spec.modifiers[name].convert:  # the plan has brought every value to its unit
        return
    planned, in_file = spec.unit_of(name), cohort.modifiers[name].unit
    _check_the_file(name, planned, cohort)
    for other, now in run.modifiers.items():
        if not _reads_the_same_values(name, spec, other, run, in_file):
            continue
        if not now.convert:
            _require(name, planned, run.unit_of(other))
        elif not (planned and in_file):
            raise _unknown(name)


def check_borrowed_unit(name: str, planned: Spec, run: Spec, cohort: Cohort) -> None:
    """Check a modifier that was read as the run reads it."""
    unit, in_the_run = planned.unit_of(name), run.unit_of(name)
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


def _reads_the_same_values(
    name: str, spec: Spec, other: str, run: Spec, in_file: str | None
) -> bool:
    """Whether the run's modifier `other` has the file, the column and the rows of the plan's."""
    if not _columns_of(name, spec) & _columns_of(other, run):
        return False
    own, now = spec.modifiers[name], run.modifiers[other]
    if own.where == now.where:
        return True
    # Another filter may still pick these rows. That matters only if the file states no unit.
    return other == name and not in_file and not _picks_other_rows(own, now)


def _columns_of(name: str, spec: Spec) -> set[tuple[object, ...]]:
    """Return the file, the sheet and the name of each column that a modifier is read from."""
    if key := joined_files(spec).get(name):
        sources = [(key, spec.modifiers[name].column or name)]
    else:
        files = patient_files(spec).values()
        sources = [(file.key, file.choice.modifiers[name].column) for file in files]
    return {(key.path, key.options.sheet, fold(column)) for key, column in sources}


def _picks_other_rows(own: Modifier, now: Modifier) -> bool:
    shared = own.where.keys() & now.where.keys()
    return any(set(own.where[column]).isdisjoint(now.where[column]) for column in shared)
