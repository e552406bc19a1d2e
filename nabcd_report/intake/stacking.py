"""The patients of one file a region, as one selection."""

from collections import Counter
from collections.abc import Iterator, Mapping

import pandas as pd

from nabcd_report.errors import InputError, quoted
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.keys import keys_of
from nabcd_report.intake.matching import Roster
from nabcd_report.intake.selection import Selection
from nabcd_report.intake.values import Values


def stacked(files: Mapping[str, Selection], doubts: list[Doubt]) -> Selection:
    """`files` are by the name of their region."""
    if blank := [name for name in files if not name.strip()]:
        raise InputError(f"A region under [data.files] has the blank name {blank[0]!r}. Name it.")
    names = [name for name, each in files.items() for _ in each.regions.index]
    modifiers = {}
    for name in next(iter(files.values())).modifiers:
        by_region = {region: each.modifiers[name] for region, each in files.items()}
        modifiers[name] = _values(name, by_region, doubts)
    excluded: Counter[str] = Counter()
    for each in files.values():
        excluded.update(each.excluded)
    roster = _roster([each.roster for each in files.values()])
    regions = pd.Series(pd.Categorical(names, list(files)))
    return Selection(regions, modifiers, dict(excluded), None, roster, {}, {})


def _values(name: str, by_region: Mapping[str, Values], doubts: list[Doubt]) -> Values:
    parts = [each.rows for each in by_region.values()]
    rows = pd.concat([each.astype(object) for each in parts], ignore_index=True)
    if isinstance(parts[0]["value"].dtype, pd.CategoricalDtype):
        order = dict.fromkeys(label for each in parts for label in each["value"].cat.categories)
        rows["value"] = pd.Categorical(rows["value"], list(order))
        held = {region: set(each.used["value"]) for region, each in by_region.items()}
        doubts += _other_codes(name, held)
    else:
        rows["value"] = rows["value"].astype(float)
    return Values(rows, next((each.label for each in by_region.values() if each.label), None))


def _other_codes(modifier: str, categories: Mapping[str, set[str]]) -> Iterator[Doubt]:
    for region, own in categories.items():
        others = set().union(*(each for name, each in categories.items() if name != region))
        if own and others and not own & others:
            yield Doubt(
                Concern.CATEGORIES_DIFFER,
                f"The file of {region} shares no category of {modifier} with the others: it has "
                f"{quoted(sorted(own), 4)}, and they have {quoted(sorted(others), 4)}.",
            )
            return


def _roster(rosters: list[Roster]) -> Roster:
    """Under the first file's names. It has no ids unless each file has as many columns of them."""
    names = rosters[0].id_columns
    if any(len(each.id_columns) != len(names) for each in rosters):
        return Roster([], pd.DataFrame(), pd.DataFrame())

    patients, everyone = [], []
    for roster in rosters:
        own_names = dict(zip(names, roster.id_columns, strict=True))
        patients.append(_with_ids_named(roster.patients, own_names))
        everyone.append(_with_ids_named(roster.everyone, own_names))
    return Roster(
        names,
        pd.concat(patients, join="inner", ignore_index=True),
        pd.concat(everyone, join="inner", ignore_index=True),
    )


def _with_ids_named(table: pd.DataFrame, own_names: Mapping[str, str]) -> pd.DataFrame:
    return table.assign(**{name: table[own] for name, own in own_names.items()}).astype(object)


def shared_ids(files: Mapping[str, Selection]) -> Iterator[Doubt]:
    """Two regions that hold the same patients would look alike."""
    region_of: dict[str, str] = {}
    for region, each in files.items():
        keys = keys_of(each.roster.patients, each.roster.id_columns)
        if shared := [region_of[key] for key in keys if key in region_of]:
            yield Doubt(
                Concern.FILES_OVERLAP,
                f"{len(shared):,} of the values of {each.roster.id_columns[-1]} in {region} stand "
                f"in another region too, such as {shared[0]}. They were counted as different "
                "patients.",
            )
        region_of |= dict.fromkeys(keys, region)
