"""Find a plan's files among a run's, and name them. Either may have been written on Windows."""

from ntpath import normpath
from os.path import commonprefix
from pathlib import PureWindowsPath

from nabcd_report.analysis.comparisons import Difference
from nabcd_report.job.spec import Reading, Spec


def in_the_same_place(path: str, planned: Spec, run: Spec) -> Reading | None:
    """Find a planned file in the run by its path, or by that path within a new cut's folder."""
    readings = [each for each in run.readings if each.path]
    exact = (each for each in readings if parts_of(each.path or "") == parts_of(path))
    moved = (each for each in readings if tail_of(each.path or "", run) == tail_of(path, planned))
    return next(exact, None) or next(moved, None)


def moved_files(planned: Spec, run: Spec) -> list[Difference]:
    """Find what the run takes from another file, though it reads the planned one or a later cut."""
    uses: list[tuple[str, str | None, Reading]] = [
        ("the patients", planned.data.path, now) for now in (run.data, *run.data.files.values())
    ]
    for region, file in planned.data.files.items():
        uses.append((region, file.path, run.data.files.get(region, run.data)))
    for name, own in planned.modifiers.items():
        if name in run.modifiers:
            uses.append((name, own.path, run.modifiers[name]))
    found = []
    for held, path, now in uses:
        if not (path and now.path):
            continue
        places = {_path_in_the_run(path, planned, run)}
        if places == {None}:  # then whatever else the plan takes from that file shows its later cut
            places = {each.path for other, own, each in uses if own == path and other != held}
        if places - {None, now.path}:
            files = tail_of(path, planned), tail_of(now.path, run)
            found.append(Difference(f"the file of {held}", *files))
    return list(dict.fromkeys(found))


def _path_in_the_run(path: str, planned: Spec, run: Spec) -> str | None:
    """Find a planned file in the run by its place, or else by a name that no other file has."""
    if found := in_the_same_place(path, planned, run):
        return found.path
    before, now = (
        [each for each in spec.paths if name_of(each) == name_of(path)] for spec in (planned, run)
    )
    return now[0] if len(before) == len(now) == 1 else None


def tail_of(path: str, spec: Spec) -> str:
    """Return the part of a path that lies below the folder that holds all of a spec's files."""
    folders = [parts_of(each)[:-1] for each in spec.paths]
    shared = commonprefix(folders)  # noqa: RUF071 (these are tuples of parts, and not strings)
    return "/".join(parts_of(path)[len(shared) :])


def parts_of(path: str) -> tuple[str, ...]:
    """Split a path at either kind of slash, without any detour such as sap/../data."""
    return PureWindowsPath(normpath(path)).parts


def name_of(path: str) -> str:
    return PureWindowsPath(path).name


def in_place_of(planned: str, now: str) -> str:
    """Name two files, with just enough of their folders to tell them apart."""
    before, after = parts_of(planned), parts_of(now)
    n_parts = 1 + len(commonprefix([before[::-1], after[::-1]]))  # noqa: RUF071 (tuples of parts)
    return f"{'/'.join(after[-n_parts:])} in place of {'/'.join(before[-n_parts:])}"
