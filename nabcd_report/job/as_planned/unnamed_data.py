"""A plan that names no data file reads the files as the run does, and keeps what it does state."""

from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.errors import MissingColumn
from nabcd_report.intake.filters import as_sets, in_words
from nabcd_report.job.as_planned.paths import name_of
from nabcd_report.job.as_planned.population import is_a_flag
from nabcd_report.job.as_planned.renamed import Gather
from nabcd_report.job.requests import patient_files
from nabcd_report.job.spec import LOCATION, DataSection, Spec


def read_as_in_the_run(planned: Spec, run: Spec) -> DataSection:
    stated = planned.data.model_dump(exclude_defaults=True, exclude=set(LOCATION))
    columns = {name: each.column for name, each in planned.modifiers.items() if each.column}
    fixed = [*stated.items(), *as_sets(planned.data.where).items(), *columns.items()]
    for region, file in run.data.files.items():
        own = file.model_dump(exclude_defaults=True, exclude={"where"})
        own |= as_sets(file.where) | file.columns
        if clashes := [key for key, value in fixed if own.get(key, value) != value]:
            raise NoVerdict(
                f"this analysis overrides what the plan says of {clashes[0]} in {region}"
            )
        flags = [name for name, values in as_sets(file.where).items() if is_a_flag(values)]
        if planned.data.where and set(flags) - as_sets(planned.data.where).keys():
            raise NoVerdict(f"the filter of {region} has a flag that the plan’s filter lacks")
    if run.data.files:
        stated.pop("region", None)
    if planned.data.sheet not in (None, run.data.sheet):
        stated["header_row"] = planned.data.header_row  # each sheet has its own
    population: dict[str, object] = {"where": {}, "region_missing": []}
    data = run.data.model_copy(deep=True, update=population | stated)
    for file in data.files.values():
        file.columns = {}  # they are followed only as renamed columns
    return data


def refuse_mixed_files(spec: Spec, column: str, known: list[str], gather: Gather) -> None:
    """Where a run's files stand in for the plan's column of regions, that column must agree."""
    for region, own in spec.data.files.items():
        as_main = own.model_dump(exclude_defaults=True, exclude={"columns"})
        as_main |= {"files": {}, "region": column, "where": spec.data.where | own.where}
        alone = {"data": spec.data.model_copy(update=as_main), "regions": {}, "modifiers": {}}
        try:
            values = gather(spec.model_copy(update=alone))[0].regions.dropna().unique()
        except MissingColumn:
            continue
        if len(values) > 1 or any(each != region and each in known for each in values):
            held = "several values" if len(values) > 1 else values[0]
            raise NoVerdict(f"the plan’s column {column} has {held} in the file of {region}")


def rows_chosen_by_the_run(planned: Spec, spec: Spec) -> list[str]:
    """Name each sheet and filter that `spec` has taken from the run."""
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
