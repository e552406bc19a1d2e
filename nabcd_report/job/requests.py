"""What a spec asks of each of its files, in the terms of `reading` and `intake`."""

from dataclasses import dataclass
from typing import NamedTuple

from nabcd_report.errors import InputError
from nabcd_report.intake.selection import Choice
from nabcd_report.intake.unit_names import unit_key
from nabcd_report.intake.values import Extraction
from nabcd_report.job.spec import READ_OPTIONS, Reading, RegionFile, Spec, Subject
from nabcd_report.reading.table import ReadOptions

ALL_REGIONS = ""  # stands for the region's name, where one file holds them all


class FileKey(NamedTuple):
    """A file, and how it is read."""

    path: str | None
    options: ReadOptions


@dataclass(frozen=True)
class PatientFile:
    """A file that decides who counts: the main one, or one region's."""

    key: FileKey
    choice: Choice


def patient_files(spec: Spec) -> dict[str, PatientFile]:
    """By region."""
    if not spec.data.files:
        return {ALL_REGIONS: PatientFile(_key(spec.data), _choice(spec, None))}
    return {
        region: PatientFile(_key(file, spec.data), _choice(spec, file))
        for region, file in spec.data.files.items()
    }


def joined_files(spec: Spec) -> dict[str, FileKey]:
    """By modifier, for those that are joined on the subject."""
    keys = {}
    for name, modifier in spec.modifiers.items():
        if not modifier.is_joined:
            continue
        if spec.data.files and not modifier.path:
            raise InputError(
                f"{name!r} picks its rows, but there is no one main file. Give its path."
            )
        keys[name] = _key(modifier if modifier.path else spec.data)
    return keys


def extraction_of(spec: Spec, name: str, column: str | None = None) -> Extraction:
    """`column` is a region's own name for the modifier."""
    modifier, unit = spec.modifiers[name], spec.unit_of(name)
    return Extraction(
        column=column or modifier.column or name,
        categorical=modifier.kind == "categorical",
        missing=modifier.missing,
        limit_as_value=modifier.limit_as_value,
        unit=unit,
        factors=_factors(name, modifier.convert, unit),
    )


def _factors(name: str, stated: dict[str, float], unit: str | None) -> dict[str, float]:
    factors = dict(stated)
    if factors and unit:
        own = [factor for each, factor in factors.items() if unit_key(each) == unit_key(unit)]
        if own not in ([], [1]):
            raise InputError(f"{name} is converted to {unit!r}, so the factor for it must be 1.")
        factors[unit] = 1
    by_unit = {unit_key(each): factor for each, factor in factors.items()}
    if any(by_unit[unit_key(each)] != factor for each, factor in factors.items()):
        raise InputError(f"The `convert` of {name} gives one unit two factors. Keep one.")
    return factors


def _key(file: Reading, *defaults: Reading) -> FileKey:
    given = {
        name: getattr(each, name)
        for each in (*defaults, file)
        for name in READ_OPTIONS
        if getattr(each, name) is not None
    }
    return FileKey(file.path, ReadOptions(**given))


def _choice(spec: Spec, file: RegionFile | None) -> Choice:
    data = spec.data
    subject, where, groups = data.subject, data.where, spec.regions
    renamed: dict[str, str] = {}
    if file is not None:
        where, renamed = where | file.where, file.columns
        groups = {}  # the files are grouped once they are stacked
        if file.subject is not None:
            subject = file.subject
    return Choice(
        region=data.region,
        modifiers={
            name: extraction_of(spec, name, renamed.get(name))
            for name, each in spec.modifiers.items()
            if not each.is_joined
        },
        where=where,
        subject=_id_columns(subject),
        collapse=data.repeats == "collapse" and subject is not False,
        groups=groups,
        region_missing=data.region_missing,
    )


def _id_columns(subject: Subject) -> list[str] | None:
    """Empty if the id is to be looked for, and None if the rows are patients."""
    if subject is False:
        return None
    if isinstance(subject, str):
        return [subject]
    return subject or []
