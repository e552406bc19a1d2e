"""Whether the plan's spec picks the rows that it meant.

A run's other filter may choose another population, which the plan's spec should undo. Or it may
cope with other data, such as a second study in the file, and then the plan's spec needs it too.
"""

from nabcd_report._common.text import fold
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.intake.filters import as_sets
from nabcd_report.job.as_planned.files import sections
from nabcd_report.job.requests import patient_files
from nabcd_report.job.spec import Spec

FLAGS = {"y", "n", "yes", "no", "true", "false"}


def refuse_other_rows(spec: Spec, run: Spec) -> None:
    """Of the patients' filters, only a yes-or-no flag is taken to choose a population."""
    for _, column, values in sorted(_filters(spec, spec) ^ _filters(run, spec), key=str):
        if len(values) > 1 or not FLAGS.issuperset(map(fold, values)) or run.data.subject is False:
            raise NoVerdict(
                f"the plan and this analysis filter the patients differently on {column}, and the "
                "data may need this analysis’s filter to give the planned patients"
            )
    for _, own, now in sections(spec, run):
        is_other_sheet = now and isinstance(own.sheet, int) and own.sheet != now.sheet
        if is_other_sheet or (now and own.skip_rows and own.skip_rows != now.skip_rows):
            raise NoVerdict(
                "the plan picks a sheet or skips rows by a position that this analysis does not use"
            )
    for name, own in spec.modifiers.items():
        before = as_sets(own.where | own.prefer)
        for now in [run.modifiers[name]] if name in run.modifiers else run.modifiers.values():
            for column, new in as_sets(now.where | now.prefer).items():
                if column in before and before[column] & new and new - before[column]:
                    raise NoVerdict(
                        f"this analysis accepts further values of {column}, which may be other "
                        "spellings of the planned ones"
                    )


def refuse_a_subset(spec: Spec, run: Spec, n_planned: int, n_in_the_run: int) -> None:
    """Check a file that the plan does not name: pp/adsl.csv is no later cut of itt/adsl.csv."""
    if n_planned == n_in_the_run and _filters(run, spec) - _filters(spec, spec):
        raise NoVerdict(
            "this analysis has a further filter, and yet as many patients as the plan selects. So "
            "its data may hold only part of the planned population"
        )


def _filters(of: Spec, spec: Spec) -> set[tuple[str | None, str, frozenset[str]]]:
    """Return one spec's conditions on the files from which `spec` takes its patients."""
    paths = {file.key.path for file in patient_files(spec).values()}
    return {
        (file.key.path, column, values)
        for file in patient_files(of).values()
        for column, values in as_sets(file.choice.where).items()
        if file.key.path in paths
    }
