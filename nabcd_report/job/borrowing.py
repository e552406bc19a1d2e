"""Reading a run's files with a plan's spec. What the plan cannot read, it borrows from the run.

A modifier is borrowed whole or not at all, since a mixture of two specs' settings may suit neither.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from nabcd_report.analysis.provenance import Source
from nabcd_report.errors import InputError
from nabcd_report.intake.cohort import Cohort
from nabcd_report.job.planned_files import borrow_the_id, file_name, on_the_runs_files
from nabcd_report.job.planned_units import check_borrowed_unit, check_own_unit
from nabcd_report.job.spec import Spec

Gather = Callable[[Spec], tuple[Cohort, Source]]
# These say what a modifier is assumed to do, and how it is printed. The rest say how it is read.
KEPT_FROM_THE_PLAN = (
    *("lipschitz", "lipschitz_scale", "lipschitz_source", "lipschitz_grid"),
    *("label", "levels"),
)


@dataclass(frozen=True)
class PlannedSpec:
    spec: Spec
    borrowed_values: list[str]  # one phrase for each modifier that was borrowed


def spec_as_planned(planned: Spec, regions: list[str], run: Spec, gather: Gather) -> PlannedSpec:
    """Return the plan's spec as it can read the run's files, or raise the reason why it cannot."""
    spec, borrowed = on_the_runs_files(planned, run), []
    cohort = _read_or_none(spec, gather)
    if cohort is None:
        borrow_the_id(spec, run)
        borrowed = [name for name in spec.modifiers if _borrow(name, spec, run, gather)]
        cohort = gather(spec)[0]
    of_the_run = gather(run)[0]
    for name, variable in cohort.modifiers.items():
        if not (variable.categorical or name in borrowed):
            check_own_unit(name, spec, cohort, run, of_the_run)

    present = set(cohort.regions.dropna())
    for name, codes in run.regions.items():
        other_names = [code for code in codes if str(code) not in regions]
        if name in regions and name not in present and other_names:
            spec.regions[name] = other_names
    return PlannedSpec(spec, [_values_in_words(name, spec) for name in borrowed])


def _read_or_none(spec: Spec, gather: Gather) -> Cohort | None:
    with suppress(InputError):
        return gather(spec)[0]
    return None


def _borrow(name: str, spec: Spec, run: Spec, gather: Gather) -> bool:
    """Read a modifier as the run does, if the plan cannot read it and the run's settings can."""
    own, now = spec.modifiers[name], run.modifiers.get(name)
    if now is None or now.kind != own.kind:
        return False
    alone = spec.model_copy(update={"modifiers": {name: own}})
    if _read_or_none(alone, gather):
        return False

    # The run's [report] comes too, since it may state the unit.
    as_in_the_run = spec.model_copy(deep=True, update={"modifiers": {name: now}})
    as_in_the_run.report = run.report
    for file in as_in_the_run.data.files.values():
        file.columns.pop(name, None)
        for given in run.data.files.values():
            if (given.path, given.sheet) == (file.path, file.sheet) and name in given.columns:
                file.columns[name] = given.columns[name]
    cohort = _read_or_none(as_in_the_run, gather)
    if cohort is None:  # then it is the patients that the plan cannot read
        return False

    if own.kind == "continuous":
        check_borrowed_unit(name, spec, run, cohort)
    kept = {key: getattr(own, key) for key in KEPT_FROM_THE_PLAN}
    unit = spec.unit_of(name) or run.unit_of(name)
    spec.modifiers[name] = now.model_copy(update=kept | {"unit": unit})
    spec.data.files = as_in_the_run.data.files
    return True


def _values_in_words(name: str, spec: Spec) -> str:
    modifier, text = spec.modifiers[name], f"the values of {name}"
    places = [f"the column {modifier.column}"] if modifier.column else []
    if modifier.path:
        places.append(file_name(modifier.path))
    return f"{text} ({' of '.join(places)})" if places else text
