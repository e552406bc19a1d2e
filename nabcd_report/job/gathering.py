"""From a spec's inputs to one table of patients, with an account of where it came from."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial

import pandas as pd

from nabcd_report._common import roles
from nabcd_report._common.subjects import keys_of
from nabcd_report.analysis.provenance import InputFile, Source
from nabcd_report.errors import InputError, doubt, quoted
from nabcd_report.job.inputs import Inputs
from nabcd_report.job.spec import FILE_REGION, Modifier, Reading, RegionFile, Spec
from nabcd_report.reading.files import parse
from nabcd_report.reading.filters import grouped, in_words
from nabcd_report.reading.joining import join
from nabcd_report.reading.selection import Choice, Measure, Selection, select
from nabcd_report.reading.table import ReadOptions, Table, naming

HOW = ("sheet", "encoding", "separator", "decimal", "header_row", "skip_rows")
Key = tuple[str | None, ReadOptions]  # a file, and how it is read


class _Tables:
    """Each file parsed once, for all the columns that were asked for beforehand."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.parsed: dict[Key, Table] = {}
        self._needed: dict[Key, list[str]] = defaultdict(list)

    def ask(self, key: Key, *columns: str) -> None:
        self._needed[key] += columns

    def get(self, key: Key) -> Table:
        if key not in self.parsed:
            self.parsed[key] = self._parse(key, needed=tuple(self._needed[key]))
        return self.parsed[key]

    def with_every_column(self, key: Key) -> Table:
        return self._parse(key, needed=tuple(self.parsed[key].names))

    def _parse(self, key: Key, needed: tuple[str, ...]) -> Table:
        file = self.inputs[key[0]]
        return parse(file.content, file.name, replace(key[1], needed=needed))


def gather(spec: Spec, inputs: Inputs) -> tuple[pd.DataFrame, Source]:
    data, tables = spec.data, _Tables(inputs)
    parts = {name: (_key(file, data), _choice(spec, file)) for name, file in data.files.items()}
    parts = parts or {"": (_key(data), _choice(spec, None))}
    joined = {name: each for name, each in spec.modifiers.items() if each.path or each.where}
    origins = {name: _origin(spec, name, each) for name, each in joined.items()}
    for key, choice in parts.values():
        tables.ask(key, *choice.needed)
    stated = [name for _, choice in parts.values() for name in choice.subject or ()]
    for name, each in joined.items():
        tables.ask(origins[name], each.column or name, *each.where, *stated)

    selections = {}
    for region, (key, choice) in parts.items():
        table = tables.get(key)
        with naming(inputs[key[0]].name):
            selections[region] = select(table, choice)
    _check_distinct(parts, selections, inputs)
    frame = _stacked(selections, spec) if data.files else selections[""].patients

    joins = {}
    for name, each in joined.items():
        key, ids = origins[name], _ids(name, selections)
        tables.ask(key, *ids)
        table, file = tables.get(key), inputs[key[0]].name
        with naming(f"{file}, for {name}"):
            found = join(
                ids,
                _sites(selections),
                table,
                _measure(name, each),
                each.where,
                data.repeats == "collapse",
                partial(tables.with_every_column, key),
            )
        frame[name] = found.values
        frame.attrs["labels"][name] = found.label
        condition = f", where {in_words(each.where)}" if each.where else ""
        joins[name] = (
            f"{each.column or name} of {file}{condition}. Patients with no row there: "
            f"{found.n_without_row:,}"
        )

    holds: dict[str | None, list[str]] = defaultdict(list)
    for name, key in [*((region, key) for region, (key, _) in parts.items()), *origins.items()]:
        holds[key[0]] += [name] if name and (key[0] != data.path or data.files) else []
    read_as = {path: table.detected for (path, _), table in tables.parsed.items()}
    excluded: Counter[str] = Counter()
    for selection in selections.values():
        excluded.update(selection.excluded)
    missing = {data.region or "": data.region_missing} | {
        n: m.missing for n, m in spec.modifiers.items()
    }
    source = Source(
        [
            InputFile(file.name, file.sha256, read_as[path], holds[path])
            for path, file in inputs.items()
        ],
        dict(excluded),
        {region: _repeats(parts[region][1], each) for region, each in selections.items()},
        {name: [*map(str, codes)] for name, codes in spec.regions.items() if codes != [name]},
        {name: [*map(str, codes)] for name, codes in missing.items() if codes},
        joins,
        sorted({each for table in tables.parsed.values() for each in table.corrections}),
    )
    return frame, source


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
        raise InputError(f"{name!r} has a `where`, but there is no one main file. Give its path.")
    return _key(modifier if modifier.path else spec.data)


def _measure(name: str, modifier: Modifier, column: str | None = None) -> Measure:
    return Measure(
        column or modifier.column or name, modifier.kind == "categorical", modifier.missing
    )


def _choice(spec: Spec, file: RegionFile | None) -> Choice:
    data, renamed = spec.data, file.columns if file else {}
    subject = data.subject if file is None or file.subject is None else file.subject
    return Choice(
        data.region,
        {
            name: _measure(name, each, renamed.get(name))
            for name, each in spec.modifiers.items()
            if not (each.path or each.where)
        },
        {**data.where, **(file.where if file else {})},
        None if subject is False else [subject] if isinstance(subject, str) else subject or [],
        data.repeats == "collapse" and subject is not False,
        {} if file else spec.regions,
        data.region_missing,
    )


def _check_distinct(
    parts: dict[str, tuple[Key, Choice]], selections: dict[str, Selection], inputs: Inputs
) -> None:
    """Two regions that hold the same patients would look alike."""
    seen: dict[str, str] = {}
    region_of: dict[str, str] = {}
    for region, ((path, how), choice) in parts.items():
        if (
            twin := seen.setdefault(repr((inputs[path].sha256, how.sheet, choice.where)), region)
        ) != region:
            raise InputError(
                f"The regions {twin!r} and {region!r} have the same file. Give each its own."
            )
        ids = selections[region].ids
        if len(parts) > 1 and (unique := roles.with_role(ids, roles.UNIQUE_SUBJECT)):
            keys = keys_of(ids, unique)
            if shared := [region_of[key] for key in keys if key in region_of]:
                doubt(
                    f"{len(shared):,} of the values of {unique[0]} in {region} stand in another "
                    f"region too, such as {shared[0]}. They were counted as different patients.",
                    "Check that the files do not overlap.",
                )
            region_of |= dict.fromkeys(keys, region)


def _stacked(selections: dict[str, Selection], spec: Spec) -> pd.DataFrame:
    frames = [each.patients for each in selections.values()]
    if blank := [name for name in selections if not name.strip()]:
        raise InputError(f"A region under [data.files] has the blank name {blank[0]!r}. Name it.")
    frame = pd.concat(frames, ignore_index=True)
    for name in frame:
        if spec.modifiers[name].kind == "categorical":
            order = dict.fromkeys(label for each in frames for label in each[name].cat.categories)
            _doubt_codes(
                name,
                {region: set(each.patients[name].dropna()) for region, each in selections.items()},
            )
            frame[name] = pd.Categorical(frame[name].astype(object), list(order))
    names = pd.Categorical(
        [name for name, each in selections.items() for _ in each.patients.index], list(selections)
    )
    frame.insert(0, FILE_REGION, grouped(names, spec.regions, "[data.files]"))
    labels = {
        n: label for each in frames[::-1] for n, label in each.attrs["labels"].items() if label
    }
    frame.attrs = {
        "labels": labels,
        "checked": True,
        "meant": {FILE_REGION: [*selections, *spec.regions]},
    }
    return frame


def _doubt_codes(modifier: str, categories: dict[str, set[str]]) -> None:
    for region, own in categories.items():
        others = set().union(*(each for name, each in categories.items() if name != region))
        if own and others and not own & others:
            doubt(
                f"The file of {region} shares no category of {modifier} with the others: it has "
                f"{quoted(sorted(own), 4)}, and they have {quoted(sorted(others), 4)}.",
                "If the files code it differently, make them alike.",
            )
            return


def _ids(modifier: str, selections: dict[str, Selection]) -> pd.DataFrame:
    """The cells that name each patient, which a join needs to be there and to be unique."""
    parts = [each.ids for each in selections.values()]
    if all(0 < each.shape[1] == parts[0].shape[1] for each in parts):
        ids = pd.concat([each.set_axis(parts[0].columns, axis=1).astype(object) for each in parts])
        if not keys_of(ids, list(ids)).duplicated().any():
            return ids
    raise InputError(
        f"{modifier!r} is joined on the subject, but no column names each patient once. "
        'Name it under [data], as in subject = "USUBJID" or subject = ["SITEID", "SUBJID"].'
    )


def _sites(selections: dict[str, Selection]) -> pd.DataFrame:
    return pd.concat([each.sites for each in selections.values()], join="inner")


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
