"""How two specs differ. Every key is compared unless it is named here as harmless."""

import math
import re
from typing import Any

from nabcd_report.analysis.comparisons import NOT_SET, POPULATION, REGION_COLUMN, Difference
from nabcd_report.job.spec import LOCATION, Spec

HARMLESS = {
    "data": {*LOCATION},
    "modifiers": {
        *(*LOCATION, "label", "levels"),
        *("lipschitz_scale", "lipschitz_source", "lipschitz_grid"),
    },
    "analysis": {"n_jobs"},
    "report": {
        *("formats", "title", "sponsor", "study", "population", "data_cut", "date", "table_prefix"),
        *("labels", "levels", "lipschitz_sources", "lipschitz_grids", "pools_source"),
        *("decimals", "paper", "reference", "listing", "draft", "pdf_a", "pooling"),
        *("templates", "stylesheet", "font", "word_template"),
    },
}
# These can be stated in either of two sections, so `_units` compares them.
UNITS = {
    "outcome": {"label", "unit"},
    "modifiers": {"unit"},
    "report": {"outcome_label", "outcome_unit", "units"},
}
# What a sentence calls a key, where that is not "the setting KEY".
NAMES = {
    "region": REGION_COLUMN,
    "where": POPULATION,
    "sheet": "the sheet",
    "subject": "the patients' id (subject)",
    "margin": "the margin",
    "treatment_effect": "the overall effect",
    "effect_scale": "the scale of the effect (effect_scale)",
    "threshold": "the threshold",
    "pool_on": "the rule (pool_on)",
    "combine": "the combination of scores (combine)",
    "confidence_level": "the confidence level",
    "quantile_method": "the definition of quartiles",
    "min_region_size": "the smallest size of a region",
    "link_on": "the order of linkage (link_on)",
    "anchor": "the anchor",
    "interval": "the interval",
    "n_resamples": "the number of resamples",
    "random_state": "the seed",
}
NAMES_IN_A_MODIFIER = {"kind": "the kind", "lipschitz": "the L", "column": "the column"}
IN_A_REGIONS_FILE = " in the file of "
AMBIGUOUS = re.compile(rf"[,;=]|^\s*$|^{NOT_SET}$")  # in a list or a table, unless it is quoted

Described = dict[str, str]  # each setting's name and value, as a sentence would have them


def differences(before: Spec, now: Spec) -> list[Difference]:
    # A modifier that only one has is one difference, and not one for each of its keys.
    shared = [name for name in now.modifiers if name in before.modifiers]
    earlier, later = _settings(before, shared), _settings(now, shared)
    # L and the margin are in these units. To state one for the first time changes neither.
    units_now = _units(now, shared)
    for name, text in _units(before, shared).items():
        if text != NOT_SET:
            earlier[name], later[name] = text, units_now[name]
    if before.outcome.effect_scale == now.outcome.effect_scale == "ratio":
        product = (before.outcome.margin or 0) * (now.outcome.margin or 0)
        if math.isclose(product, 1, rel_tol=1e-12):  # 0.8 is the margin 1.25
            later[NAMES["margin"]] = earlier[NAMES["margin"]]
    found = []
    for name in earlier | later:
        was, is_now = earlier.get(name, NOT_SET), later.get(name, NOT_SET)
        if was != is_now:
            found.append(Difference(name, was, is_now))
    return found


def in_words(value: Any) -> str:
    """The same text for the same setting, whatever the order of its keys or members.

    >>> in_words({"West": ["US", "EU"], "East": ["JP"]}), in_words(0.5), in_words([])
    ('East = JP; West = EU, US', '0.5', 'not set')
    """
    if value is None or value in ([], {}):
        return NOT_SET
    if isinstance(value, dict):
        return "; ".join(f"{key} = {in_words(value[key])}" for key in sorted(value))
    if isinstance(value, list):
        return ", ".join(sorted(map(in_words, value)))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    return f'"{value}"' if AMBIGUOUS.search(str(value)) else str(value)


def _settings(spec: Spec, modifiers: list[str]) -> Described:
    sections = spec.model_dump()
    files, by_modifier = sections["data"].pop("files"), sections.pop("modifiers")
    pools, groups = sections.pop("pools"), sections.pop("regions")
    readings = [sections["data"], *by_modifier.values()]
    if not spec.data.skip_rows:  # or a 0 in a region's file overrides it
        readings += files.values()
    for reading in readings:
        reading["skip_rows"] = reading["skip_rows"] or None

    found = {"the list of modifiers": in_words(list(by_modifier))}
    for modifier in modifiers:
        own = by_modifier[modifier]
        found[f"the file of {modifier}"] = "one of its own" if own["path"] else "the patients’"
        own["column"] = own["column"] or modifier
        # Unlike other lists, preferences depend on their order.
        own["prefer"] = _in_order(own["prefer"]) or None
        found |= _compared("modifiers", own, f" of {modifier}")
    for section, content in sections.items():
        found |= _compared(section, content)
    found["the list of regions with a file"] = in_words(list(files))
    for region, file in files.items():
        found |= _compared("data", file, IN_A_REGIONS_FILE + region)
    for name, members in pools.items():
        found[f"the pool {name}"] = in_words(members)
    for name, codes in groups.items():
        if codes != [name]:  # or the group only sets the order
            found[f"the region {name}"] = in_words(codes)
    return found


def _compared(section: str, content: dict[str, Any], whose: str = "") -> Described:
    left_out = HARMLESS.get(section, set()) | UNITS.get(section, set())
    found = {key: in_words(value) for key, value in content.items() if key not in left_out}
    if isinstance(content.get("sheet"), int):  # which is not the sheet of that name
        found["sheet"] = f"position {content['sheet']}"
    names = NAMES_IN_A_MODIFIER if section == "modifiers" else NAMES
    return {names.get(key, f"the setting {key}") + whose: text for key, text in found.items()}


def _in_order(prefer: dict[str, list[Any]]) -> str:
    each = (f"{column} = {', then '.join(map(str, own))}" for column, own in prefer.items())
    return "; ".join(each)


def _units(spec: Spec, modifiers: list[str]) -> Described:
    options = spec.report_options()
    units = {"the outcome": options.outcome_label, "the outcome's unit": options.outcome_unit}
    units |= {f"the unit of {name}": spec.unit_of(name) for name in modifiers}
    return {name: in_words(text) for name, text in units.items()}
