"""A plan's spec, pointed at a run's files. Each data cut has its own paths and way of saving."""

from os.path import commonprefix
from pathlib import PureWindowsPath

from nabcd_report.analysis.comparisons import Difference, NoVerdict
from nabcd_report.job.planned_regions import may_be_one_region
from nabcd_report.job.spec import LOCATION, Reading, RegionFile, Spec


def on_the_runs_files(planned: Spec, run: Spec) -> Spec:
    spec = planned.model_copy(deep=True)
    for region, file in spec.data.files.items():
        _relocate(file, _file_of_region(region, planned, run))
    _relocate(spec.data, _main_file(planned, run))
    if not spec.data.files and not (spec.data.path and spec.data.region):
        # The plan names no column of regions that the run's files could have.
        spec.data.path, spec.data.region = run.data.path, run.data.region
        for region, file in run.data.files.items():
            spec.data.files[region] = RegionFile(**file.model_dump(include=set(LOCATION)))
        borrow_the_id(spec, run)

    for name, modifier in spec.modifiers.items():
        if not modifier.path:
            continue
        now = run.modifiers.get(name)
        given = _same_file(modifier.path, planned, run)
        if now and now.path and (given is None or given.path == now.path):
            given = now  # this data cut's copy of the file
        if given is None:
            raise _unread(modifier.path, name, planned)
        _relocate(modifier, given)
    return spec


def moved_files(planned: Spec, run: Spec) -> list[Difference]:
    """Find what the run takes from another file, though it still reads the planned one.

    Any other change of path may be just a new data cut.
    """
    sections: list[tuple[str, Reading | None, Reading | None]] = [
        (name, _same_file(own.path, planned, run), run.modifiers.get(name))
        for name, own in planned.modifiers.items()
    ]
    sections += [
        (name, _in_the_same_place(own.path, planned, run), run.data.files.get(name))
        for name, own in planned.data.files.items()
    ]
    return [
        Difference(f"the file of {name}", _tail(same.path, run), _tail(now.path, run))
        for name, same, now in sections
        if same and same.path and now and now.path and same.path != now.path
    ]


def borrow_the_id(spec: Spec, run: Spec) -> None:
    """Name the id as the run does. That chooses no patients, as `subject = false` might."""
    if spec.data.subject is None and run.data.subject:
        spec.data.subject = run.data.subject
    for region, file in spec.data.files.items():
        given = run.data.files.get(region)
        if file.subject is None and given and given.subject:
            file.subject = given.subject


def file_name(path: str) -> str:
    return PureWindowsPath(path).name  # which splits at either kind of slash


def _main_file(planned: Spec, run: Spec) -> Reading:
    """Find the file of all the patients, which a run may have split into regions by filters."""
    files = list(run.data.files.values())
    if not (files and planned.data.path):
        return run.data
    if len({(file.path, file.sheet) for file in files}) == 1:
        return files[0]
    return _in_the_same_place(planned.data.path, planned, run) or run.data


def _file_of_region(region: str, planned: Spec, run: Spec) -> Reading:
    """Find a region's file by the file's path, the region's name, or its group in the run."""
    path = planned.data.files[region].path
    members = [str(member) for member in run.regions.get(region, [region])]
    if region not in run.data.files and len(members) > 1:
        raise NoVerdict(f"the plan has one file for {region}, and this analysis groups several")
    # Each region's folder may hold an adsl.csv, so here a file's name alone is not enough.
    same = _in_the_same_place(path, planned, run)
    named = run.data.files.get(region) or run.data.files.get(members[0])
    if named and (same is None or same.path == named.path):
        return named  # this data cut's copy of the file
    if same:
        return same
    if unplanned := [name for name in run.data.files if name not in planned.data.files]:
        raise may_be_one_region([region], unplanned)
    raise _unread(path, region, planned)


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
        [each for each in spec.paths if file_name(each) == file_name(path)]
        for spec in (planned, run)
    )
    if len(in_the_plan) != 1 or len(in_the_run) != 1:
        return None
    return next(reading for reading in run.readings if reading.path == in_the_run[0])


def _tail(path: str, spec: Spec) -> str:
    """Return the part of a path that lies below the folder that holds all of a spec's files."""
    folders = [PureWindowsPath(each).parts[:-1] for each in spec.paths]
    shared = commonprefix(folders)  # noqa: RUF071 (these are tuples of parts, and not strings)
    return "/".join(PureWindowsPath(path).parts[len(shared) :])


def _relocate(own: Reading, given: Reading) -> None:
    for key in LOCATION:
        setattr(own, key, getattr(given, key))


def _unread(path: str, held: str, planned: Spec) -> NoVerdict:
    return NoVerdict(
        f"this analysis does not read {_tail(path, planned)}, from which the plan takes {held}"
    )
