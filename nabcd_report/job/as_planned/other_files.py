"""Where a run reads other files than its plan names."""

from nabcd_report.analysis.comparisons import Difference, NoVerdict
from nabcd_report.intake.filters import in_words
from nabcd_report.job.as_planned.paths import (
    in_place_of,
    in_the_same_place,
    name_of,
    same_file,
    tail_of,
)
from nabcd_report.job.requests import patient_files
from nabcd_report.job.spec import Reading, Spec


def moved_files(planned: Spec, run: Spec) -> list[Difference]:
    """Find what the run takes from another file, though it still reads the planned one.

    Any other change of path may be just a new data cut.
    """
    found = moved_patients(planned, run)
    for name, own in planned.modifiers.items():
        found += _moved(name, same_file(own.path, planned, run), run.modifiers.get(name), run)
    return found


def other_files(planned: Spec, spec: Spec) -> list[str]:
    """Describe each file that `spec` reads in another place or way than the plan gives."""
    if not (planned.data.path or planned.data.files):
        return _rows_chosen_by_the_run(planned, spec)
    paths = [(own.path, now.path) for own, now in zip(planned.readings, spec.readings, strict=True)]
    phrases = [in_place_of(own, now) for own, now in paths if own and now and own != now]
    return list(dict.fromkeys(phrases))


def refuse_a_subset(planned: Spec, spec: Spec, run: Spec) -> None:
    """Call this if both specs select as many patients. pp/adsl.csv is no copy of itt/adsl.csv."""
    if run.data.where.keys() <= planned.data.where.keys():
        return
    paths = [(planned.data.path, spec.data.path)]
    paths += [(own.path, spec.data.files[name].path) for name, own in planned.data.files.items()]
    for own, now in paths:
        if own and now and own != now:
            raise NoVerdict(
                f"this analysis reads {in_place_of(own, now)}, and its further filter removes "
                "nobody, so that file may hold only part of the planned population"
            )


def _rows_chosen_by_the_run(planned: Spec, spec: Spec) -> list[str]:
    phrases = []
    for region, file in patient_files(spec).items():
        options, own = file.key.options, spec.data.files.get(region)
        text = name = name_of(file.key.path or "")
        if options.sheet != planned.data.sheet:
            text = f"the sheet {options.sheet} of {name}"
        if (options.skip_rows or 0) != (planned.data.skip_rows or 0):
            text += f" with skip_rows = {options.skip_rows}"
        if own and own.where:
            text += f" where {in_words(own.where)}"
        if text != name:
            phrases.append(text)
    return phrases


def moved_patients(planned: Spec, run: Spec) -> list[Difference]:
    found, main = [], same_file(planned.data.path, planned, run)
    for now in [run.data, *run.data.files.values()]:
        found += _moved("the patients", main, now, run)
    for region, own in planned.data.files.items():
        same = in_the_same_place(own.path, planned, run)
        found += _moved(region, same, run.data.files.get(region, run.data), run)
    return list(dict.fromkeys(found))


def _moved(held: str, same: Reading | None, now: Reading | None, run: Spec) -> list[Difference]:
    if same and same.path and now and now.path and same.path != now.path:
        return [Difference(f"the file of {held}", tail_of(same.path, run), tail_of(now.path, run))]
    return []
