"""Why a pair of regions does not pass, in words that a warning and the summary share."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from nabcd_report._common.cells import label_of
from nabcd_report._common.text import NUMBER
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.measures import Measure, by_modifier_and_pair
from nabcd_report.analysis.scores import scaled, score_by, score_pairs, scored_by_margin
from nabcd_report.stats.calibration import is_below

Label = Callable[[str], str]  # from a modifier's name to what is printed


def region_in_words(region: str) -> str:
    """A bare number would read as a count, or as a pool."""
    return f"region {region}" if NUMBER.fullmatch(region) else region


def opening(region: str) -> str:
    """The region, as the first word of a sentence."""
    return f"Region {region}" if NUMBER.fullmatch(region) else region


def why_alone(analysis: Analysis, region: str, label: Label = str) -> str | None:
    """Say why a region is in no pool, or return None if it passes with some other."""
    partners = analysis.partners(region)
    if partners["passes"].any():
        return None
    name = opening(region)
    if not analysis.scored:
        return f"{name} is in no pool, because no modifier takes part in pooling."
    pair, nearest = int(partners.index[0]), region_in_words(label_of(partners["region"].iloc[0]))
    if math.isfinite(analysis.scores.score[pair]):
        modifier, where = analysis.deciding_modifier(pair), "highest score is on"
        if analysis.settings.combine == "sum" and scored_by_margin(modifier, analysis.settings):
            where = "sum of scores has its largest term on"
        which = (
            "nearest" if np.isfinite(partners["score"]).all() else "nearest that can be assessed"
        )
        return (
            f"{name} does not meet the pooling criterion with any other region. The {which} is "
            f"{nearest}, and that pair’s {where} {label(modifier)}. "
            f"{why_it_fails(analysis, [pair], label)}"
        )
    reason = why_not_assessed(analysis, pair, label)
    if math.isinf(analysis.scores.by_estimate[pair]):
        return f"{name} cannot be assessed with any region. With {nearest}, {reason}."
    return (
        f"{name} cannot be assessed with any region. By the estimates alone the nearest is "
        f"{nearest}, but {reason}."
    )


def why_not_assessed(analysis: Analysis, pair: int, label: Label = str) -> str:
    """Return a clause that says why a pair has no score."""
    if not analysis.scored:
        return "no modifier takes part in pooling"
    row = int(analysis.modifier_scores[:, pair].argmax())
    name, settings = analysis.measures.modifiers[row], analysis.settings
    samples, least = analysis.patients.samples[name], settings.bootstrap.min_region_size
    fewest, region = min((samples[region].n, region) for region in analysis.regions_of(pair))
    if fewest < least:
        has = f"only {fewest:,} {'patient' if fewest == 1 else 'patients'}"
        if fewest < analysis.patients.sizes[region]:
            has = f"{has if fewest else 'no patient'} with a value of {label(name)}"
        return f"{region_in_words(region)} has {has}, and the pooling rule needs {least:,}"
    if not scored_by_margin(name, settings) and analysis.measures.iqr[row, pair] == 0:
        return (
            f"the pooled IQR of {label(name)} is 0, so it has no nABCD and can be judged only "
            "with an L and a margin"
        )
    if settings.is_strict:
        return f"{label(name)} does not vary in either region, so it has no strict limit"
    return f"the resamples of {label(name)} give no upper limit"


def why_it_fails(analysis: Analysis, pairs: Sequence[int], label: Label = str) -> str:
    """Say whether the regions differ, or the patients are too few to tell.

    All these pairs fail, and the first is the one that the reader has just been told of.
    """
    if divided := _by_dividing_the_level(analysis, pairs):
        return divided
    measures, settings = analysis.measures, analysis.settings
    lower = _lower_limits(analysis)
    by_lower = score_by(lower, measures, settings)
    firmest = max(pairs, key=by_lower.__getitem__)
    if not is_below(by_lower[firmest], 1):
        terms = scaled(lower, measures, settings)[:, firmest]
        name = max(analysis.scored, key=lambda each: terms[measures.modifiers.index(each)])
        who = "The regions" if len(pairs) == 1 else _capitalised_pair(analysis, firmest)
        if is_below(terms[measures.modifiers.index(name)], 1):
            return (
                f"{who} differ: even the sum of the lower confidence limits of Δmax is at or "
                "above the margin."
            )
        measure, limit = _judged_by(analysis, name)
        return (
            f"{who} differ: on {label(name)}, even the lower confidence limit of {measure} "
            f"is at or above the {limit}."
        )
    samples = analysis.patients.samples[analysis.deciding_modifier(pairs[0])]
    fewest, smallest = min((samples[each].n, each) for each in analysis.regions_of(pairs[0]))
    too_few = f"the patients ({fewest:,} in {region_in_words(smallest)}) are too few"
    if is_below(analysis.scores.by_estimate[list(pairs)], 1).all():
        return f"The estimates alone would pass, but {too_few} to rule out a larger difference."
    start = "The estimates alone would not pass either, but"
    if settings.pool_on == "estimate":
        start = "Even so,"
    return f"{start} {too_few} to tell whether the regions truly differ by so much."


def _by_dividing_the_level(analysis: Analysis, pairs: Sequence[int]) -> str:
    """Say so if these pairs would all pass at the strict rule's undivided level."""
    if not analysis.settings.is_strict or analysis.n_tests == 1:
        return ""
    undivided = analysis.measures.with_strict(analysis.results["w1_strict"].to_numpy())
    if not score_pairs(undivided, analysis.settings).passes[list(pairs)].all():
        return ""
    return (
        "Because the pool is selected from the data, the significance level was divided among "
        f"{analysis.n_tests:,} pairs. At the undivided level, the score would be below 1."
    )


def _lower_limits(analysis: Analysis) -> Measure:
    """Return the lower limits. Within the noise floor a limit is too high, so it counts as 0."""
    measures, results = analysis.measures, analysis.results
    is_categorical = results["modifier"].isin(measures.categorical)
    distance = results["nabcd"].mask(is_categorical, results["w1"])
    within_noise = ~is_below(results["noise_floor"], distance) & results["noise_floor"].notna()
    is_noise = by_modifier_and_pair(within_noise, len(measures.modifiers)).astype(bool)
    return Measure(
        w1=np.where(is_noise, 0, np.nan_to_num(measures.lower.w1)),
        nabcd=np.where(is_noise, 0, np.nan_to_num(measures.lower.nabcd)),
    )


def _judged_by(analysis: Analysis, modifier: str) -> tuple[str, str]:
    if scored_by_margin(modifier, analysis.settings):
        return "Δmax", "margin"
    return "nABCD", "threshold"


def _capitalised_pair(analysis: Analysis, pair: int) -> str:
    first, second = analysis.regions_of(pair)
    return f"{opening(first)} and {region_in_words(second)}"
