"""From a spec's inputs to its patients, with an account of where they came from."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

import pandas as pd

from nabcd_report.analysis.core import Analysis, analyse
from nabcd_report.analysis.patients import BEYOND_A_LIMIT
from nabcd_report.analysis.provenance import InputFile, Source
from nabcd_report.errors import InputError
from nabcd_report.intake.cohort import Cohort, split, variable_of
from nabcd_report.intake.doubts import Doubt
from nabcd_report.intake.filters import grouped, in_words
from nabcd_report.intake.joining import Joined, Lookup, join
from nabcd_report.intake.matching import Roster
from nabcd_report.intake.selection import Choice, Selection, select
from nabcd_report.intake.stacking import shared_ids, stacked
from nabcd_report.intake.units import spellings_of, unit_key
from nabcd_report.intake.values import Extraction, Values
from nabcd_report.job.inputs import Inputs
from nabcd_report.job.remedies import warn_of
from nabcd_report.job.spec import FILE_REGION, Modifier, Reading, RegionFile, Spec
from nabcd_report.reading import roles
from nabcd_report.reading.files import parse
from nabcd_report.reading.table import FileTable, ReadOptions, naming

HOW = ("sheet", "encoding", "separator", "decimal", "header_row", "skip_rows")
Key = tuple[str | None, ReadOptions]  # a file, and how it is read


class _Tables:
    """Each file parsed once, for all the columns that were asked for beforehand."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.parsed: dict[Key, FileTable] = {}
        self._needed: dict[Key, list[str]] = defaultdict(list)

    def ask(self, key: Key, *columns: str) -> None:
        self._needed[key] += columns

    def get(self, key: Key) -> FileTable:
        if key not in self.parsed:
            self.parsed[key] = self._parse(key, needed=tuple(self._needed[key]))
        return self.parsed[key]

    def with_every_column(self, key: Key) -> FileTable:
        return self._parse(key, needed=tuple(self.parsed[key].names))

    def _parse(self, key: Key, needed: tuple[str, ...]) -> FileTable:
        file = self.inputs[key[0]]
        return parse(file.content, file.name, replace(key[1], needed=needed))


def gather(spec: Spec, inputs: Inputs) -> tuple[Cohort, Source]:
    doubts: list[Doubt] = []
    try:
        return _gather(spec, inputs, doubts)
    except InputError:
        warn_of(doubts)  # one of them may be the cause
        raise


def _gather(spec: Spec, inputs: Inputs, doubts: list[Doubt]) -> tuple[Cohort, Source]:
    data, tables = spec.data, _Tables(inputs)
    parts = {name: (_key(file, data), _choice(spec, file)) for name, file in data.files.items()}
    parts = parts or {"": (_key(data), _choice(spec, None))}
    origins = {n: _origin(spec, n, each) for n, each in spec.modifiers.items() if each.is_joined}
    for key, choice in parts.values():
        tables.ask(key, *choice.needed)
    stated = [name for _, choice in parts.values() for name in choice.subject or ()]
    for name, key in origins.items():
        each = spec.modifiers[name]
        tables.ask(key, each.column or name, *each.where, *each.prefer, *stated)

    selections = {}
    for region, (key, choice) in parts.items():
        table = tables.get(key)
        with naming(inputs[key[0]].name):
            selections[region] = select(table, choice, doubts)
    _check_distinct(parts, inputs)
    main = _stacked(spec, selections, doubts) if data.files else selections[""]
    joins = {
        name: _joined(spec, name, main.roster, tables, key, doubts) for name, key in origins.items()
    }

    found = main.modifiers | {name: each.values for name, each in joins.items()}
    extractions = {name: _extraction(spec, name) for name in spec.modifiers}
    variables = {
        name: variable_of(name, found[name], each, doubts) for name, each in extractions.items()
    }
    vouched = dict(main.vouched)
    for name, levels in (spec.report_options().levels or {}).items():
        vouched[name] = [*vouched.get(name, []), *levels]
    cohort = Cohort(main.regions, variables, doubts, vouched, main.region_codes)

    holds: dict[str | None, list[str]] = defaultdict(list)
    for name, key in [*((region, key) for region, (key, _) in parts.items()), *origins.items()]:
        if name and (key[0] != data.path or data.files):
            holds[key[0]].append(name)
    read_as = {path: table.detected for (path, _), table in tables.parsed.items()}
    missing = {data.region or "": data.region_missing}
    missing |= {name: each.missing for name, each in spec.modifiers.items()}
    source = Source(
        [
            InputFile(file.name, file.sha256, read_as[path], holds[path])
            for path, file in inputs.items()
        ],
        main.excluded,
        {region: _repeats(parts[region][1], each) for region, each in selections.items()},
        {name: [*map(str, codes)] for name, codes in spec.regions.items() if codes != [name]},
        {name: [*map(str, codes)] for name, codes in missing.items() if codes},
        {
            name: _account_of_join(name, spec.modifiers[name], inputs[origins[name][0]].name, each)
            for name, each in joins.items()
        },
        sorted({each for table in tables.parsed.values() for each in table.corrections}),
        conversions={
            n: _conversion(found[n], each) for n, each in extractions.items() if each.factors
        },
        limits={n: text for n, each in extractions.items() if (text := _limits(found[n], each))},
    )
    return cohort, source


def analyse_cohort(cohort: Cohort, spec: Spec) -> Analysis:
    patients, doubts = split(cohort)
    warn_of(doubts)
    params = spec.estimator_parameters()
    return analyse(patients, params).with_grids(spec.report_options().lipschitz_grids)


def _key(file: Reading, *defaults: Reading) -> Key:
    given = {
        name: getattr(each, name)
        for each in (*defaults, file)
        for name in HOW
        if getattr(each, name) is not None
    }
    return file.path, ReadOptions(**given)


def _origin(spec: Spec, name: str, modifier: Modifier) -> Key:
    if spec.data.files and not modifier.path:
        raise InputError(f"{name!r} picks its rows, but there is no one main file. Give its path.")
    return _key(modifier if modifier.path else spec.data)


def _extraction(spec: Spec, name: str, column: str | None = None) -> Extraction:
    modifier, unit = spec.modifiers[name], spec.unit_of(name)
    factors = dict(modifier.convert)
    if factors and unit:
        own = [factor for each, factor in factors.items() if unit_key(each) == unit_key(unit)]
        if own not in ([], [1]):
            raise InputError(f"{name} is converted to {unit!r}, so the factor for it must be 1.")
        factors[unit] = 1
    if len({(unit_key(each), factor) for each, factor in factors.items()}) > len(
        set(map(unit_key, factors))
    ):
        raise InputError(f"The `convert` of {name} gives one unit two factors. Keep one.")
    return Extraction(
        column or modifier.column or name,
        modifier.kind == "categorical",
        modifier.missing,
        modifier.limit_as_value,
        unit,
        factors,
    )


def _choice(spec: Spec, file: RegionFile | None) -> Choice:
    data, renamed = spec.data, file.columns if file else {}
    subject = data.subject if file is None or file.subject is None else file.subject
    return Choice(
        data.region,
        {
            name: _extraction(spec, name, renamed.get(name))
            for name, each in spec.modifiers.items()
            if not each.is_joined
        },
        {**data.where, **(file.where if file else {})},
        None if subject is False else [subject] if isinstance(subject, str) else subject or [],
        data.repeats == "collapse" and subject is not False,
        {} if file else spec.regions,
        data.region_missing,
    )


def _check_distinct(parts: dict[str, tuple[Key, Choice]], inputs: Inputs) -> None:
    seen: dict[str, str] = {}
    for region, ((path, how), choice) in parts.items():
        twin = seen.setdefault(repr((inputs[path].sha256, how.sheet, choice.where)), region)
        if twin != region:
            raise InputError(
                f"The regions {twin!r} and {region!r} have the same file. Give each its own."
            )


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
    spec: Spec, name: str, roster: Roster, tables: _Tables, key: Key, doubts: list[Doubt]
) -> Joined:
    tables.ask(key, *roster.id_columns)
    table, modifier = tables.get(key), spec.modifiers[name]
    collapse = spec.data.repeats == "collapse"
    lookup = Lookup(_extraction(spec, name), modifier.where, modifier.prefer, collapse)
    with naming(f"{tables.inputs[key[0]].name}, for {name}"):
        return join(roster, table, lookup, partial(tables.with_every_column, key), doubts)


def _account_of_join(name: str, modifier: Modifier, file: str, joined: Joined) -> str:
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
    factors = {unit_key(unit): factor for unit, factor in extraction.factors.items()}
    keys = values.used["unit"].map(unit_key)
    steps = (
        f"{(keys == unit_key(unit)).sum():,} in {unit} × {factors[unit_key(unit)]:.12g}"
        for unit in spellings_of(values.used["unit"])
    )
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
