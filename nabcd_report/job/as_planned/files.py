"""A plan's files among a run's. Each data cut has its own paths and way of saving."""

from ntpath import normpath
from os.path import commonprefix
from pathlib import PureWindowsPath

from nabcd_report.analysis.comparisons import Difference, NoVerdict
from nabcd_report.job.spec import LOCATION, Reading, Spec


def moved_files(planned: Spec, run: Spec) -> list[Difference]:
    """Find what the run takes from another file, though it reads the planned one or a later cut."""
    uses = [(held, own.path, now.path) for held, own, now in _sections(planned, run)]
    found = []
    for held, before, now in uses:
        if not (before and now):
            continue
        rivals = {path for _, own, path in uses if path and own == before}
        namesakes = [path for path in run.paths if _n_shared(path, before)]
        rivals |= {path for path in namesakes if _most_alike(path, planned.paths) == [before]}
        if _most_alike(before, list(rivals)) != [now]:
            found.append(Difference(f"the file of {held}", *_told_apart(before, now)))
    return found


def point_at_the_runs_files(spec: Spec, run: Spec) -> list[str]:
    """Put the run's paths into `spec`, and return a phrase for each that is not the planned one."""
    pairs = [(own, now) for _, own, now in _sections(spec, run)]
    in_place_of = {own.path: now for own, now in pairs}
    for name, dropped in spec.modifiers.items():
        if dropped.path and name not in run.modifiers:
            if dropped.path not in in_place_of:
                file = _parts(dropped.path)[-1]
                raise NoVerdict(f"the plan takes {name} from {file}, and this analysis does not")
            pairs.append((dropped, in_place_of[dropped.path]))
    phrases = []
    for own, now in pairs:
        if own.path and now.path and _parts(own.path) != _parts(now.path):
            phrases.append(" in place of ".join(_told_apart(now.path, own.path)))
        for key in LOCATION:
            if key != "header_row" or own.sheet == now.sheet:  # each sheet has its own
                setattr(own, key, getattr(now, key))
    return list(dict.fromkeys(phrases))


def _sections(spec: Spec, run: Spec) -> list[tuple[str, Reading, Reading]]:
    """Pair the sections that both specs have, each under the name of what it holds."""
    found: list[tuple[str, Reading, Reading]] = [("the patients", spec.data, run.data)]
    for before, now in ((spec.data.files, run.data.files), (spec.modifiers, run.modifiers)):
        found += [(name, before[name], now[name]) for name in before if name in now]
    return found


def _most_alike(path: str, others: list[str]) -> list[str]:
    """Return the paths whose ends have most in common with this path's."""
    most = max(_n_shared(path, other) for other in others)
    return [other for other in others if _n_shared(path, other) == most]


def _told_apart(path: str, other: str) -> list[str]:
    """Name two files, with just enough of their folders to tell them apart."""
    return ["/".join(_parts(each)[-1 - _n_shared(path, other) :]) for each in (path, other)]


def _n_shared(path: str, other: str) -> int:
    return len(commonprefix([_parts(path)[::-1], _parts(other)[::-1]]))  # noqa: RUF071 (tuples)


def _parts(path: str) -> tuple[str, ...]:
    """Split a path at either kind of slash, without any detour such as sap/../data."""
    return PureWindowsPath(normpath(path)).parts
