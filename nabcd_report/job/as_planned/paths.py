"""Find a plan's files among a run's, and name them. Either may have been written on Windows."""

from os.path import commonprefix
from pathlib import PureWindowsPath

from nabcd_report.job.spec import Reading, Spec


def in_the_same_place(path: str, planned: Spec, run: Spec) -> Reading | None:
    """Find a planned file in the run by its path, or by that path within a new cut's folder."""
    readings = [each for each in run.readings if each.path]
    exact = (each for each in readings if each.path == path)
    moved = (each for each in readings if tail_of(each.path or "", run) == tail_of(path, planned))
    return next(exact, None) or next(moved, None)


def same_file(path: str | None, planned: Spec, run: Spec) -> Reading | None:
    """Find a planned file in the run by its place, or else by a name that no other file has."""
    if path is None:
        return None
    if found := in_the_same_place(path, planned, run):
        return found
    in_the_plan, in_the_run = (
        [each for each in spec.paths if name_of(each) == name_of(path)] for spec in (planned, run)
    )
    if len(in_the_plan) != 1 or len(in_the_run) != 1:
        return None
    return next(reading for reading in run.readings if reading.path == in_the_run[0])


def tail_of(path: str, spec: Spec) -> str:
    """Return the part of a path that lies below the folder that holds all of a spec's files."""
    folders = [PureWindowsPath(each).parts[:-1] for each in spec.paths]
    shared = commonprefix(folders)  # noqa: RUF071 (these are tuples of parts, and not strings)
    return "/".join(PureWindowsPath(path).parts[len(shared) :])


def name_of(path: str) -> str:
    return PureWindowsPath(path).name  # which splits at either kind of slash


def in_place_of(planned: str, now: str) -> str:
    """Name two files, with just enough of their folders to tell them apart."""
    before, after = PureWindowsPath(planned).parts, PureWindowsPath(now).parts
    n_parts = 1 + len(commonprefix([before[::-1], after[::-1]]))  # noqa: RUF071 (tuples of parts)
    return f"{'/'.join(after[-n_parts:])} in place of {'/'.join(before[-n_parts:])}"
