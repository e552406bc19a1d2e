"""A plan's spec on a run's files. It borrows only what it cannot run without, and no other unit."""

from collections.abc import Callable
from pathlib import PureWindowsPath

from nabcd_report._common.text import fold
from nabcd_report.errors import InputError, MissingColumn
from nabcd_report.intake.cohort import Cohort
from nabcd_report.intake.unit_names import unit_meant
from nabcd_report.job.spec import LOCATION, READ_OPTIONS, DataSection, Reading, RegionFile, Spec

Gather = Callable[[Spec], tuple[Cohort, object]]
Loans = dict[tuple[str, str], str]  # by modifier and kind of loan, its name in a sentence


class NoVerdict(Exception):
    """The plan's spec might run, but not be trusted. The message is a clause that says why."""


def gather_as_planned(
    planned: Spec, regions: list[str], run: Spec, gather: Gather
) -> tuple[Spec, Cohort, list[str]]:
    """The spec that ran, its patients, and what it borrowed for its modifiers."""
    spec, loans = _on_the_runs_files(planned, run), Loans()
    cohort = _gathered(spec, run, gather, loans)
    present = set(cohort.regions.dropna())
    for name, codes in run.regions.items():
        own = [code for code in codes if str(code) not in regions]
        if name in regions and name not in present and own:  # the data have it under another name
            spec.regions[name] = own
    if spec.regions != planned.regions:
        cohort = _gathered(spec, run, gather, loans)
    for name, variable in cohort.modifiers.items():
        if not (variable.categorical or spec.modifiers[name].convert):
            _check_unit(name, variable.unit, spec, run, (name, "values") in loans)
    return spec, cohort, list(loans.values())


def _on_the_runs_files(planned: Spec, run: Spec) -> Spec:
    spec = planned.model_copy(deep=True)
    _take(spec.data, run.data, *LOCATION)
    for region, file in spec.data.files.items():
        if region not in run.data.files:
            raise _unread(file.path, region)
        _take(file, run.data.files[region], *LOCATION)
    if not spec.data.files and (run.data.files or not spec.data.region):
        spec.data.region = run.data.region
        for region, file in run.data.files.items():
            spec.data.files[region] = RegionFile(**file.model_dump(include=set(LOCATION)))
        _borrow_the_id(spec, run)

    for name, modifier in spec.modifiers.items():
        now = run.modifiers.get(name)
        if modifier.path and now and now.path:
            _take(modifier, now, *LOCATION)
        elif modifier.path:  # another modifier may still be read from that file
            alike = [path for path in run.paths if _name(path) == _name(modifier.path)]
            if len(alike) != 1:
                raise _unread(modifier.path, name)
            modifier.path = alike[0]
    return spec


def _take(own: Reading, given: Reading, *keys: str) -> None:
    for key in keys:
        setattr(own, key, getattr(given, key))


def _name(path: str) -> str:
    return PureWindowsPath(path).name  # which splits at either kind of slash


def _unread(path: str, held: str) -> NoVerdict:
    return NoVerdict(f"this analysis does not read {_name(path)}, from which the plan takes {held}")


def _gathered(spec: Spec, run: Spec, gather: Gather, loans: Loans) -> Cohort:
    while True:
        for name in spec.modifiers:
            _borrow_a_conversion(name, spec, run, loans)
        try:
            return gather(spec)[0]
        except InputError as error:
            column = error.column if isinstance(error, MissingColumn) else ""
            if not (_borrow_values(column, spec, run, loans) or _borrow_the_id(spec, run)):
                raise


def _borrow_the_id(spec: Spec, run: Spec) -> bool:
    """Naming the id chooses no patients. Vouching for the rows, with false, may."""
    is_borrowed = False
    pairs: list[tuple[DataSection | RegionFile, DataSection | RegionFile]] = [(spec.data, run.data)]
    pairs += [(file, run.data.files[region]) for region, file in spec.data.files.items()]
    for own, given in pairs:
        if own.subject is None and given.subject:
            own.subject, is_borrowed = given.subject, True
    return is_borrowed


def _borrow_values(name: str, spec: Spec, run: Spec, loans: Loans) -> bool:
    """A modifier that the files lack under the plan's name is looked for where the run has it."""
    own, now = spec.modifiers.get(name), run.modifiers.get(name)
    if not (own and now) or own.kind != now.kind or (name, "values") in loans:
        return False
    if now.path and not own.path:
        _take(own, now, "path", *READ_OPTIONS)
    _take(own, now, "column", *(key for key in ("where", "prefer") if not getattr(own, key)))
    for region, file in spec.data.files.items():
        if column := run.data.files[region].columns.get(name):
            file.columns.setdefault(name, column)
    place = f" from the column {own.column}" if own.column else ""
    place += f" in {_name(own.path)}" if own.path else ""
    loans[name, "values"] = f"the values of {name}{place}"
    return True


def _borrow_a_conversion(name: str, spec: Spec, run: Spec, loans: Loans) -> None:
    """Only one into the plan's own unit. The plan's own factors stand."""
    own, unit, twin = spec.modifiers[name], spec.unit_of(name), _twin(name, spec, run)
    if unit and twin and unit_meant(unit) == unit_meant(run.unit_of(twin) or ""):
        factors = run.modifiers[twin].convert | own.convert
        if factors != own.convert:
            own.convert = factors
            loans[name, "conversion"] = f"the conversion of {name} to {unit}"


def _twin(name: str, spec: Spec, run: Spec) -> str | None:
    """The run's modifier that reads the same column, and so can say what unit it is in."""
    own = spec.modifiers[name]
    for other, now in run.modifiers.items():
        is_the_column = fold(own.column or name) == fold(now.column or other)
        # In a long file, many modifiers share a column.
        if own.path == now.path and is_the_column and (other == name or own.where == now.where):
            return other
    return None


def _check_unit(name: str, in_file: str | None, spec: Spec, run: Spec, is_borrowed: bool) -> None:
    """The plan's L on values in another unit gives a score that looks as sound as any other."""
    planned, held, is_in_doubt = spec.unit_of(name), in_file, False
    if twin := _twin(name, spec, run):
        now = run.modifiers[twin]
        if not now.convert:
            held = run.unit_of(twin) or in_file
        is_restated = now.lipschitz != spec.modifiers[name].lipschitz
        is_in_doubt = bool(now.convert) or (is_borrowed and is_restated)
    if planned and held:
        if unit_meant(planned) != unit_meant(held):
            raise NoVerdict(f"the plan’s unit of {name} is {planned}, and the values are in {held}")
    elif is_in_doubt:
        raise NoVerdict(f"nothing shows that the values of {name} are in the plan’s unit")
