"""Whether the plan's sheets, rows, columns and codes still hold what it meant by them."""

from nabcd_report._common.text import NUMBER, fold
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.intake.filters import as_sets
from nabcd_report.job.as_planned.renamed import columns_of
from nabcd_report.job.differences import in_words
from nabcd_report.job.requests import FileKey, joined_files, patient_files
from nabcd_report.job.spec import Modifier, Spec


def refuse_other_positions(spec: Spec, run: Spec) -> None:
    in_the_run = _files(run)
    for held, own in _files(spec).items():
        candidates = [in_the_run[held]] if held in in_the_run else in_the_run.values()
        if not any(_positions(own).items() <= _positions(now).items() for now in candidates):
            raise NoVerdict(
                "the plan picks a sheet or skips rows by a position that this analysis does not use"
            )


def refuse_further_values(spec: Spec, run: Spec) -> None:
    """Compare each planned modifier's rows and missing codes with those that the run gives it."""
    for name, modifier in spec.modifiers.items():
        if name in run.modifiers:
            _compare_values(name, modifier, run.modifiers[name])
            continue
        for other, now in run.modifiers.items():  # it may go by another name
            has_its_column = fold(now.column or other) == fold(modifier.column or name)
            if has_its_column and other not in spec.modifiers and not _are_apart(modifier, now):
                _compare_values(name, modifier, now)


def _are_apart(own: Modifier, now: Modifier) -> bool:
    before, after = as_sets(own.where), as_sets(now.where)
    return any(before[column].isdisjoint(after[column]) for column in before if column in after)


def _compare_values(name: str, own: Modifier, now: Modifier) -> None:
    for planned, given in ((own.where, now.where), (own.prefer, now.prefer)):
        before = as_sets(planned)
        for column, values in as_sets(given).items():
            if column in before and before[column] & values and values - before[column]:
                raise NoVerdict(
                    f"this analysis accepts further values of {column}, which may be other "
                    "spellings of the planned ones"
                )
    for column, codes in as_sets(own.where).items():
        if any(map(NUMBER.fullmatch, codes)) and as_sets(now.where).get(column) != codes:
            raise NoVerdict(
                f"the plan picks {name} by a number in {column} that this analysis does not use "
                "in the same way, and such numbers may have changed"
            )
    further = sorted(set(map(in_words, now.missing)) - set(map(in_words, own.missing)))
    if further and not _are_apart(own, now):
        raise NoVerdict(
            f"this analysis has the missing code {further[0]}, which the plan lacks and so may "
            f"take for a value of {name}"
        )


def refuse_reassigned_cells(spec: Spec, run: Spec) -> None:
    """Sheets, columns and the numbers of parameters may change places between data cuts."""
    before, now = _cells(spec), _cells(run)
    for held, cells in before.items():
        others = [other for other, own in now.items() if own == cells]
        if others and now.get(held, cells) != cells:
            raise NoVerdict(f"this analysis takes {others[0]} from where the plan takes {held}")


def _cells(spec: Spec) -> dict[str, object]:
    """Describe where each region's patients and each modifier's values are."""
    found: dict[str, object] = {
        region: (file.key, as_sets(file.choice.where))
        for region, file in patient_files(spec).items()
    }
    for name, modifier in spec.modifiers.items():
        found[name] = set(columns_of(name, spec).values()), as_sets(modifier.where)
    return found


def _files(spec: Spec) -> dict[str, FileKey]:
    return {region: file.key for region, file in patient_files(spec).items()} | joined_files(spec)


def _positions(file: FileKey) -> dict[str, int]:
    found = {"skip_rows": file.options.skip_rows} if file.options.skip_rows else {}
    if isinstance(file.options.sheet, int):
        found["sheet"] = file.options.sheet
    return found
