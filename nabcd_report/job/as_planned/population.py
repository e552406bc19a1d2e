"""Whether the plan's spec selects the patients that it meant.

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
from nabcd_report.job.requests import patient_files
from nabcd_report.job.spec import Spec

FLAGS = {"y", "n", "yes", "no", "true", "false"}


def is_a_flag(values: frozenset[str]) -> bool:
    return len(values) == 1 and FLAGS.issuperset(map(fold, values))


def refuse_other_filters(spec: Spec, run: Spec) -> None:
    """Of the patients' filters, only a yes-or-no flag is taken to choose a population."""
    for column, values in sorted(_further(spec, run) | _further(run, spec), key=str):
        if not is_a_flag(values):
            raise NoVerdict(
                f"the plan and this analysis filter the patients differently on {column}, and the "
                "data may need this analysis’s filter to give the planned patients"
            )


def refuse_another_id(spec: Spec, run: Spec) -> None:
    """The planned id may be another numbering in a modifier's own file."""
    is_joined = any(modifier.path for modifier in spec.modifiers.values())
    if is_joined and spec.data.subject and run.data.subject not in (None, spec.data.subject):
        raise NoVerdict("the plan and this analysis join their files on different ids")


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
    before, now = planned.report_options().population, run.report_options().population
    if _paths(planned) == _paths(spec):
        return
    if before and now and fold(before) != fold(now):
        raise NoVerdict(
            "this analysis gives its population another name than the plan does, so its data may "
            "hold only part of the planned population"
        )
    if not (planned.data.path or planned.data.files or planned.data.where):
        return  # the plan selects no population that the file could be a part of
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
