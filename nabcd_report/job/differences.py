"""How two specs differ, in the settings that can change a result."""

from typing import Any

from nabcd_report.analysis.comparisons import Difference
from nabcd_report.job.spec import READ_OPTIONS, Modifier, Spec

NOT_SET = "not set"
# Keys that say where a file is, how it is saved, or how a result is printed.
NOT_DECIDING = {
    "path",
    *READ_OPTIONS,
    "label",
    "unit",
    "levels",
    "lipschitz_source",
    "lipschitz_grid",
    "n_jobs",
}

Described = dict[str, str]  # each setting's name and value, as a sentence would have them


def differences(before: Described, now: Described) -> list[Difference]:
    """A setting that only one side has belongs to a modifier or file that the other lacks."""
    return [
        Difference(name, before[name], value)
        for name, value in now.items()
        if before.get(name, value) != value
    ]


def deciding_settings(spec: Spec) -> Described:
    settings = {"the list of modifiers": in_words(sorted(spec.modifiers))}
    for name, modifier in spec.modifiers.items():
        for key, value in _deciding(modifier.model_dump()).items():
            settings[f"the {'L' if key == 'lipschitz' else key} of {name}"] = value
        settings[f"the prefer of {name}"] = preferences(modifier)
        # A unit is more than a label once values are converted to it.
        if modifier.convert:
            settings[f"the unit of {name}"] = in_words(spec.unit_of(name))
    settings |= _deciding(spec.outcome.model_dump())
    settings |= _deciding(spec.analysis.model_dump())
    settings |= _deciding(
        {"the list of pools": spec.pools, "the grouping of regions": spec.regions}
    )
    settings |= _deciding(spec.data.model_dump(exclude={"files"}))
    for region, file in spec.data.files.items():
        for key, value in _deciding(file.model_dump()).items():
            settings[f"{key} of the file of {region}"] = value
    return settings


def preferences(modifier: Modifier) -> str:
    """Unlike other lists, these depend on their order."""
    each = (f"{column} = {', '.join(map(str, own))}" for column, own in modifier.prefer.items())
    return "; ".join(each) or NOT_SET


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
    return str(value)


def _deciding(section: dict[str, Any]) -> Described:
    return {key: in_words(value) for key, value in section.items() if key not in NOT_DECIDING}
