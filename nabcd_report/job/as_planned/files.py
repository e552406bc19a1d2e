"""A plan's spec, pointed at a run's files. Each data cut has its own paths and way of saving."""

from typing import NoReturn

from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.job.as_planned.other_files import moved_patients
from nabcd_report.job.as_planned.paths import in_the_same_place, same_file, tail_of
from nabcd_report.job.requests import patient_files
from nabcd_report.job.spec import LOCATION, DataSection, Modifier, Reading, Spec


def on_the_runs_files(planned: Spec, run: Spec) -> Spec:
    spec = planned.model_copy(deep=True)
    if moved := moved_patients(planned, run):
        raise NoVerdict(
            f"this analysis takes patients from {moved[0].now} in place of {moved[0].before}, "
            "which it still reads"
        )
    if planned.data.path:
        same = same_file(planned.data.path, planned, run)
        is_alike = _layout(planned.data) == _layout(run.data)
        # A file that needs a further filter may hold more than the planned study.
        is_alike &= len(run.data.where) <= len(planned.data.where)
        given = _this_cuts_copy(same, run.data, is_alike)
        _relocate(spec.data, given or _unread(planned.data.path, "its patients", planned))
    elif planned.data.files:
        _refuse_other_members(spec, run)
        _relocate(spec.data, run.data.model_copy(update={"path": None}))
        for region, file in spec.data.files.items():
            given = _file_of_region(region, planned, run)
            _relocate(file, given or _unread(file.path, region, planned))
    else:
        spec.data = _read_as_in_the_run(planned, run)

    _refuse_other_rows(planned, run)
    for name, own in spec.modifiers.items():
        if own.path:
            same, now = same_file(own.path, planned, run), run.modifiers.get(name)
            is_alike = now is not None and _cells_of(name, own) == _cells_of(name, now)
            if not is_alike:
                same = in_the_same_place(own.path, planned, run)
            given = _this_cuts_copy(same, now, is_alike)
            _relocate(own, given or _unread(own.path, name, planned))
    return spec


def _this_cuts_copy(same: Reading | None, now: Reading | None, is_alike: bool) -> Reading | None:
    """Return the planned file or else, if the run picks the same cells of it, its successor."""
    if now and now.path and (same.path == now.path if same else is_alike):
        return now
    return same


def _unread(path: str, held: str, planned: Spec) -> NoReturn:
    file = tail_of(path, planned)
    raise NoVerdict(f"this analysis does not read {file}, from which the plan takes {held}")


def _file_of_region(region: str, planned: Spec, run: Spec) -> Reading | None:
    own, now = patient_files(planned)[region], patient_files(run).get(region)
    rows = own.key.options.sheet, own.choice.where
    is_alike = now is not None and rows == (now.key.options.sheet, now.choice.where)
    is_alike &= planned.data.files.keys() == run.data.files.keys()  # or it may have been split
    # Each region's folder may hold an adsl.csv, so here a file's name alone is not enough.
    same = in_the_same_place(planned.data.files[region].path, planned, run)
    return _this_cuts_copy(same, run.data.files.get(region), is_alike)


def _layout(reading: Reading) -> tuple[object, int]:
    return reading.sheet, reading.skip_rows or 0


def _cells_of(name: str, modifier: Modifier) -> tuple[object, ...]:
    return _layout(modifier), modifier.where, modifier.prefer, modifier.column or name


def _refuse_other_rows(planned: Spec, run: Spec) -> None:
    """The planned rows may have a second spelling, or their sheet may have another position."""
    sections: list[tuple[Reading, Reading]] = [(planned.data, run.data)]
    for own, now in ((planned.data.files, run.data.files), (planned.modifiers, run.modifiers)):
        sections += [(own[name], now[name]) for name in own if name in now]
    for before, after in sections:
        if isinstance(before.sheet, int) and before.sheet != after.sheet:
            raise NoVerdict("the plan gives a sheet by a position that this analysis does not use")
        for column, values in before.where.items():
            old, new = set(map(str, values)), set(map(str, after.where.get(column, ())))
            if old & new and new - old:
                raise NoVerdict(
                    f"this analysis accepts further values of {column}, which may be other "
                    "spellings of the planned ones"
                )


def _refuse_other_members(spec: Spec, run: Spec) -> None:
    """A file that only the run reads may hold patients of a planned region."""
    for group, members in run.regions.items():
        files = [each for each in map(str, members) if each in run.data.files]
        if len(files) > 1 and not spec.data.files.keys() >= set(files):
            raise NoVerdict(f"this analysis groups other files as {group} than the plan does")


def _read_as_in_the_run(planned: Spec, run: Spec) -> DataSection:
    """Fill in the [data] of a plan that names no file. The plan still chooses its population."""
    stated = planned.data.model_dump(exclude_defaults=True, exclude=set(LOCATION))
    columns = {name: each.column for name, each in planned.modifiers.items() if each.column}
    fixed = [*stated.items(), *planned.data.where.items(), *columns.items()]
    for region, file in run.data.files.items():
        own = file.model_dump(exclude_defaults=True, exclude={"where"}) | file.where | file.columns
        if clashes := [key for key, value in fixed if own.get(key, value) != value]:
            raise NoVerdict(
                f"this analysis overrides what the plan says of {clashes[0]} in {region}"
            )
    if run.data.files:
        stated.pop("region", None)
    # The filter may be what keeps a file to its region, or a patient to one row.
    if run.data.files or run.data.subject is False:
        for column, values in run.data.where.items():
            if planned.data.where.get(column) != values:
                raise NoVerdict(
                    f"this analysis filters on {column} as the plan does not, and its way of "
                    "reading the files may depend on that filter"
                )
    population: dict[str, object] = {"where": {}, "region_missing": []}
    data = run.data.model_copy(deep=True, update=population | stated)
    for file in data.files.values():
        file.columns = {}  # they are followed only as renamed columns
    return data


def _relocate(own: Reading, given: Reading) -> None:
    for key in LOCATION:
        if key != "header_row" or own.sheet == given.sheet:  # each sheet has its own
            setattr(own, key, getattr(given, key))
