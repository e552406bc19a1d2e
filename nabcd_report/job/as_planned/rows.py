"""Whether the plan's spec picks the rows that it meant.

A run's other filter may choose another population, which the plan's spec should undo. Or it may
cope with other data, such as a second study in the file, and then the plan's spec needs it too.
"""

from itertools import product

from nabcd_report._common.text import fold
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.provenance import Source
from nabcd_report.intake.cohort import Cohort
from nabcd_report.intake.filters import as_sets
from nabcd_report.job.as_planned.paths import parts_of
from nabcd_report.job.as_planned.renamed import columns_of
from nabcd_report.job.differences import in_words
from nabcd_report.job.requests import FileKey, joined_files, patient_files
from nabcd_report.job.spec import Modifier, Spec

FLAGS = {"y", "n", "yes", "no", "true", "false"}


def refuse_other_rows(spec: Spec, run: Spec) -> None:
    """Of the patients' filters, only a yes-or-no flag is taken to choose a population."""
    for column, values in sorted(_further(spec, run) | _further(run, spec), key=str):
        if len(values) > 1 or not FLAGS.issuperset(map(fold, values)):
            raise NoVerdict(
                f"the plan and this analysis filter the patients differently on {column}, and the "
                "data may need this analysis’s filter to give the planned patients"
            )
    in_the_run = _files(run)
    for held, own in _files(spec).items():
        candidates = [in_the_run[held]] if held in in_the_run else in_the_run.values()
        if not any(_positions(own).items() <= _positions(now).items() for now in candidates):
            raise NoVerdict(
                "the plan picks a sheet or skips rows by a position that this analysis does not use"
            )
    for name, modifier in spec.modifiers.items():
        renamed = [
            each
            for other, each in run.modifiers.items()
            if other not in spec.modifiers and (each.column or other) == (modifier.column or name)
        ]
        for now in [run.modifiers[name]] if name in run.modifiers else renamed:
            _refuse_further_values(name, modifier, now)


def _refuse_further_values(name: str, own: Modifier, now: Modifier) -> None:
    before, after = as_sets(own.where | own.prefer), as_sets(now.where | now.prefer)
    shared = [column for column in before if column in after]
    for column in shared:
        if before[column] & after[column] and after[column] - before[column]:
            raise NoVerdict(
                f"this analysis accepts further values of {column}, which may be other "
                "spellings of the planned ones"
            )
    has_other_rows = any(before[column].isdisjoint(after[column]) for column in shared)
    further = sorted(set(map(in_words, now.missing)) - set(map(in_words, own.missing)))
    if further and not has_other_rows:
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


def refuse_repeats(spec: Spec, source: Source, n_rows: int, in_the_run: Patients) -> None:
    finds_no_id = None in source.repeats.values()
    seeks_no_id = any(file.choice.subject is None for file in patient_files(spec).values())
    if (finds_no_id or seeks_no_id) and n_rows > in_the_run.n:
        raise NoVerdict(
            "the plan’s settings select more rows than this analysis has patients, and check no "
            "id, so those rows may repeat some patients"
        )


def refuse_a_subset(
    planned: Spec, spec: Spec, run: Spec, cohort: Cohort, in_the_run: Patients
) -> None:
    """Check a file that the plan does not name: pp/adsl.csv is no later cut of itt/adsl.csv."""
    has_a_population = planned.data.path or planned.data.files or planned.data.where
    if not has_a_population or _paths(planned) == _paths(spec):
        return
    before, now = planned.report_options().population, run.report_options().population
    if before and now and fold(before) != fold(now):
        raise NoVerdict(
            "this analysis gives its population another name than the plan does, so its data may "
            "hold only part of the planned population"
        )
    sizes = cohort.regions.value_counts()
    removed = [sizes[region] - n for region, n in in_the_run.sizes.items() if region in sizes]
    if sum(removed or [sizes.sum() - in_the_run.n]) == 0 and _further(run, spec):
        raise NoVerdict(
            "this analysis has a further filter, and yet as many patients as the plan selects in "
            "the same regions. So its data may hold only part of the planned population"
        )


def _further(spec: Spec, other: Spec) -> set[tuple[str, frozenset[str]]]:
    """Return the conditions on patients that `spec` has, and `other` lacks for the same rows."""
    own_files, other_files = patient_files(spec), patient_files(other)
    found: set[tuple[str, frozenset[str]]] = set()
    for (region, own), (name, each) in product(own_files.items(), other_files.items()):
        is_renamed = region not in other_files and name not in own_files
        if region == name or (is_renamed and own.key.path == each.key.path):
            found |= as_sets(own.choice.where).items() - as_sets(each.choice.where).items()
    return found


def _paths(spec: Spec) -> set[tuple[str, ...]]:
    return {parts_of(file.key.path or "") for file in patient_files(spec).values()}


def _files(spec: Spec) -> dict[str, FileKey]:
    return {region: file.key for region, file in patient_files(spec).items()} | joined_files(spec)


def _positions(file: FileKey) -> dict[str, int]:
    found = {"skip_rows": file.options.skip_rows} if file.options.skip_rows else {}
    if isinstance(file.options.sheet, int):
        found["sheet"] = file.options.sheet
    return found
