"""A plan's files among a run's. Each data cut has its own paths and way of saving."""

from itertools import chain
from ntpath import normpath
from os.path import commonprefix
from pathlib import PureWindowsPath

from nabcd_report.analysis.comparisons import Difference, NoVerdict
from nabcd_report.job.spec import LOCATION, Reading, Spec


def moved_files(planned: Spec, run: Spec) -> list[Difference]:
    """Find what the run takes from another file, where that file cannot be a later cut."""
    later = {path: _later_cuts(path, planned, run) for path in planned.paths}
    uses = [(held, own.path, now.path) for held, own, now in _sections(planned, run)]
    has_a_further_file = bool(set(run.paths) - {now for _, _, now in uses})
    found = []
    for held, before, now in uses:
        if not (before and now) or parts_of(before) == parts_of(now) or later[before] == [now]:
            continue
        is_split = any(own == before and other not in (None, now) for _, own, other in uses)
        if is_split or has_a_further_file or later[before] or now in chain(*later.values()):
            found.append(Difference(f"the file of {held}", *_told_apart(before, now)))
    return found


def point_at_the_runs_files(spec: Spec, run: Spec) -> list[str]:
    """Put the run's paths into `spec`, and return a phrase for each that is not the planned one."""
    paths = {own.path: now.path for _, own, now in _sections(spec, run)}
    for held, own, now in _sections(spec, run):
        if own.header_row != now.header_row:  # a sheet may hold a second table below the first
            raise NoVerdict(f"this analysis has another header_row for the file of {held}")
        for key in LOCATION:
            setattr(own, key, getattr(now, key))
    for name, dropped in spec.modifiers.items():
        if dropped.path and name not in run.modifiers:
            file = parts_of(dropped.path)[-1]
            if not _n_shared(file, paths.get(dropped.path) or ""):
                raise NoVerdict(f"the plan takes {name} from {file}, and this analysis does not")
            dropped.path = paths[dropped.path]
    moved = [(now, own) for own, now in paths.items() if own and now]
    moved = [(now, own) for now, own in moved if parts_of(now) != parts_of(own)]
    return [" in place of ".join(_told_apart(now, own)) for now, own in moved]


def _sections(spec: Spec, run: Spec) -> list[tuple[str, Reading, Reading]]:
    """Pair the sections that both specs have, each under the name of what it holds."""
    found: list[tuple[str, Reading, Reading]] = [("the patients", spec.data, run.data)]
    for before, now in ((spec.data.files, run.data.files), (spec.modifiers, run.modifiers)):
        found += [(name, before[name], now[name]) for name in before if name in now]
    return found


def _later_cuts(path: str, planned: Spec, run: Spec) -> list[str]:
    """Return the run's paths that end most like a planned one, within each spec's own folder."""
    depth, likeness = _depth(path, planned), {}
    for each in run.paths:
        if (n_shared := _n_shared(path, each)) >= min(depth, _depth(each, run)):
            likeness[each] = n_shared, _depth(each, run) == depth
    return [each for each in likeness if likeness[each] == max(likeness.values())]


def _depth(path: str, spec: Spec) -> int:
    """Count the parts of a path below the folder that holds all of a spec's files."""
    folder = commonprefix([parts_of(each)[:-1] for each in spec.paths])  # noqa: RUF071 (tuples)
    return len(parts_of(path)) - len(folder)


def _told_apart(path: str, other: str) -> list[str]:
    """Name two files, with just enough of their folders to tell them apart."""
    return ["/".join(parts_of(each)[-1 - _n_shared(path, other) :]) for each in (path, other)]


def _n_shared(path: str, other: str) -> int:
    return len(commonprefix([parts_of(path)[::-1], parts_of(other)[::-1]]))  # noqa: RUF071 (tuples)


def parts_of(path: str) -> tuple[str, ...]:
    """Split a path at either kind of slash, without any detour such as sap/../data."""
    return PureWindowsPath(normpath(path)).parts
