"""What a reader must know before relying on the estimates."""

import pandas as pd

from nabcd_report._common.lists import all_of
from nabcd_report.analysis import unsteady_iqr
from nabcd_report.analysis.patients import BEYOND_A_LIMIT
from nabcd_report.analysis.provenance import Source
from nabcd_report.report.content import ratios
from nabcd_report.report.content.data_cautions import data_cautions, unchecked_repeats
from nabcd_report.report.content.data_cuts import cut_cautions
from nabcd_report.report.content.estimates import Estimates, of
from nabcd_report.report.content.largest import large_regions, whole_pairs
from nabcd_report.report.content.magnitude import against_the_margin
from nabcd_report.report.content.naming import capitalised, regions_in_words
from nabcd_report.report.content.precision import delta_max_decimals
from nabcd_report.report.content.tables.footnotes import within_noise
from nabcd_report.report.formatting import as_given, count, fixed, joined, with_unit
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE

IF_EFFECTS_ADD = "takes each modifier singly, but if their effects add, so do their bounds."
NEAR_ZERO = "Some distances are near zero, where the lower confidence limits tend to be too high."
BCA = "At small distances the BCa upper limit is too low"
STEADIER_LIMITS = "--interval robust gives limits of Δmax that do not depend on the IQR."


def cautions(view: Estimates, source: Source | None) -> list[str]:
    """List the cautions of an appendix of estimates alone."""
    found = [
        *about_the_input(view, source),
        unsteady(view, view.results[unsteady_iqr.across_the_margin(view.analysis)], "margin"),
        _sums(view),
        *small_regions(view, view.modifiers, view.regions, "an interval"),
        NEAR_ZERO if is_near_zero(view, view.results) else "",
        f"{BCA}." if view.bootstrap.interval == "bca" else "",
        *not_estimated(view, view.results, ""),
    ]
    return [text for text in found if text]


def advice(view: Estimates, source: Source) -> list[str]:
    """Suggest other settings. This is for the terminal: an appendix says what was done."""
    found = advice_on_the_input(view, source, view.results)
    if unsteady_iqr.across_the_margin(view.analysis).any():
        found.append(STEADIER_LIMITS)
    return found


def about_the_input(view: Estimates, source: Source | None) -> list[str]:
    slopes = (_out_of_reach(view, name) for name in view.calibrated)
    of_the_cut = cut_cautions(view, source.changes) if source and source.changes else []
    return [*of_the_cut, *view.scale_doubts, *data_cautions(view, source), *slopes]


def advice_on_the_input(view: Estimates, source: Source, results: pd.DataFrame) -> list[str]:
    found = list(view.scale_doubts.values())
    if unchecked_repeats(view, source):
        found.append(
            "Name the patients' id with --subject, or vouch for the rows with --subject false."
        )
    beyond = dict.fromkeys(g.modifier for g in view.patients.gaps() if BEYOND_A_LIMIT in g.reasons)
    if beyond:
        found.append(f"--limit-as-value {','.join(beyond)} takes a result such as <5 as 5.")
    if flat := [name for name in without_an_iqr(view.results) if name not in view.calibrated]:
        found.append(
            f"If {flat[0]} is a 0/1 flag, treat it as categories, with --categorical {flat[0]}. "
            "Give it an L, the difference in treatment effect between its two groups, and give a "
            "margin."
        )
    if is_near_zero(view, results):
        found.append("--interval robust corrects the lower limits near zero.")
    return found


def without_an_iqr(results: pd.DataFrame) -> list[str]:
    """List the modifiers whose pooled IQR is 0 in some of these rows."""
    return list(dict.fromkeys(results.loc[results["iqr"] == 0, "modifier"]))


def _out_of_reach(view: Estimates, modifier: str) -> str:
    """An L that is too small, or in the wrong unit, makes any two regions look alike."""
    margin, slope = view.settings.margin, view.settings.lipschitz[modifier]
    rows = of(view.baseline, modifier)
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


def unsteady(view: Estimates, rows: pd.DataFrame, at_stake: str) -> str:
    """Caution on these rows, whose two upper limits differ on the "margin" or on the "result"."""
    if rows.empty:
        return ""
    rows = rows.assign(of_w1=rows["lipschitz"] * rows["w1_upper"])
    first = rows.loc[[(rows["delta_max_upper"] - rows["of_w1"]).abs().idxmax()]]
    (row,) = first.itertuples()
    used, other = (
        bound_in_words(view, first[[column]].set_axis(["delta_max_upper"], axis=1))
        for column in ("delta_max_upper", "of_w1")
    )
    effect = {
        "margin": "lies on the other side of the margin",
        "result": "would give the pair the other result",
    }
    text = (
        f"The IQR of {view.label(row.modifier)} is unsteady between resamples, and so is the upper "
        f"limit of Δmax that rests on it. For {view.pair_in_words(row.position)}, that limit is "
        f"{used}. L times the upper limit of W1 is {other}, which {effect[at_stake]}."
    )
    if n_more := rows["position"].nunique() - 1:
        text += f" The two limits disagree in that way for {count(n_more, 'more pair')}."
    return text


def _sums(view: Estimates) -> str:
    sums, margin = view.pairs["delta_max_sum"].dropna(), view.settings.margin
    if len(view.calibrated) < 2 or view.scores_a_sum or not margin or is_below(sums, margin).all():
        return ""
    text = f"Δmax {IF_EFFECTS_ADD} {_sums_among(view, view.pairs, '')}"
    large = whole_pairs(view, large_regions(view))
    if large and sums.idxmax() not in large:
        where = f" among regions that each have {ADVISED_REGION_SIZE} patients or more"
        text += f" {_sums_among(view, view.pairs.loc[large], where)}"
    return text


def _sums_among(view: Estimates, pairs: pd.DataFrame, where: str) -> str:
    """Count the sums that reach the margin, or the largest would read as an exception."""
    text, sums = largest_sum_of_estimates(view, pairs, where), pairs["delta_max_sum"].dropna()
    n_reaching = int((~is_below(sums, view.settings.margin or 0)).sum())
    if n_reaching < 2:
        return text
    return (
        f"{text} The sum is at or above the margin for {n_reaching:,} of the {len(sums):,} pairs."
    )


def largest_sum_of_estimates(view: Estimates, pairs: pd.DataFrame, where: str) -> str:
    pair = pairs["delta_max_sum"].idxmax()
    names, size = view.pair_in_words(pair), sum_in_words(view, pair, "delta_max_sum")
    if len(pairs) == 1:
        return f"For {names}, the sum of the estimates is {size}."
    return f"The sum of the estimates{where} is largest for {names}, at {size}."


def sum_in_words(view: Estimates, pair: int, column: str) -> str:
    """Write one of a pair's sums over the modifiers, and set it against the margin."""
    size = bound_in_words(view, view.pairs.loc[[pair], [column]])
    return size + against_the_margin(view, view.pairs.at[pair, column])


def bound_in_words(view: Estimates, cell: pd.DataFrame) -> str:
    """Write a value of Δmax, from a table of one cell, in the outcome's unit or as a factor."""
    bound = cell.to_numpy().item()
    if view.is_ratio:
        return f"a factor of {ratios.as_a_factor(view, bound)}"
    return with_unit(fixed(bound, delta_max_decimals(view, cell)), view.unit)


def small_regions(
    view: Estimates, modifiers: list[str], concerned: list[str], too_few_for: str
) -> list[str]:
    """Name the regions that are small on one of these modifiers, and those too small for use."""
    least = view.bootstrap.min_region_size
    rows = view.baseline[view.baseline["modifier"].isin(modifiers)]
    fewest = rows.groupby("region", sort=False)["n"].min()
    tiny = [region for region in concerned if fewest[region] < least]
    small = [r for r in view.asked_regions if least <= fewest[r] < ADVISED_REGION_SIZE]
    found = []
    if tiny:
        found.append(f"{_fewer_than(view, tiny, least)}, too few for {too_few_for}.")
    if small:
        found.append(
            f"{_fewer_than(view, small, ADVISED_REGION_SIZE)}, so "
            f"{'their' if len(small) > 1 else 'its'} distances are imprecise and biased upward."
        )
    return found


def _fewer_than(view: Estimates, regions: list[str], least: int) -> str:
    who = capitalised(view, regions_in_words(regions))
    text = f"{who} {'each have' if len(regions) > 1 else 'has'} fewer than {least} patients"
    if all(view.patients.sizes[region] < least for region in regions):
        return text
    return f"{text} with a value of some modifier"


def noise_in_words(results: pd.DataFrame, where: str) -> str:
    """Count the distances that are within their noise floors, and say what that means."""
    if not (noisy := _n_within_noise(results)):
        return ""
    n_floors = int(results["noise_floor"].notna().sum())
    if n_floors < results["distance"].notna().sum():
        where += f" that {'have' if n_floors > 1 else 'has'} a noise floor"
    counted = f"Of the {n_floors:,} distances{where}, {noisy:,}"
    if noisy == n_floors:
        counted = f"{all_of(noisy).capitalize()} distances" if noisy > 1 else "The one distance"
        counted += where
    return (
        f"{counted} {'are' if noisy > 1 else 'is'} at or below the noise floor, and so no larger "
        "than chance alone could give between identical populations. Such a distance is not "
        "evidence of a difference, and does not by itself show that the regions are alike."
    )


def is_near_zero(view: Estimates, results: pd.DataFrame) -> bool:
    return view.bootstrap.interval != "robust" and _n_within_noise(results) > 0


def _n_within_noise(results: pd.DataFrame) -> int:
    return sum(map(within_noise, results.itertuples()))


def not_estimated(view: Estimates, results: pd.DataFrame, where: str) -> list[str]:
    """Count the comparisons that lack a distance, or nABCD alone, and the missing values."""
    found = []
    if flat := without_an_iqr(results):
        found.append(
            f"nABCD is undefined in {count(int((results['iqr'] == 0).sum()), 'comparison')}"
            f"{where}, because the pooled IQR of {joined(list(map(view.label, flat)))} is 0. The "
            "unscaled distance (W1) and Δmax do not need the IQR."
        )
    if undefined := int(results["w1"].isna().sum()):
        found.append(
            f"The distance could not be estimated in {count(undefined, 'comparison')}{where}, "
            "because a region has no values."
        )
    if missing := int(view.baseline["missing"].sum()):
        found.append(f"The analysis leaves out {count(missing, 'missing value')}.")
    return found
