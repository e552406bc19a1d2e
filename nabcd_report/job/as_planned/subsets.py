"""Whether a file in a new place is no later cut but a subset, as pp/adsl.csv is of itt/adsl.csv."""

from nabcd_report._common.cells import Code
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.errors import InputError
from nabcd_report.intake.cohort import Cohort
from nabcd_report.intake.filters import as_sets
from nabcd_report.job.as_planned.files import sections
from nabcd_report.job.as_planned.paths import in_place_of
from nabcd_report.job.as_planned.renamed import Gather
from nabcd_report.job.spec import Modifier, Reading, Spec


def refuse_subsets(planned: Spec, spec: Spec, run: Spec, gather: Gather) -> None:
    """Try each of the run's further filters on each file that `spec` reads from a new place."""
    for position, (_, own, now) in enumerate(sections(planned, run)):
        path = spec.readings[position].path
        if not (own.path and path) or path == own.path:
            continue
        for column, values in _further_filters(own, now, planned, run).items():
            narrower = spec.model_copy(deep=True)
            narrower.readings[position].where[column] = values
            try:
                removes_nobody = _size(gather(narrower)[0]) == _size(gather(spec)[0])
            except InputError:  # as when it removes everybody
                continue
            if removes_nobody:
                raise NoVerdict(
                    f"this analysis reads {in_place_of(own.path, path)}, and its further filter "
                    "removes nobody, so that file may hold only part of the planned population"
                )


def _further_filters(
    own: Reading, now: Reading | None, planned: Spec, run: Spec
) -> dict[str, list[Code]]:
    before, after = own.where, now.where if now else {}
    if not isinstance(own, Modifier):
        before, after = planned.data.where | before, run.data.where | after
    old, new = as_sets(before), as_sets(after)
    return {name: after[name] for name in new if name not in old or new[name] < old[name]}


def _size(cohort: Cohort) -> list[int]:
    return [cohort.regions.count(), *(each.values.count() for each in cohort.modifiers.values())]
