"""A plan's spec, pointed at a run's files. Each data cut has its own paths and way of saving."""

from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.job.as_planned.paths import in_place_of, in_the_same_place, moved_files, tail_of
from nabcd_report.job.differences import in_words
from nabcd_report.job.spec import LOCATION, Modifier, Reading, Spec

PICKS_CELLS = {"sheet", "skip_rows", "where", "prefer", "column"}


def on_the_runs_files(planned: Spec, run: Spec) -> Spec:
    if moved := moved_files(planned, run, of_patients_only=True):
        raise NoVerdict(
            f"this analysis takes patients from {moved[0].now} in place of {moved[0].before}, "
            "and still reads a file of that name"
        )
    spec = planned.model_copy(deep=True)
    sections: list[tuple[str, Reading, Reading | None]] = [("its patients", spec.data, run.data)]
    sections += [(name, own, run.data.files.get(name)) for name, own in spec.data.files.items()]
    sections += [(name, own, run.modifiers.get(name)) for name, own in spec.modifiers.items()]
    if planned.data.files:  # [data] then says how those files are saved
        _relocate(spec.data, run.data.model_copy(update={"path": None}))
    for held, own, now in sections:
        if own.path:
            same = in_the_same_place(own.path, planned, run)
            if same is None:
                same = _later_cut(own.path, held, own, now, planned, run)
            _relocate(own, now if now and now.path == same.path else same)
        if now:
            _refuse_other_rows(own, now)
    return spec


def _later_cut(
    path: str, held: str, own: Reading, now: Reading | None, planned: Spec, run: Spec
) -> Reading:
    """Take a file of another name for a later cut only if the run picks the same cells of it."""
    if not (now and now.path):
        file = tail_of(path, planned)
        raise NoVerdict(f"this analysis does not read {file}, from which the plan takes {held}")
    if _cells_picked(held, own, planned) != _cells_picked(held, now, run):
        raise NoVerdict(
            f"this analysis reads {in_place_of(path, now.path)} and selects its data in another "
            "way, so that file may not be a later cut of the planned one"
        )
    return now


def _cells_picked(held: str, section: Reading, spec: Spec) -> list[str]:
    picks = section.model_dump(include=PICKS_CELLS, exclude_defaults=True)
    if isinstance(section, Modifier):
        return [in_words({"column": held} | picks)]
    shared = spec.data.model_dump(include=PICKS_CELLS, exclude_defaults=True)
    return [in_words(picks), in_words(shared), *sorted(spec.data.files)]  # a file may be split


def _refuse_other_rows(own: Reading, now: Reading) -> None:
    """The planned rows may have a second spelling, or their sheet may have another position."""
    if isinstance(own.sheet, int) and own.sheet != now.sheet:
        raise NoVerdict("the plan gives a sheet by a position that this analysis does not use")
    for column, values in own.where.items():
        old, new = set(map(str, values)), set(map(str, now.where.get(column, ())))
        if old & new and new - old:
            raise NoVerdict(
                f"this analysis accepts further values of {column}, which may be other "
                "spellings of the planned ones"
            )


def _relocate(own: Reading, given: Reading) -> None:
    for key in LOCATION:
        if key != "header_row" or own.sheet == given.sheet:  # each sheet has its own
            setattr(own, key, getattr(given, key))


def replaced_files(planned: Spec, spec: Spec) -> list[str]:
    """Name each file that `spec`, the plan on the run's files, reads in place of a planned one."""
    pairs = zip(planned.readings, spec.readings, strict=True)
    paths = dict.fromkeys((own.path, now.path) for own, now in pairs)
    return [in_place_of(own, now) for own, now in paths if own and now and own != now]
