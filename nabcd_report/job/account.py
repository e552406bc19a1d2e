"""The account that a run gives of where its patients and their values came from."""

from collections import defaultdict
from dataclasses import dataclass

from nabcd_report.analysis.patients import BEYOND_A_LIMIT
from nabcd_report.analysis.provenance import InputFile, Source
from nabcd_report.intake.filters import in_words
from nabcd_report.intake.joining import Joined
from nabcd_report.intake.selection import Choice, Selection
from nabcd_report.intake.unit_names import unit_key
from nabcd_report.intake.units import factor_of
from nabcd_report.intake.values import Extraction, Values
from nabcd_report.job.inputs import Inputs
from nabcd_report.job.requests import (
    ALL_REGIONS,
    FileKey,
    PatientFile,
    extraction_of,
)
from nabcd_report.job.spec import Modifier, Spec
from nabcd_report.reading.table import FileTable


@dataclass(frozen=True)
class Gathered:
    """What was asked of the files, and what came of it."""

    files: dict[str, PatientFile]  # by region
    selections: dict[str, Selection]
    origins: dict[str, FileKey]  # by joined modifier
    joins: dict[str, Joined]
    main: Selection  # the selections as one
    tables: dict[FileKey, FileTable]

    def values(self, modifier: str) -> Values:
        if modifier in self.joins:
            return self.joins[modifier].values
        return self.main.modifiers[modifier]


def source_of(spec: Spec, inputs: Inputs, gathered: Gathered) -> Source:
    repeats = {
        region: _repeats(gathered.files[region].choice, selection)
        for region, selection in gathered.selections.items()
    }
    groups = {
        name: list(map(str, codes)) for name, codes in spec.regions.items() if codes != [name]
    }
    joins, conversions, limits = {}, {}, {}
    for name, modifier in spec.modifiers.items():
        values, extraction = gathered.values(name), extraction_of(spec, name)
        if name in gathered.joins:
            file = inputs[gathered.origins[name].path]
            joins[name] = _join(name, modifier, file.name, gathered.joins[name])
        if extraction.factors:
            conversions[name] = _conversion(values, extraction)
        if text := _limits(values, extraction):
            limits[name] = text
    return Source(
        _input_files(spec, inputs, gathered),
        gathered.main.excluded,
        repeats,
        groups,
        _missing_codes(spec),
        joins,
        sorted({each for table in gathered.tables.values() for each in table.corrections}),
        conversions=conversions,
        limits=limits,
        columns={name: _columns(spec, name) for name in spec.modifiers},
        filters={region: in_words(file.choice.where) for region, file in gathered.files.items()},
    )


def _input_files(spec: Spec, inputs: Inputs, gathered: Gathered) -> list[InputFile]:
    """Each but a main file is listed with the regions and the modifiers that it holds."""
    holds: dict[str | None, list[str]] = defaultdict(list)
    for region, file in gathered.files.items():
        if region != ALL_REGIONS:
            holds[file.key.path].append(region)
    for modifier, key in gathered.origins.items():
        if modifier and key.path != spec.data.path:
            holds[key.path].append(modifier)
    read_as = {key.path: table.detected for key, table in gathered.tables.items()}
    return [
        InputFile(file.name, file.sha256, read_as[path], holds[path])
        for path, file in inputs.items()
        if path in read_as  # a plan's spec may read fewer than the run's
    ]


def _columns(spec: Spec, name: str) -> str:
    files = spec.data.files.items()
    own = [f"{file.columns[name]} in {region}" for region, file in files if name in file.columns]
    column = spec.modifiers[name].column or name
    return f"{column} ({', '.join(own)})" if own else column


def _missing_codes(spec: Spec) -> dict[str, list[str]]:
    by_column = {spec.data.region or "": spec.data.region_missing}
    by_column |= {name: each.missing for name, each in spec.modifiers.items()}
    return {name: list(map(str, codes)) for name, codes in by_column.items() if codes}


def _join(name: str, modifier: Modifier, file: str, joined: Joined) -> str:
    text = f"{modifier.column or name} of {file}"
    if modifier.where:
        text += f", where {in_words(modifier.where)}"
    if modifier.prefer:
        text += (
            f", preferring a row where {in_words(modifier.prefer, ', then ')}. Patients with "
            f"another row: {joined.n_not_preferred:,}"
        )
    return f"{text}. Patients with no row there: {joined.n_without_row:,}"


def _conversion(values: Values, extraction: Extraction) -> str:
    stated = values.used["unit"]
    steps = []
    for _, own in stated.groupby(stated.map(unit_key), sort=False):
        unit = own.iloc[0]
        steps.append(f"{len(own):,} in {unit} × {factor_of(unit, extraction.factors):.12g}")
    return f"Converted to {extraction.unit}: {'; '.join(steps)}"


def _limits(values: Values, extraction: Extraction) -> str:
    parts = []
    if extraction.limit_as_value:
        parts.append(f"Taken as the limit itself: {values.used['at_limit'].eq(True).sum():,}")
    lacking = values.rows[values.rows["value"].isna()]
    if n_missing := (lacking["reason"] == BEYOND_A_LIMIT).sum():
        parts.append(f"Left missing: {n_missing:,}")
    return ". ".join(parts)


def _repeats(choice: Choice, selection: Selection) -> str | None:
    identity = selection.identity
    if choice.subject is None:
        return "Not checked: each row was declared to be a different patient"
    if identity is None:
        return None
    if choice.collapse:
        return f"The rows of each {identity.name} agree, and were taken as one"
    if identity.n_repeated:
        return f"{identity.n_repeated:,} of the values of {identity.name} repeat"
    blank = f"; {identity.n_blank:,} rows have none" if identity.n_blank else ""
    return f"No value of {identity.name} repeats{blank}"
