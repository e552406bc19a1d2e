"""What a reader must know before relying on the summary."""

import numpy as np
import pandas as pd

from nabcd_report._common import limits
from nabcd_report.analysis.patients import BEYOND_A_LIMIT
from nabcd_report.analysis.provenance import Source
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content import ratios, rules
from nabcd_report.report.content.data_cautions import (
    data_cautions,
    unchecked_repeats,
)
from nabcd_report.report.content.naming import pools_in_words, regions_in_words
from nabcd_report.report.content.precision import delta_max_decimals
from nabcd_report.report.content.tables.footnotes import is_borderline, sum_reaches, within_noise
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import as_given, count, fixed, joined, with_unit
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE

USUAL_POOLS = 4


def cautions(view: View, source: Source | None) -> list[str]:
    found = [
        *view.scale_doubts,
        *data_cautions(view, source),
        *(_cannot_fail(view, name) for name in view.calibrated),
        _borderline(view),
        _stopped(view),
        _sums(view),
        *_small_regions(view),
        _near_zero(view),
        _bca(view),
        *_left_out(view),
    ]
    return [text for text in found if text]


def advice(view: View, source: Source) -> list[str]:
    """Suggest other settings. This is for the terminal: an appendix says what was done."""
    found = list(view.scale_doubts.values())
    if unchecked_repeats(view, source):
        found.append(
            "Name the patients' id with --subject, or vouch for the rows with --subject false."
        )
    beyond = dict.fromkeys(g.modifier for g in view.patients.gaps() if BEYOND_A_LIMIT in g.reasons)
    if beyond:
        found.append(f"--limit-as-value {','.join(beyond)} takes a result such as <5 as 5.")
    if view.analysis.has_second_rule and not view.pool_summary["strict_passes"].all():
        found.append("--pool-on strict allows for small regions, and needs no seed.")
    if _borderline(view):
        found.append(
            f"More resamples may settle a borderline pair: try --n-resamples "
            f"{min(10 * view.bootstrap.n_resamples, limits.RESAMPLES)}."
        )
    if _near_zero(view):
        found.append("--interval robust corrects the lower limits near zero.")
    n_pools = len(view.reported_pools)
    linked_by_chance = view.settings.depends_on_seed and view.settings.link_on is None
    if n_pools > 1 and not view.pool_names and linked_by_chance:
        found.append("With --link-on estimate, the pools depend less on the seed.")
    if n_pools > USUAL_POOLS and view.anchor is None:
        found.append(f"There are {n_pools} pools; common practice keeps to {USUAL_POOLS} or fewer.")
    return found


def _cannot_fail(view: View, modifier: str) -> str:
    """An L that is too small, or in the wrong unit, lets any two regions pass on its modifier."""
    margin, slope = view.settings.margin, view.settings.lipschitz[modifier]
    rows = view.baseline[view.baseline["modifier"] == modifier]
    extent = 1.0 if modifier in view.categorical else rows["max"].max() - rows["min"].min()
    if not margin or not is_below(slope * extent, margin):
        return ""
    if not slope:
        why = "its L is 0"
    elif modifier in view.categorical:
        why = f"its L of {as_given(slope)} is below the margin"
    else:
        needed = as_given(margin / slope, 3)
        if unit := view.units.get(modifier):
            needed += f" {unit}"
        why = f"margin / L is {needed}, more than its whole range of {as_given(extent, 3)}"
    return (
        f"On {view.label(modifier)}, no difference between these regions could bring Δmax to the "
        f"margin: {why}. A slip in the size or unit of L would look the same."
    )


def _borderline(view: View) -> str:
    pools = [pool for pool in view.asked_pools if is_borderline(view.pool_summary.loc[pool])]
    meaning = "its score is so near 1 that other random numbers could change the result"
    sentences = []
    if pools:
        where = "The pool"
        if len(view.asked_pools) > 1:
            where = f"The result for {pools_in_words(view, pools)}"
        sentences.append(f"{where} rests on a borderline pair: {meaning}.")
    lucky = view.analysis.anchors_pool_if_lucky
    if view.anchor is not None and lucky > view.pool_summary.loc[1, "n_patients"]:
        if not pools:
            sentences.append(f"A pair outside the pool is borderline: {meaning}.")
        sentences.append(
            f"If every borderline pair passed, the pool could have {count(lucky, 'patient')}."
        )
    return " ".join(sentences)


def _stopped(view: View) -> str:
    stopped = view.analysis.searches_stopped()
    if view.anchor is None or not stopped:
        return ""
    search = f"The search around {region_in_words(view.anchor)} was stopped early"
    if view.analysis.grouping.is_largest:
        search += f" in the sensitivity analysis (factor {joined(list(map(as_given, stopped)))})"
    return f"{search}, so a larger pool may meet the criterion."


def _sums(view: View) -> str:
    inside = view.pairs[view.pairs["pool"].isin(view.asked_pools)]
    reaching = inside[sum_reaches(view, inside)]
    if reaching.empty or view.settings.combine == "sum":
        return ""
    worst = reaching.loc[[reaching["sum_of_limits"].idxmax()]]
    largest, estimates = _sum_in_words(view, worst, "sum_of_limits"), ""
    if view.settings.pool_on != "estimate":
        estimates = f", whose estimates add to {_sum_in_words(view, worst, 'delta_max_sum')}"
    where = "the pool" if len(view.asked_pools) == 1 else "the pools"
    which = f"{len(reaching):,} of the {count(len(inside), 'pair')} in {where}"
    if len(reaching) == len(inside):
        which = f"every pair in {where}" if len(inside) > 1 else "the pool’s one pair"
    exceeds = "exceeds"
    if not is_below(view.settings.margin or 0, reaching["sum_of_limits"]).all():
        exceeds = "equals or exceeds"
    size = f"It is {largest}" if len(reaching) == 1 else f"The largest sum is {largest}"
    return (
        "The criterion takes each modifier singly, but if their effects add, so do their bounds. "
        f"The sum of the {rules.words(view).bases} of Δmax {exceeds} the margin for {which}. "
        f"{size}, for {view.pair_in_words(worst.index[0])}{estimates}."
    )


def _sum_in_words(view: View, pair: pd.DataFrame, column: str) -> str:
    if view.is_ratio:
        return f"a factor of {ratios.as_a_factor(view, pair[column].item())}"
    return with_unit(
        fixed(pair[column].item(), delta_max_decimals(view, pair[[column]])), view.unit
    )


def _small_regions(view: View) -> list[str]:
    least = view.bootstrap.min_region_size
    scored = view.baseline[view.baseline["modifier"].isin(view.scored or view.modifiers)]
    fewest = scored.groupby("region", sort=False)["n"].min()
    # A tiny region bears on who could have joined a pool, unless the pools were declared.
    concerned = view.asked_regions if view.pool_names else view.regions
    tiny = [region for region in concerned if fewest[region] < least]
    small = [r for r in view.asked_regions if least <= fewest[r] < ADVISED_REGION_SIZE]
    found = []
    if tiny:
        found.append(f"{_fewer_than(view, tiny, least)}, too few for an interval or for pooling.")
    if small:
        found.append(
            f"{_fewer_than(view, small, ADVISED_REGION_SIZE)}, so "
            f"{'their' if len(small) > 1 else 'its'} distances are imprecise and biased upward."
        )
    return found


def _fewer_than(view: View, regions: list[str], least: int) -> str:
    who = regions_in_words(regions)
    if who.startswith("region"):
        who = who[0].upper() + who[1:]
    text = f"{who} {'each have' if len(regions) > 1 else 'has'} fewer than {least} patients"
    if all(view.patients.sizes[region] < least for region in regions):
        return text
    return f"{text} with a value of some modifier"


def _comparisons_asked_about(view: View) -> tuple[pd.DataFrame, str]:
    """Return the results that the summary is about, and the words that say which they are."""
    if view.asked_pools and (view.pool_names or view.anchor is not None):
        inside = view.pairs["pool"].isin(view.asked_pools).to_numpy()
        where = " in the pool" if len(view.asked_pools) == 1 else " in the pools"
        return view.results[np.tile(inside, len(view.modifiers))], where
    if view.reference is None:
        return view.results, ""
    return view.in_scope(view.results), f" with {region_in_words(view.reference)}"


def noise_in_words(view: View) -> str:
    """Count the distances that are within their noise floors, and say what that means."""
    results, scope = _comparisons_asked_about(view)
    if not (noisy := _n_within_noise(results)):
        return ""
    return (
        f"Of the {count(len(results), 'distance')}{scope}, {noisy:,} "
        f"{'are' if noisy > 1 else 'is'} at or below the noise floor, and so no larger than chance "
        "alone could give between identical populations. That does not count against pooling, "
        "but neither does it show that the regions are alike."
    )


def _near_zero(view: View) -> str:
    results, _ = _comparisons_asked_about(view)
    if view.bootstrap.interval == "robust" or not _n_within_noise(results):
        return ""
    return (
        "Some distances are near zero, where the lower confidence limits tend to be too high. "
        "No score uses a lower limit."
    )


def _n_within_noise(results: pd.DataFrame) -> int:
    return sum(map(within_noise, results.itertuples()))


def _bca(view: View) -> str:
    if view.bootstrap.interval != "bca":
        return ""
    return (
        "At small distances the BCa upper limit is too low, so a rule that uses it passes more "
        "often than its confidence level allows."
    )


def _left_out(view: View) -> list[str]:
    found = []
    results, scope = _comparisons_asked_about(view)
    if undefined := int(results["distance"].isna().sum()):
        found.append(
            f"The distance could not be estimated in {count(undefined, 'comparison')}{scope}."
        )
    if missing := int(view.baseline["missing"].sum()):
        found.append(f"The analysis leaves out {count(missing, 'missing value')}.")
    if view.calibrated and not view.on_margin:
        found.append("No margin was given, so L enters no score.")
    if idle := [view.label(name) for name in view.modifiers if name not in view.scored]:
        found.append(
            f"The pools take no account of {joined(idle)}: a categorical modifier needs both an "
            "L and a margin to take part."
        )
    return found
