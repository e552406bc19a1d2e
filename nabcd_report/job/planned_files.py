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
    # A run may split the plan's one file into regions by filters, and so still read that file.
    whole_file = _same_file(planned.data.path, planned, run) if run.data.files else None
    _relocate(spec.data, whole_file or run.data)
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
            raise _unread(modifier.path, name)
        _relocate(modifier, given)
    return spec


def moved_modifiers(planned: Spec, run: Spec) -> list[Difference]:
    """Find modifiers that the run takes from another file, though it still reads the planned one.

    Any other change of path may be just a new data cut.
    """
    found = []
    for name, modifier in planned.modifiers.items():
        now, same = run.modifiers.get(name), _same_file(modifier.path, planned, run)
        if now and now.path and same and same.path and same.path != now.path:
            before, after = ("/".join(_tail(each, run)) for each in (same.path, now.path))
            found.append(Difference(f"the file of {name}", before, after))
    return found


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


def _file_of_region(region: str, planned: Spec, run: Spec) -> Reading:
    """Find a region's file by the region's name, its group in the run, or the file's path."""
    if region in run.data.files:
        return run.data.files[region]
    members = [str(member) for member in run.regions.get(region, [])]
    if len(members) == 1 and members[0] in run.data.files:
        return run.data.files[members[0]]
    path = planned.data.files[region].path
    # Each region's folder may hold an adsl.csv, so here a file's name alone is not enough.
    same = _same_file(path, planned, run)
    if same and (same.path == path or _tail(same.path, run) == _tail(path, planned)):
        return same
    if unplanned := [name for name in run.data.files if name not in planned.data.files]:
        raise may_be_one_region([region], unplanned)
    raise _unread(path, region)


def _tail(path: str | None, spec: Spec) -> tuple[str, ...]:
    """Return the part of a path that lies below the folder that holds all of a spec's files."""
    folders = [PureWindowsPath(each).parts[:-1] for each in spec.paths]
    shared = commonprefix(folders)  # noqa: RUF071 (these are tuples of parts, and not strings)
    return PureWindowsPath(path or "").parts[len(shared) :]


def _same_file(path: str | None, planned: Spec, run: Spec) -> Reading | None:
    """Find a planned file in the run, by its path or else by a name that no other file has."""
    if path is None:
        return None
    if path not in run.paths:
        in_the_plan, in_the_run = (
            [each for each in spec.paths if file_name(each) == file_name(path)]
            for spec in (planned, run)
        )
        if len(in_the_plan) != 1 or len(in_the_run) != 1:
            return None
        path = in_the_run[0]
    return next(reading for reading in run.readings if reading.path == path)


def _relocate(own: Reading, given: Reading) -> None:
    for key in LOCATION:
        setattr(own, key, getattr(given, key))


def _unread(path: str, held: str) -> NoVerdict:
    return NoVerdict(
        f"this analysis does not read the {file_name(path)} from which the plan takes {held}"
    )
