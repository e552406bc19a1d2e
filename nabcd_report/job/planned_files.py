"""A plan's spec, pointed at a run's files. Each data cut has its own paths and way of saving."""

from pathlib import PureWindowsPath

from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.job.planned_regions import may_be_one_region
from nabcd_report.job.spec import LOCATION, Reading, RegionFile, Spec


def on_the_runs_files(planned: Spec, run: Spec) -> Spec:
    spec = planned.model_copy(deep=True)
    _relocate(spec.data, run.data)
    for region, file in spec.data.files.items():
        _relocate(file, _file_of_region(region, planned, run))
    if not spec.data.files and (run.data.files or not spec.data.region):
        # The plan names no column of regions that the run's files could have.
        spec.data.region = run.data.region
        for region, file in run.data.files.items():
            spec.data.files[region] = RegionFile(**file.model_dump(include=set(LOCATION)))
        borrow_the_id(spec, run)

    for name, modifier in spec.modifiers.items():
        if not modifier.path:
            continue
        now = run.modifiers.get(name)
        given = now if now and now.path else _same_file(modifier.path, planned, run)
        if given is None:
            raise _unread(modifier.path, name)
        _relocate(modifier, given)
    return spec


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
    """Find a region's file by the region's name, its group in the run, or the file's name."""
    if region in run.data.files:
        return run.data.files[region]
    members = [str(member) for member in run.regions.get(region, [])]
    if len(members) == 1 and members[0] in run.data.files:
        return run.data.files[members[0]]
    path = planned.data.files[region].path
    if same := _same_file(path, planned, run):
        return same
    if unplanned := [name for name in run.data.files if name not in planned.data.files]:
        raise may_be_one_region([region], unplanned)
    raise _unread(path, region)


def _same_file(path: str, planned: Spec, run: Spec) -> Reading | None:
    """Find a planned file in the run, by its path or else by a name that no other file has."""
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
