"""A plan's spec, pointed at a run's files. Each data cut has its own paths and way of saving."""

from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.intake.filters import as_sets
from nabcd_report.job.as_planned.paths import (
    in_place_of,
    in_the_same_place,
    moved_files,
    name_of,
    parts_of,
    tail_of,
)
from nabcd_report.job.differences import in_words
from nabcd_report.job.spec import LOCATION, Modifier, Reading, RegionFile, Spec

PICKS_CELLS = {"sheet", "skip_rows", "where", "prefer", "column"}


def on_the_runs_files(planned: Spec, run: Spec) -> Spec:
    if moved := moved_files(planned, run):
        first, also = moved[0], "a second file in its place"
        if name_of(first.before) in map(name_of, run.paths):
            also = "a file of the planned name"
        raise NoVerdict(
            f"this analysis reads {first.now} in place of {first.before}, and also reads {also}"
        )
    spec = planned.model_copy(deep=True)
    if planned.data.files:  # [data] then says how those files are saved
        _relocate(spec.data, run.data.model_copy(update={"path": None}), run)
    sections: list[tuple[str, Reading, Reading | None]] = [("its patients", spec.data, run.data)]
    sections += [(name, own, run.data.files.get(name)) for name, own in spec.data.files.items()]
    sections += [(name, own, run.modifiers.get(name)) for name, own in spec.modifiers.items()]
    for held, own, now in sections:
        if own.path:
            same = in_the_same_place(own.path, planned, run)
            if same is None or _has_moved_with_other_rows(own, now):
                same = _later_cut(own.path, held, own, now, planned, run)
            _relocate(own, now if now and now.path == same.path else same, run)
    return spec


def _has_moved_with_other_rows(own: Reading, now: Reading | None) -> bool:
    """A modifier's file in a new folder may hold only the rows that the run picks of it."""
    if not (isinstance(own, Modifier) and own.path and now and now.path):
        return False
    return parts_of(own.path) != parts_of(now.path) and as_sets(own.where) != as_sets(now.where)


def _later_cut(
    path: str, held: str, own: Reading, now: Reading | None, planned: Spec, run: Spec
) -> Reading:
    """Take a file of another name for a later cut only if the run picks the same cells of it."""
    if not (now and now.path):
        file = tail_of(path, planned)
        raise NoVerdict(f"the plan takes {held} from {file}, and this analysis does not")
    if _cells_picked(held, own, planned) != _cells_picked(held, now, run):
        raise NoVerdict(
            f"this analysis reads {in_place_of(path, now.path)} and states which data to take "
            "in another way or has files for other regions, so that file may not be a later cut "
            "of the planned one"
        )
    return now


def _cells_picked(held: str, section: Reading, spec: Spec) -> list[str]:
    picks = section.model_dump(include=PICKS_CELLS, exclude_defaults=True)
    if isinstance(section, Modifier):
        return [in_words({"column": held} | picks)]
    shared = spec.data.model_dump(include=PICKS_CELLS, exclude_defaults=True)
    return [in_words(picks), in_words(shared), *sorted(spec.data.files)]  # a file may be split


def _relocate(own: Reading, given: Reading, run: Spec) -> None:
    for key in LOCATION:
        value = getattr(given, key)
        if value is None and isinstance(given, RegionFile):
            value = getattr(run.data, key)
        if key != "header_row" or own.sheet == given.sheet:  # each sheet has its own
            setattr(own, key, value)


def replaced_files(planned: Spec, spec: Spec) -> list[str]:
    """Name each file that `spec`, the plan on the run's files, reads in place of a planned one."""
    pairs = zip(planned.readings, spec.readings, strict=True)
    paths = dict.fromkeys((own.path, now.path) for own, now in pairs)
    moved = [(own, now) for own, now in paths if own and now and parts_of(own) != parts_of(now)]
    return [in_place_of(own, now) for own, now in moved]
