"""Why a pair of regions does not pass, in words that a warning and the summary share."""

from collections.abc import Callable, Sequence

import numpy as np

from nabcd_report._common.cells import label_of
from nabcd_report._common.lists import all_of, joined
from nabcd_report._common.text import NUMBER
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.measures import Measure, by_modifier_and_pair
from nabcd_report.analysis.nearness import Ranking, ranking
from nabcd_report.analysis.scores import scaled, score_by, score_pairs, scored_by_margin
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE

Label = Callable[[str], str]  # from a modifier's name to what is printed
MOST_MODIFIERS_NAMED = 4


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
    ranked = ranking(analysis, partners.index)
    pair = ranked.pairs[0]
    nearest = region_in_words(label_of(partners.at[pair, "region"]))
    if not ranked.n_scored:
        text = f"{name} cannot meet the pooling criterion with any other region."
        text += f" {why_none_has_a_score(analysis, ranked.pairs, label)}"
        if ranked.nearest is None or len(partners) == 1:
            return text
        return f"{text} {by_the_estimates(analysis, ranked, label)}, the nearest is {nearest}."
    text = f"{name} does not meet the pooling criterion with any other region."
    causes = fails_on(analysis, [pair], label)
    if len(partners) == 1:
        text += f" With {nearest}, it fails on {causes}."
    else:
        which = "nearest" if ranked.n_scored == len(partners) else "nearest that can be assessed"
        text += f" The {which} is {nearest}, and that pair fails on {causes}."
    return f"{text} {why_it_fails(analysis, [pair], label)}"


def fails_on(analysis: Analysis, pairs: Sequence[int], label: Label = str) -> str:
    """Name the modifiers on which any of these pairs fails, from the highest score down."""
    names, settings = analysis.measures.modifiers, analysis.settings
    scores = np.nan_to_num(analysis.modifier_scores[:, list(pairs)], posinf=0, neginf=0)
    highest = dict(zip(map(label, names), scores.max(axis=1), strict=True))
    summed = [row for row, name in enumerate(names) if scored_by_margin(name, settings)]
    if settings.combine == "sum" and len(summed) > 1:
        sums = scores[summed].sum(axis=0)
        largest_term = names[summed[scores[summed, sums.argmax()].argmax()]]
        for row in summed:
            del highest[label(names[row])]
        highest[f"the sum of the bounds (whose largest term is for {label(largest_term)})"] = (
            sums.max()
        )
    failing = [name for name, score in highest.items() if not is_below(score, 1)]
    failing.sort(key=highest.__getitem__, reverse=True)
    if len(failing) > MOST_MODIFIERS_NAMED:
        return f"{len(failing)} modifiers, most of all on {failing[0]}"
    return joined(failing)


def why_none_has_a_score(analysis: Analysis, pairs: Sequence[int], label: Label = str) -> str:
    """Give the reason, and say if some of these pairs would fail even without it."""
    text = _obstacle(analysis, pairs, label)
    failing = [pair for pair in pairs if analysis.scores.fails[pair]]
    if not failing:
        return text
    which = f"{len(failing):,} of the {len(pairs):,} pairs"
    if len(failing) == len(pairs):
        which = f"{all_of(len(pairs))} pairs" if len(pairs) > 1 else "the pair"
    causes = {fails_on(analysis, [pair], label) for pair in failing}
    cause = causes.pop() if len(causes) == 1 else "the modifiers that can be assessed"
    return f"{text} In addition, {which} {'fail' if len(failing) > 1 else 'fails'} on {cause}."


def _obstacle(analysis: Analysis, pairs: Sequence[int], label: Label) -> str:
    """Name a modifier that bars every one of these pairs, or else say why the first is barred."""
    measures = analysis.measures
    if flat := [
        label(name)
        for row, name in enumerate(measures.modifiers)
        if not scored_by_margin(name, analysis.settings)
        and not (measures.iqr[row, list(pairs)] > 0).any()
        and (measures.iqr[row, list(pairs)] == 0).any()
    ]:
        return f"The reason is that {_without_an_iqr(flat)}."
    clauses = [why_not_assessed(analysis, pair, label) for pair in pairs]
    if len(set(clauses)) == 1:
        return f"The reason is that {clauses[0]}."
    names = " and ".join(map(region_in_words, analysis.regions_of(pairs[0])))
    return f"No pair can be assessed in full. For {names}, {clauses[0]}."


def by_the_estimates(analysis: Analysis, ranked: Ranking, label: Label = str) -> str:
    """Open a sentence by saying what ranked the pairs that have no score."""
    if ranked.compared == analysis.measures.modifiers:
        return "By the estimates alone"
    if len(ranked.compared) > MOST_MODIFIERS_NAMED:
        return f"By the estimates on the {len(ranked.compared)} modifiers that can be compared"
    return f"By the estimates on {joined(list(map(label, ranked.compared)))}"


def _without_an_iqr(labels: list[str]) -> str:
    subject = f"{labels[0]} has" if len(labels) == 1 else "these modifiers have"
    return (
        f"the pooled interquartile range (IQR) of {joined(labels)} is 0, so {subject} no nABCD and "
        "can be judged only with an assumed slope (L) and a clinical margin"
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
        return _without_an_iqr([label(name)])
    if settings.is_strict:
        return f"{label(name)} does not vary in either region, so it has no strict limit"
    return f"the resamples of {label(name)} give no upper limit"


def why_it_fails(analysis: Analysis, pairs: Sequence[int], label: Label = str) -> str:
    """Say whether the regions are shown to differ, or the data leave that open.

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
    size = ""
    if all(smallest in analysis.regions_of(pair) for pair in pairs):
        size = f" ({fewest:,} in {region_in_words(smallest)})"
    is_whole = np.isfinite(analysis.scores.by_estimate[list(pairs)]).all()
    would = "pass" if is_whole else "not fail"
    # A modifier with no estimate is no evidence that the estimates would fail.
    known = Measure(*map(np.nan_to_num, (measures.estimate.w1, measures.estimate.nabcd)))
    if is_below(score_by(known, measures, settings)[list(pairs)], 1).all():
        return (
            f"The estimates alone would {would}, but the patients{size} are too few to rule out a "
            "larger difference."
        )
    too_few = f"the patients{size} are too few to" if size and fewest < ADVISED_REGION_SIZE else ""
    doubt = _left_open(analysis, pairs[0], too_few or "the data do not", label)
    if settings.pool_on == "estimate":
        return doubt
    return f"The result would be the same on the estimates alone. {doubt}"


def _left_open(analysis: Analysis, pair: int, cannot: str, label: Label) -> str:
    modifier = analysis.deciding_modifier(pair)
    measure, boundary = _judged_by(analysis, modifier)
    regions = " and ".join(map(region_in_words, analysis.regions_of(pair)))
    where = f"on {label(modifier)}"
    if analysis.settings.combine == "sum" and boundary == "margin":
        where, measure = "on the modifiers with an L", "sum of Δmax"
    return (
        f"For {regions} {where}, {cannot} settle whether the true {measure} is above or below the "
        f"{boundary}."
    )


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
