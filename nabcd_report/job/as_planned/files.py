"""A plan's spec, pointed at a run's files. Each data cut has its own paths and way of saving."""

from os.path import commonprefix
from pathlib import PureWindowsPath
from typing import NoReturn

from nabcd_report.analysis.comparisons import Difference, NoVerdict
from nabcd_report.intake.filters import in_words
from nabcd_report.job.requests import patient_files
from nabcd_report.job.spec import LOCATION, DataSection, Modifier, Reading, Spec


def on_the_runs_files(planned: Spec, run: Spec) -> Spec:
    spec = planned.model_copy(deep=True)
    if moved := _moved_patients(planned, run):
        raise NoVerdict(
            f"this analysis takes patients from {moved[0].now} in place of {moved[0].before}, "
            "which it still reads"
        )
    if planned.data.path:
        same = _same_file(planned.data.path, planned, run)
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
            same, now = _same_file(own.path, planned, run), run.modifiers.get(name)
            is_alike = now is not None and _cells_of(name, own) == _cells_of(name, now)
            if not is_alike:
                same = _in_the_same_place(own.path, planned, run)
            given = _this_cuts_copy(same, now, is_alike)
            _relocate(own, given or _unread(own.path, name, planned))
    return spec


def moved_files(planned: Spec, run: Spec) -> list[Difference]:
    """Find what the run takes from another file, though it still reads the planned one.

    Any other change of path may be just a new data cut.
    """
    found = _moved_patients(planned, run)
    for name, own in planned.modifiers.items():
        found += _moved(name, _same_file(own.path, planned, run), run.modifiers.get(name), run)
    return found


def other_files(planned: Spec, spec: Spec) -> list[str]:
    """Describe each file that `spec` reads in another place or way than the plan gives."""
    if not (planned.data.path or planned.data.files):
        return _rows_chosen_by_the_run(planned, spec)
    paths = [(own.path, now.path) for own, now in zip(planned.readings, spec.readings, strict=True)]
    phrases = [_in_place_of(own, now) for own, now in paths if own and now and own != now]
    return list(dict.fromkeys(phrases))


def refuse_a_subset(planned: Spec, spec: Spec, run: Spec) -> None:
    """Call this if both specs select as many patients. pp/adsl.csv is no copy of itt/adsl.csv."""
    if run.data.where.keys() <= planned.data.where.keys():
        return
    paths = [(planned.data.path, spec.data.path)]
    paths += [(own.path, spec.data.files[name].path) for name, own in planned.data.files.items()]
    for own, now in paths:
        if own and now and own != now:
            raise NoVerdict(
                f"this analysis reads {_in_place_of(own, now)}, and its further filter removes "
                "nobody, so that file may hold only part of the planned population"
            )


def _rows_chosen_by_the_run(planned: Spec, spec: Spec) -> list[str]:
    phrases = []
    for region, file in patient_files(spec).items():
        options, own = file.key.options, spec.data.files.get(region)
        text = name = _name(file.key.path or "")
        if options.sheet != planned.data.sheet:
            text = f"the sheet {options.sheet} of {name}"
        if (options.skip_rows or 0) != (planned.data.skip_rows or 0):
            text += f" with skip_rows = {options.skip_rows}"
        if own and own.where:
            text += f" where {in_words(own.where)}"
        if text != name:
            phrases.append(text)
    return phrases


def _moved_patients(planned: Spec, run: Spec) -> list[Difference]:
    found, main = [], _same_file(planned.data.path, planned, run)
    for now in [run.data, *run.data.files.values()]:
        found += _moved("the patients", main, now, run)
    for region, own in planned.data.files.items():
        same = _in_the_same_place(own.path, planned, run)
        found += _moved(region, same, run.data.files.get(region, run.data), run)
    return list(dict.fromkeys(found))


def _moved(held: str, same: Reading | None, now: Reading | None, run: Spec) -> list[Difference]:
    if same and same.path and now and now.path and same.path != now.path:
        return [Difference(f"the file of {held}", _tail(same.path, run), _tail(now.path, run))]
    return []


def _this_cuts_copy(same: Reading | None, now: Reading | None, is_alike: bool) -> Reading | None:
    """Return the planned file or else, if the run picks the same cells of it, its successor."""
    if now and now.path and (same.path == now.path if same else is_alike):
        return now
    return same


def _unread(path: str, held: str, planned: Spec) -> NoReturn:
    file = _tail(path, planned)
    raise NoVerdict(f"this analysis does not read {file}, from which the plan takes {held}")


def _file_of_region(region: str, planned: Spec, run: Spec) -> Reading | None:
    own, now = patient_files(planned)[region], patient_files(run).get(region)
    rows = own.key.options.sheet, own.choice.where
    is_alike = now is not None and rows == (now.key.options.sheet, now.choice.where)
    is_alike &= planned.data.files.keys() == run.data.files.keys()  # or it may have been split
    # Each region's folder may hold an adsl.csv, so here a file's name alone is not enough.
    same = _in_the_same_place(planned.data.files[region].path, planned, run)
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


def _in_the_same_place(path: str, planned: Spec, run: Spec) -> Reading | None:
    """Find a planned file in the run by its path, or by that path within a new cut's folder."""
    readings = [each for each in run.readings if each.path]
    exact = (each for each in readings if each.path == path)
    moved = (each for each in readings if _tail(each.path or "", run) == _tail(path, planned))
    return next(exact, None) or next(moved, None)


def _same_file(path: str | None, planned: Spec, run: Spec) -> Reading | None:
    """Find a planned file in the run by its place, or else by a name that no other file has."""
    if path is None:
        return None
    if found := _in_the_same_place(path, planned, run):
        return found
    in_the_plan, in_the_run = (
        [each for each in spec.paths if _name(each) == _name(path)] for spec in (planned, run)
    )
    if len(in_the_plan) != 1 or len(in_the_run) != 1:
        return None
    return next(reading for reading in run.readings if reading.path == in_the_run[0])


def _tail(path: str, spec: Spec) -> str:
    """Return the part of a path that lies below the folder that holds all of a spec's files."""
    folders = [PureWindowsPath(each).parts[:-1] for each in spec.paths]
    shared = commonprefix(folders)  # noqa: RUF071 (these are tuples of parts, and not strings)
    return "/".join(PureWindowsPath(path).parts[len(shared) :])


def _name(path: str) -> str:
    return PureWindowsPath(path).name  # which splits at either kind of slash


def _in_place_of(planned: str, now: str) -> str:
    """Name two files, with just enough of their folders to tell them apart."""
    before, after = PureWindowsPath(planned).parts, PureWindowsPath(now).parts
    n_parts = 1 + len(commonprefix([before[::-1], after[::-1]]))  # noqa: RUF071 (tuples of parts)
    return f"{'/'.join(after[-n_parts:])} in place of {'/'.join(before[-n_parts:])}"


def _relocate(own: Reading, given: Reading) -> None:
    for key in LOCATION:
        if key != "header_row" or own.sheet == given.sheet:  # each sheet has its own
            setattr(own, key, getattr(given, key))
