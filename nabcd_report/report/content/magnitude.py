"""The summary's answer to how far the treatment effects could differ, beside the effect itself."""

import math
from typing import Any

import pandas as pd

from nabcd_report.report.content import ratios
from nabcd_report.report.content.largest import Scope, results_in, scopes
from nabcd_report.report.content.naming import pools_in_words
from nabcd_report.report.content.precision import delta_max_decimals, distance_decimals
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import as_given, fixed, in_column, joined, percent, with_unit
from nabcd_report.stats.calibration import is_below

NABCD_IN_FULL = "normalised area between cumulative distributions (nABCD)"


def paragraphs(view: View) -> list[list[str]]:
    """Give the largest Δmax or, without an L, the largest distance. Then say what it comes from."""
    describe = _largest_bound if view.calibrated else _largest_distance
    sentences = []
    for position, scope in enumerate(scopes(view)):
        sentences += describe(view, scope, is_first=position == 0)
    if view.calibrated:
        sentences += [_largest_of_all(view), _shares_left_out(view)]
        return [sentences, [_what_it_comes_from(view)]]
    left_out = (
        "The bound on the difference in treatment effect (Δmax) is left out, because it needs the "
        "steepest change in effect per unit of a modifier (L), and none was given."
    )
    return [[*sentences, left_out, view.effect_and_margin_given]]


def _largest_bound(view: View, scope: Scope, is_first: bool) -> list[str]:
    name = "Δmax"
    if is_first:
        effect = view.unit if view.is_ratio else "treatment effect"
        name = f"bound on the difference in {effect} (Δmax)"
    rows = results_in(view, scope)
    rows = rows[rows["modifier"].isin(view.calibrated)]
    if rows["delta_max"].isna().all():
        return [f"{_where(view, scope)}, the {name} cannot be estimated."]

    largest = rows.loc[[rows["delta_max"].idxmax()]]
    (row,) = largest.itertuples()
    decimals = delta_max_decimals(view, largest)
    limits = [in_column(each, decimals) for each in (row.delta_max_lower, row.delta_max_upper)]
    size = _in_its_unit(view, row.delta_max, decimals)
    size += _interval(view, row.delta_max_upper, limits, is_first)
    sentences = [_statement(view, scope, name, size, row, rows["delta_max"])]
    if view.is_ratio:
        sentences.append(_as_a_factor(view, row))
    return [*sentences, _shares(view, row), _largest_sum(view, scope, decimals)]


def _largest_of_all(view: View) -> str:
    """Give the largest Δmax of any pair, if that pair is not among those already described."""
    rows = view.results[view.results["delta_max"].notna() & ~view.results["too_small"]]
    described = [pair for scope in scopes(view) for pair in scope.pairs]
    if rows.empty or rows.at[rows["delta_max"].idxmax(), "position"] in described:
        return ""
    largest = rows.loc[[rows["delta_max"].idxmax()]]
    (row,) = largest.itertuples()
    ends = row.delta_max_lower, row.delta_max_upper
    decimals = delta_max_decimals(view, largest)
    size = _in_its_unit(view, row.delta_max, decimals)
    limits = [in_column(each, decimals) for each in ends]
    if view.is_ratio:
        size = f"a factor of {ratios.as_a_factor(view, row.delta_max)}"
        limits = [ratios.as_a_factor(view, each) for each in ends if pd.notna(each)]
    exceeds = view.settings.margin and is_below(view.settings.margin, row.delta_max)
    beyond = ", which exceeds the margin" if exceeds else ""
    pairs = "all pairs of regions"
    if view.results["too_small"].any():
        pairs += " with enough patients for an interval"
    return (
        f"Among {pairs}, the bound reaches {size}"
        f"{_interval(view, row.delta_max_upper, limits, is_first=False)}, for "
        f"{view.label(row.modifier)} between {view.pair_in_words(row.position)}{beyond}."
    )


def _largest_distance(view: View, scope: Scope, is_first: bool) -> list[str]:
    name, rows = "total variation distance", results_in(view, scope)
    if view.continuous:
        name = NABCD_IN_FULL if is_first else "nABCD"
        rows = rows[rows["modifier"].isin(view.continuous)]
    if rows["distance"].isna().all():
        return [f"{_where(view, scope)}, the {name} cannot be estimated."]

    (row,) = rows.loc[[rows["distance"].idxmax()]].itertuples()
    decimals = distance_decimals(view, row)
    limits = [fixed(each, decimals) for each in (row.distance_lower, row.distance_upper)]
    size = fixed(row.distance, decimals) + _interval(view, row.distance_upper, limits, is_first)
    sentences = [_statement(view, scope, name, size, row, rows["distance"])]
    if view.continuous:
        sentences.append(f"The benchmarks class that difference as {row.benchmark}.")
    return sentences


def _statement(view: View, scope: Scope, name: str, size: str, row: Any, among: pd.Series) -> str:
    """State one value with its modifier and pair. It is the largest of the values in `among`."""
    if len(among) > 1:
        name = f"largest {name}"
    if among.isna().any():
        name += " that can be estimated"
    text = f"{_where(view, scope)}, the {name} is {size}, for {view.label(row.modifier)}"
    return f"{text} between {view.pair_in_words(row.position)}." if scope.pools else f"{text}."


def _where(view: View, scope: Scope) -> str:
    if not scope.pools:
        return f"For the nearest pair, {view.pair_in_words(scope.pairs[0])}"
    if len(scope.pools) > 1:
        return f"Within the {len(scope.pools)} pools"
    if len(view.asked_pools) == 1 and len(view.pool_names) <= 1:
        return "Within this pool"
    return f"Within {pools_in_words(view, scope.pools)}"


def _in_its_unit(view: View, bound: float, decimals: int) -> str:
    """A sentence about a ratio has already named the log scale."""
    return with_unit(in_column(bound, decimals), None if view.is_ratio else view.unit)


def _interval(view: View, upper: float, limits: list[str], is_first: bool) -> str:
    if pd.isna(upper):
        return " (with no confidence interval)"
    name = (
        view.confidence.replace("CI", "confidence interval [CI]") if is_first else view.confidence
    )
    return f" ({name} {' to '.join(limits)})"


def _as_a_factor(view: View, row: Any) -> str:
    text = (
        f"Through that modifier, their {view.ratio_name}s could differ by a factor of up to "
        f"{ratios.as_a_factor(view, row.delta_max)}"
    )
    if pd.isna(row.delta_max_upper):
        return f"{text}."
    limits = [ratios.as_a_factor(view, each) for each in (row.delta_max_lower, row.delta_max_upper)]
    return f"{text} ({view.confidence} {' to '.join(limits)})."


def _shares(view: View, row: Any) -> str:
    shares = []
    if effect := view.settings.treatment_effect:
        given = f"of {view.effect_text}"
        if view.is_ratio:
            given = f"({view.ratio_name} {as_given(math.exp(effect))})"
        shares.append(f"{percent(row.share_of_effect)} of the overall effect {given}")
    if view.settings.margin:
        given = f"(a factor of {view.margin_factor})" if view.is_ratio else f"of {view.margin_text}"
        shares.append(f"{percent(row.share_of_margin)} of the margin {given}")
    if not shares:
        return ""
    return f"{'On the log scale, that' if view.is_ratio else 'That'} is {', and '.join(shares)}."


def _largest_sum(view: View, scope: Scope, decimals: int) -> str:
    sums = view.pairs.loc[scope.pairs, "delta_max_sum"].dropna()
    if not view.scores_a_sum or sums.empty:
        return ""
    size = _in_its_unit(view, sums.max(), decimals)
    if view.is_ratio:
        size += f" (a factor of {ratios.as_a_factor(view, sums.max())})"
    if len(scope.pairs) == 1:
        return f"Summed over the modifiers, Δmax is {size}."
    pair = view.pair_in_words(sums.idxmax())
    return f"Summed over the modifiers, Δmax is largest for {pair}, at {size}."


def _shares_left_out(view: View) -> str:
    given = {"overall effect": view.settings.treatment_effect, "margin": view.settings.margin}
    absent = [name for name, value in given.items() if not value]
    if not absent:
        return ""
    of_what = "either" if len(absent) > 1 else "it"
    return f"No {' or '.join(absent)} was given, so Δmax is not expressed as a share of {of_what}."


def _what_it_comes_from(view: View) -> str:
    measures = [f"the {NABCD_IN_FULL}"] if view.continuous else []
    if view.categorical:
        measures.append("the total variation distance")
    text = (
        "Δmax is not an observed difference in outcome. It is derived from the distance between "
        "two regions’ baseline values of an effect modifier, and from L, the assumed steepest "
        "change in effect per unit of that modifier. It assumes that the modifier acts alike in "
        "every region. The distance is "
        f"{' or, for categories, '.join(measures)}."
    )
    if view.settings.margin:
        text += " The margin is the largest difference that would be of no clinical concern."
    if without := [view.label(name) for name in view.modifiers if name not in view.calibrated]:
        text += f" Δmax is left out for {joined(without)}, for which no L was given."
    return f"{text} {ratios.WHAT_IS_BOUNDED}" if view.is_ratio else text
