"""A planned trial: its settings, and each region's size and assumed population."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report._common import checks, limits
from nabcd_report._common.cells import Code, clean_label, label_of, numbers_of
from nabcd_report._common.checks import as_list
from nabcd_report._common.frames import factorise, position_of
from nabcd_report.analysis.settings import Settings, check_settings, regions_meant
from nabcd_report.errors import InputError, quoted, suggest, warn
from nabcd_report.simulation.curves import Curve
from nabcd_report.simulation.plausibility import doubt_categories, doubt_values
from nabcd_report.simulation.populations import check_pilot_size
from nabcd_report.simulation.regions import Discrete, PlannedRegion
from nabcd_report.simulation.shares import Shares
from nabcd_report.simulation.study import LARGEST_N
from nabcd_report.simulation.summaries import read_summary
from nabcd_report.stats.distance import QUARTILES
from nabcd_report.stats.sample import Floats

OWN_KEYS = ("n", "source")  # of a planned region; the others are modifiers


@dataclass(frozen=True)
class InTheSpec:
    """What a spec says of a modifier, beyond the estimator's parameters."""

    label: str
    levels: Mapping[str, str] = field(default_factory=dict)  # each category's label
    missing: Collection[Code] = ()


@dataclass(frozen=True, eq=False)
class Design:
    modifiers: list[str]
    categories: dict[str, list[str]]  # of each categorical modifier, by code
    settings: Settings
    regions: dict[str, PlannedRegion]
    labels: dict[str, str]

    @property
    def sizes(self) -> dict[str, int]:
        return {name: region.n for name, region in self.regions.items()}

    def outer_quartiles(self, modifier: str) -> list[float]:
        """Return the lowest of the regions' lower quartiles, and the highest of the upper ones."""
        each = [region.population(modifier).quantile(QUARTILES) for region in self.regions.values()]
        return [float(np.min(each)), float(np.max(each))]


def modifiers_from_rows(planned: object, modifiers: Iterable[str]) -> list[str]:
    """Those that some region gives no summary of, and so needs pilot data for."""
    regions = _checked_regions(planned).values()
    return [name for name in modifiers if not all(name in region for region in regions)]


def make_design(
    params: Mapping[str, Any],
    planned: object,
    pilot: pd.DataFrame | None,
    in_spec: Mapping[str, InTheSpec] | None = None,
) -> Design:
    """`params` are the estimator's. The pilot data have one row a patient."""
    modifiers, categorical = _names(params["modifiers"]), _names(params["categorical"])
    if not modifiers or set(categorical) - set(modifiers) or set(modifiers) & set(OWN_KEYS):
        raise InputError(
            "To plan, name every modifier in `modifiers`, the categorical ones too. None can be "
            "called 'n' or 'source'."
        )
    given = _checked_regions(planned)
    _check_members(params, list(given), modifiers)
    settings = check_settings(params, modifiers, list(given))

    said = {name: InTheSpec(name) for name in modifiers} | dict(in_spec or {})
    summaries, columns = {}, {}
    for region, entries in given.items():
        _check_keys(region, entries, modifiers, settings.bootstrap.min_region_size)
        for name in modifiers:
            if name in entries:
                where = f"In the plan for {region}, {said[name].label}"
                summaries[region, name] = read_summary(
                    where, entries[name], name in categorical, said[name].missing
                )
            else:
                columns[region, name] = _pilot_column(pilot, params["region"], region, name)
    categories = {
        name: _categories(name, said[name].label, list(given), summaries, columns)
        for name in categorical
    }

    regions = {}
    for region, entries in given.items():
        own = PlannedRegion(entries["n"], entries.get("source"), {}, {}, {})
        for name in modifiers:
            if name in entries:
                summary = summaries[region, name]
                own.summaries[name] = _drawable(summary, categories.get(name))
                own.descriptions[name] = _describe(summary, said[name].levels)
            else:
                own.rows[name] = _pilot_values(columns[region, name], categories.get(name))
                own.descriptions[name] = _describe_pilot(region, said[name].label, own.rows[name])
        regions[region] = own
    for name, each in said.items():
        if name in categories:
            doubt_categories(name, each.label, categories[name], regions.values(), each.levels)
        else:
            doubt_values(name, each.label, regions)
    labels = {name: each.label for name, each in said.items()}
    return Design(modifiers, categories, settings, regions, labels)


def _names(columns: object) -> list[str]:
    return list(dict.fromkeys(map(label_of, as_list(columns))))


def _checked_regions(planned: object) -> dict[str, Mapping[str, Any]]:
    example = "as in [planned.Japan] with n = 60 and AGE = { mean = 62, sd = 10 }"
    if not isinstance(planned, Mapping) or not 2 <= len(planned) <= limits.REGIONS:
        raise InputError(f"Plan from 2 to {limits.REGIONS} regions, each {example}.")
    regions = {}
    for key, entries in planned.items():
        region = clean_label(key)
        if not region or region in regions or not isinstance(entries, Mapping):
            raise InputError(f"Give the planned region {key!r} its own name and table, {example}.")
        regions[region] = entries
    return regions


def _check_members(params: Mapping[str, Any], regions: list[str], modifiers: list[str]) -> None:
    """`check_settings` would refuse the same regions, but could not say how to plan them."""
    named = [] if params["anchor"] is None else [("The anchor", params["anchor"])]
    if isinstance(params["pools"], Mapping):
        for pool, members in params["pools"].items():
            named += [(f"In the pool {pool!r},", member) for member in as_list(members)]
    for role, region in named:
        if not regions_meant(region, regions):
            raise InputError(
                f"{role} {label_of(region)!r} is not planned. Add [planned.{label_of(region)}], "
                f"with its size n and a summary or pilot rows of {quoted(modifiers)}. "
                f"{suggest(region, regions)}"
            )


def _check_keys(region: str, entries: Mapping[str, Any], modifiers: list[str], least: int) -> None:
    for key in entries:
        if key not in (*OWN_KEYS, *modifiers):
            raise InputError(
                f"The plan for {region} has {key!r}, which is not a modifier. "
                f"{suggest(key, [*OWN_KEYS, *modifiers])}"
            )
    if "n" not in entries:
        raise InputError(f"The plan for {region} has no size. Add one, as in n = 60.")
    n = checks.whole(f"In the plan for {region}, n", entries["n"], 1, LARGEST_N)
    if n < least:
        raise InputError(
            f"The plan for {region} has {n} patients, and a region under min_region_size ({least}) "
            f"is never pooled. Plan {least} or more."
        )
    if not isinstance(entries.get("source", ""), str):
        raise InputError(f"In the plan for {region}, the source must be text, in quotes.")


def _pilot_column(pilot: pd.DataFrame | None, column: Any, region: str, name: str) -> pd.Series:
    lack = "there are no pilot data"
    if pilot is not None:
        if column is None:
            raise InputError("Name the pilot data's column of regions, as in region='REGION'.")
        codes, regions = factorise(pilot.iloc[:, position_of(column, pilot, "region")])
        if region not in regions:
            lack = f"the pilot data have no rows of it, only of {quoted(regions)}"
        elif name not in map(str, pilot.columns):
            lack = "the pilot data have no such column"
        else:
            position = position_of(name, pilot.rename(columns=str), "modifier")
            return pilot.iloc[codes == list(regions).index(region), position]
    raise InputError(
        f"The plan for {region} has no summary of {name}, and {lack}. Add the summary under "
        f"[planned.{region}], or give rows of {region} under [data]."
    )


def _categories(
    name: str,
    label: str,
    regions: list[str],
    summaries: dict[tuple[str, str], Any],
    columns: dict[tuple[str, str], pd.Series],
) -> list[str]:
    """Every region's, having checked that they are spelt alike."""
    own = {}
    for region in regions:
        if (region, name) in summaries:
            own[region] = list(summaries[region, name].shares)
        else:
            own[region] = list(factorise(columns[region, name])[1])
    for first, second in combinations(regions, 2):
        if own[first] and own[second] and not set(own[first]) & set(own[second]):
            raise InputError(
                f"In the plan, {first} and {second} share no category of {name}: one has "
                f"{quoted(own[first], 6)}, and the other {quoted(own[second], 6)}. Spell them "
                "alike, or list a category that a region lacks with a share of 0."
            )
    every = [each for labels in own.values() for each in labels]
    for region, labels in own.items():
        alone = [each for each in labels if every.count(each) == 1]
        if alone and (region, name) in summaries:
            warn(
                f"In the plan, only {region} has the category {quoted(alone)} of {label}. Check "
                "its spelling. If it is right, list it for another region too, with a share of 0."
            )
    return list(dict.fromkeys(every))


def _describe(summary: Curve | Shares, levels: Mapping[str, str]) -> str:
    return summary.description if isinstance(summary, Curve) else summary.in_words(levels)


def _drawable(summary: Curve | Shares, categories: list[str] | None) -> Curve | Discrete:
    if isinstance(summary, Curve):
        return summary
    by_value: dict[float, float] = {}
    for label, share in summary.shares.items():
        value = float(label if categories is None else categories.index(label))
        by_value[value] = by_value.get(value, 0) + share
    values = sorted(value for value, share in by_value.items() if share)
    return Discrete(
        np.array(values), np.array([by_value[value] for value in values]), summary.missing
    )


def _pilot_values(column: pd.Series, categories: list[str] | None) -> Floats:
    if categories is None:
        return numbers_of(column, "Correct it, make it missing, or make the modifier categorical.")
    codes, labels = factorise(column)
    values: Floats = np.array([*map(categories.index, labels), np.nan])[codes]
    return values


def _describe_pilot(region: str, name: str, values: Floats) -> str:
    n = int((~np.isnan(values)).sum())
    check_pilot_size(n, f"of {name} for {region}", f"a summary under [planned.{region}]")
    missing = f", {len(values) - n:,} of them with no value" if n < len(values) else ""
    return f"Pilot data of {len(values):,} patients{missing}"
