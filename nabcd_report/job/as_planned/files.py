"""A plan's files among a run's. Each data cut may have its own paths."""

from ntpath import normpath
from os.path import commonprefix
from pathlib import PureWindowsPath

from nabcd_report.analysis.comparisons import Difference, NoVerdict
from nabcd_report.job.spec import Reading, Spec

Parts = tuple[str, ...]  # of a path


def moved_files(planned: Spec, run: Spec) -> list[Difference]:
    """Find what the run takes from another file, where that file cannot be a later cut."""
    uses = _uses(planned, run)
    pairs = {(before, now) for _, before, now in uses}
    pairs |= {((), further) for further in _further_files(planned, run)}
    found = []
    for held, before, now in uses:
        if before != now and any(_clash(before, now, *other) for other in pairs - {(before, now)}):
            found.append(Difference(f"the file of {held}", *_told_apart(before, now)))
    return found


def point_at_the_runs_files(spec: Spec, run: Spec) -> list[str]:
    """Put the run's paths into `spec`, and return a phrase for each that is not the planned one."""
    phrases = []
    for held, planned, read in _uses(spec, run):
        if planned != read:
            whose = f" for {held}" if held in spec.data.files else ""
            phrases.append(" in place of ".join(_told_apart(read, planned)) + whose)
    if phrases and _further_files(spec, run):  # which may be the planned file's true later cut
        raise NoVerdict(f"this analysis reads {phrases[0]}, and a further file too")
    paths = {own.path: now.path or "" for _, own, now in sections(spec, run)}
    for _, own, now in sections(spec, run):
        own.path = now.path
    for name, dropped in spec.modifiers.items():
        if dropped.path and name not in run.modifiers:
            file, dropped.path = parts_of(dropped.path)[-1], paths.get(dropped.path, "")
            if file not in parts_of(dropped.path):
                raise NoVerdict(f"the plan takes {name} from {file}, and this analysis does not")
    return list(dict.fromkeys(phrases))


def sections(spec: Spec, run: Spec) -> list[tuple[str, Reading, Reading]]:
    """Pair the sections that both specs have, each under the name of what it holds."""
    found: list[tuple[str, Reading, Reading]] = [("the patients", spec.data, run.data)]
    for before, now in ((spec.data.files, run.data.files), (spec.modifiers, run.modifiers)):
        found += [(name, before[name], now[name]) for name in before if name in now]
    return found


def _uses(spec: Spec, run: Spec) -> list[tuple[str, Parts, Parts]]:
    paths = ((held, own.path, now.path) for held, own, now in sections(spec, run))
    return [(held, parts_of(own), parts_of(now)) for held, own, now in paths if own and now]


def _further_files(spec: Spec, run: Spec) -> set[Parts]:
    return set(map(parts_of, run.paths)) - {now for _, _, now in _uses(spec, run)}


def _clash(before: Parts, now: Parts, other: Parts, other_now: Parts) -> bool:
    """Whether two replacements involve one file, or their paths would fit better if swapped."""
    as_given = len({*before} & {*now}) + len({*other} & {*other_now})
    swapped = len({*before} & {*other_now}) + len({*other} & {*now})
    return swapped > as_given or not {before, now}.isdisjoint({other, other_now})


def _told_apart(path: Parts, other: Parts) -> list[str]:
    """Name two files, with just enough of their folders to tell them apart."""
    n_shared = len(commonprefix([path[::-1], other[::-1]]))  # noqa: RUF071 (tuples, not strings)
    return ["/".join(each[-1 - n_shared :]) for each in (path, other)]


def parts_of(path: str) -> Parts:
    """Split a path at either kind of slash, without any detour such as sap/../data."""
    return PureWindowsPath(normpath(path)).parts
