"""A plan's files among a run's. Each data cut has its own paths and way of saving."""

from itertools import chain, product
from ntpath import normpath
from os.path import commonprefix
from pathlib import PureWindowsPath

from nabcd_report.analysis.comparisons import Difference, NoVerdict
from nabcd_report.job.spec import LOCATION, Reading, Spec


def moved_files(planned: Spec, run: Spec) -> list[Difference]:
    """Find what the run takes from another file, where that file cannot be a later cut."""
    pairs = list(product(planned.paths, run.paths))
    same = [(before, now) for before, now in pairs if parts_of(before) == parts_of(now)]
    unmoved = set(chain(*same))
    pairs = [pair for pair in pairs if unmoved.isdisjoint(pair)]
    same += [(before, now) for before, now in pairs if _tail(before, planned) == _tail(now, run)]
    uses = [(held, own.path, now.path) for held, own, now in _sections(planned, run)]
    found = []
    for held, before, now in uses:
        has_another_use = any(before == own or now == other for own, other in same)
        is_split = any(own == before and other not in (None, now) for _, own, other in uses)
        if before and now and (before, now) not in same and (has_another_use or is_split):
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
            if dropped.path not in paths:
                file = parts_of(dropped.path)[-1]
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


def _tail(path: str, spec: Spec) -> tuple[str, ...]:
    """Return the part of a path that lies below the folder that holds all of a spec's files."""
    folder = commonprefix([parts_of(each)[:-1] for each in spec.paths])  # noqa: RUF071 (tuples)
    return parts_of(path)[len(folder) :]


def _told_apart(*paths: str) -> list[str]:
    """Name two files, with just enough of their folders to tell them apart."""
    shared = commonprefix([parts_of(each)[::-1] for each in paths])  # noqa: RUF071 (tuples)
    return ["/".join(parts_of(each)[-1 - len(shared) :]) for each in paths]


def parts_of(path: str) -> tuple[str, ...]:
    """Split a path at either kind of slash, without any detour such as sap/../data."""
    return PureWindowsPath(normpath(path)).parts
