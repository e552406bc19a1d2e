"""From a spec's inputs to its patients."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from nabcd_report.analysis.core import Analysis, analyse
from nabcd_report.analysis.provenance import Source
from nabcd_report.errors import InputError
from nabcd_report.intake.cohort import Cohort, split, variable_of
from nabcd_report.intake.doubts import Doubt, warn_of
from nabcd_report.intake.filters import grouped
from nabcd_report.intake.joining import Joined, Lookup, join
from nabcd_report.intake.matching import Roster
from nabcd_report.intake.selection import Selection, select
from nabcd_report.intake.stacking import shared_ids, stacked
from nabcd_report.job.account import Gathered, source_of
from nabcd_report.job.inputs import Inputs
from nabcd_report.job.requests import (
    ALL_REGIONS,
    FileKey,
    PatientFile,
    extraction_of,
    joined_files,
    patient_files,
)
from nabcd_report.job.spec import FILE_REGION, Spec
from nabcd_report.reading import roles
from nabcd_report.reading.files import parse
from nabcd_report.reading.table import FileTable, ReadOptions, naming

Parser = Callable[[bytes, str, ReadOptions], FileTable]
Gather = Callable[[Spec], tuple[Cohort, Source]]  # `gather`, on one run's inputs


class _Tables:
    """Each file parsed once, for all the columns that were asked for beforehand."""

    def __init__(self, inputs: Inputs, parser: Parser) -> None:
        self.inputs, self._parser = inputs, parser
        self.parsed: dict[FileKey, FileTable] = {}
        self._needed: dict[FileKey, list[str]] = defaultdict(list)

    def ask(self, key: FileKey, *columns: str) -> None:
        self._needed[key] += columns

    def get(self, key: FileKey) -> FileTable:
        if key not in self.parsed:
            self.parsed[key] = self._parse(key, needed=tuple(self._needed[key]))
        return self.parsed[key]

    def with_every_column(self, key: FileKey) -> FileTable:
        return self._parse(key, needed=tuple(self.parsed[key].names))

    def _parse(self, key: FileKey, needed: tuple[str, ...]) -> FileTable:
        file = self.inputs[key.path]
        return self._parser(file.content, file.name, replace(key.options, needed=needed))


def gather(
    spec: Spec, inputs: Inputs, trusts_spellings: bool = False, parser: Parser = parse
) -> tuple[Cohort, Source]:
    """The patients, and an account of where they came from."""
    doubts: list[Doubt] = []
    try:
        gathered = _read(spec, _Tables(inputs, parser), doubts)
        return _cohort(spec, gathered, doubts, trusts_spellings), source_of(spec, inputs, gathered)
    except InputError:
        warn_of(doubts)  # one of them may be the cause
        raise


def analyse_cohort(cohort: Cohort, spec: Spec) -> Analysis:
    params = spec.estimator_parameters()
    patients, doubts = split(cohort, params["lipschitz"])
    warn_of(doubts)
    return analyse(patients, params).with_grids(spec.report_options().lipschitz_grids)


def _read(spec: Spec, tables: _Tables, doubts: list[Doubt]) -> Gathered:
    """Select each file's patients, stack them, and join the other modifiers to them."""
    files, origins, inputs = patient_files(spec), joined_files(spec), tables.inputs
    _ask_for_columns(spec, files, origins, tables)

    selections = {}
    for region, file in files.items():
        table = tables.get(file.key)
        with naming(inputs[file.key.path].name):
            selections[region] = select(table, file.choice, doubts)
    _check_distinct(files, inputs)
    main = _stacked(spec, selections, doubts) if spec.data.files else selections[ALL_REGIONS]

    joins = {}
    for name, key in origins.items():
        joins[name] = _joined(spec, name, main.roster, tables, key, doubts)
    return Gathered(files, selections, origins, joins, main, tables.parsed)


def _cohort(spec: Spec, gathered: Gathered, doubts: list[Doubt], trusts_spellings: bool) -> Cohort:
    variables = {}
    for name in spec.modifiers:
        values, extraction = gathered.values(name), extraction_of(spec, name)
        variables[name] = variable_of(name, values, extraction, doubts, trusts_spellings)
    main = gathered.main
    vouched = dict(main.vouched)
    for name, levels in (spec.report_options().levels or {}).items():
        vouched[name] = [*vouched.get(name, []), *levels]
    return Cohort(main.regions, variables, doubts, vouched, main.region_codes)


def _ask_for_columns(
    spec: Spec, files: dict[str, PatientFile], origins: dict[str, FileKey], tables: _Tables
) -> None:
    stated_ids: list[str] = []
    for file in files.values():
        tables.ask(file.key, *file.choice.needed)
        stated_ids += file.choice.subject or ()
    for name, key in origins.items():
        modifier = spec.modifiers[name]
        tables.ask(key, modifier.column or name, *modifier.where, *modifier.prefer, *stated_ids)


def _check_distinct(files: dict[str, PatientFile], inputs: Inputs) -> None:
    seen: dict[str, str] = {}
    for region, file in files.items():
        rows = repr((inputs[file.key.path].sha256, file.key.options.sheet, file.choice.where))
        if rows in seen:
            raise InputError(
                f"The regions {seen[rows]!r} and {region!r} have the same file. Give each its own."
            )
        seen[rows] = region


def _stacked(spec: Spec, selections: dict[str, Selection], doubts: list[Doubt]) -> Selection:
    # An id holds across the files if it is USUBJID, or was stated once for all of them.
    across_files = {
        region: each
        for region, each in selections.items()
        if roles.with_role(each.roster.id_columns, roles.UNIQUE_SUBJECT)
        or (spec.data.subject and spec.data.files[region].subject is None)
    }
    doubts += shared_ids(across_files)
    together = stacked(selections, doubts)
    regions = grouped(together.regions.array, spec.regions, "[data.files]", doubts)
    vouched = {FILE_REGION: [*selections, *spec.regions]}
    return replace(together, regions=pd.Series(regions, name=FILE_REGION), vouched=vouched)


def _joined(
    spec: Spec, name: str, roster: Roster, tables: _Tables, key: FileKey, doubts: list[Doubt]
) -> Joined:
    tables.ask(key, *roster.id_columns)
    table, modifier = tables.get(key), spec.modifiers[name]
    collapse = spec.data.repeats == "collapse"
    lookup = Lookup(extraction_of(spec, name), modifier.where, modifier.prefer, collapse)
    with naming(f"{tables.inputs[key.path].name}, for {name}"):
        return join(roster, table, lookup, partial(tables.with_every_column, key), doubts)
