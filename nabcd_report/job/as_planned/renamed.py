"""The one setting that a plan takes from a run: the new name of a column that a file has lost."""

from collections.abc import Callable

from nabcd_report.analysis.provenance import Source
from nabcd_report.errors import MissingColumn
from nabcd_report.intake.cohort import Cohort
from nabcd_report.job.differences import HARMLESS
from nabcd_report.job.requests import ALL_REGIONS, FileKey, joined_files, patient_files
from nabcd_report.job.spec import Spec

Gather = Callable[[Spec], tuple[Cohort, Source]]


def follow_renamed_columns(spec: Spec, run: Spec, gather: Gather) -> list[str]:
    """Put the run's names for the renamed columns into `spec`, and return a phrase for each."""
    phrases = []
    for name, modifier in spec.modifiers.items():
        if name not in run.modifiers or _other_settings(name, spec) != _other_settings(name, run):
            continue
        before, now = columns_of(name, spec), columns_of(name, run)
        if any(region not in now or now[region][0] != key for region, (key, _) in before.items()):
            continue  # the run reads it from another file or sheet
        renamed = {region: now[region][1] for region in before if before[region] != now[region]}
        if not all(_is_absent(name, region, spec, gather) for region in renamed):
            continue
        for region, column in renamed.items():
            if region == ALL_REGIONS:
                modifier.column = column
            else:
                spec.data.files[region].columns[name] = column
        if renamed:
            columns = " or ".join(dict.fromkeys(renamed.values()))
            phrases.append(f"the values of {name} (the column {columns})")
    return phrases


def columns_of(name: str, spec: Spec) -> dict[str, tuple[FileKey, str]]:
    """Return the file and the column that a modifier is read from, by region if they differ."""
    if key := joined_files(spec).get(name):
        return {ALL_REGIONS: (key, spec.modifiers[name].column or name)}
    files = patient_files(spec).items()
    return {region: (file.key, file.choice.modifiers[name].column) for region, file in files}


def _other_settings(name: str, spec: Spec) -> dict[str, object]:
    modifier = spec.modifiers[name]
    settings = modifier.model_dump(exclude={"column", *HARMLESS["modifiers"]})
    return settings | {"unit": spec.unit_of(name), "prefer": list(modifier.prefer.items())}


def _is_absent(name: str, region: str, spec: Spec, gather: Gather) -> bool:
    alone = spec.model_copy(update={"modifiers": {name: spec.modifiers[name]}})
    if region != ALL_REGIONS:
        alone.data = spec.data.model_copy(update={"files": {region: spec.data.files[region]}})
        alone.regions = {}
    try:
        gather(alone)
    except MissingColumn as error:
        return error.column == columns_of(name, spec)[region][1]
    return False
