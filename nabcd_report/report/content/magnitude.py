"""The summary's answer to how far the treatment effects could differ, beside the effect itself."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nabcd_report._common.lists import all_of
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content import ratios
from nabcd_report.report.content.abbreviations import FirstUse
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.largest import Scope, all_pairs, large_regions, whole_pairs
from nabcd_report.report.content.precision import (
    critical_slope,
    delta_max_decimals,
    distance_decimals,
)
from nabcd_report.report.formatting import (
    as_given,
    count,
    fixed,
    in_column,
    joined,
    percent,
    with_unit,
)
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE

TOTAL_VARIATION = "total variation distance"
FEWEST_PAIRS_FOR_A_MEDIAN = 6


@dataclass(frozen=True)
class Quantity:
    """What some modifiers can be compared by: Δmax where there is an L, and else a distance."""

    name: str
    modifiers: list[str]

    @property
    def column(self) -> str:
        return "delta_max" if self.name == "Δmax" else "distance"

    def rows(self, scope: Scope) -> pd.DataFrame:
        return scope.results[scope.results["modifier"].isin(self.modifiers)]

    def largest(self, scope: Scope) -> pd.DataFrame:
        """Return the one row with the largest value, or no row if none has a value."""
        return self.rows(scope).dropna(subset=self.column).nlargest(1, self.column)


def quantities(view: Estimates) -> list[Quantity]:
    """List the quantities that cover every modifier. The summary leads with the first."""
    found = [
        Quantity("Δmax", view.calibrated),
        Quantity("nABCD", [name for name in view.continuous if name not in view.calibrated]),
        Quantity(TOTAL_VARIATION, [n for n in view.categorical if n not in view.calibrated]),
    ]
    return [each for each in found if each.modifiers]


def overall_scopes(view: Estimates, quantity: Quantity) -> list[Scope]:
    """Return all the pairs, and the large regions' too if the largest value has a small region."""
    every, large = all_pairs(view), large_regions(view)
    has_small_region = (quantity.largest(every)["smallest"] < ADVISED_REGION_SIZE).any()
    return [every, large] if has_small_region and len(quantity.largest(large)) else [every]


class Magnitudes:
    """Writes a summary's sentences on sizes in turn, so that each value is given only once."""

    def __init__(self, view: Estimates, names: FirstUse) -> None:
        self.view, self.names = view, names
        self._given: set[int] = set()  # rows of the results

    def in_full(self, scope: Scope, quantity: Quantity, with_patients: bool) -> list[str]:
        """Give the largest value with its interval, and its shares or its benchmark."""
        view, largest = self.view, quantity.largest(scope)
        if largest.empty:
            return [f"{scope.opening}, {_with_article(self._name(quantity))} cannot be estimated."]
        if self.has_given(largest):
            return [self.in_brief(scope, quantity)]
        (row,) = largest.itertuples()
        values = quantity.rows(scope)[quantity.column]
        name = self._name(quantity)
        if values.isna().any():
            which = "largest" if values.count() > 1 else "only"
            name = f"{which} available estimate of {_with_article(name)}"
        elif len(values) > 1:
            name = f"largest {name}"
        text = f"{scope.opening}, {_with_article(name)} is {self._size(quantity, largest)}"
        pair = with_sizes(row) if with_patients else view.pair_in_words(row.position)
        if where := self._where(quantity, row, "" if scope.names_the_pair else pair):
            text += f", {where}"
        if quantity.name == "Δmax":
            return [f"{text}.", self._as_a_factor(row), _shares(view, row)]
        if quantity.name == "nABCD":
            return [f"{text}.", f"The benchmarks class that difference as {row.benchmark}."]
        return [f"{text}."]

    def in_brief(self, scope: Scope, quantity: Quantity) -> str:
        """Say where the largest value is, with its patients, and how large if that is news."""
        view, largest = self.view, quantity.largest(scope)
        if largest.empty:
            return ""
        (row,) = largest.itertuples()
        subject = f"{scope.opening}, {_with_article(self._name(quantity))}"
        where = self._where(quantity, row, with_sizes(row))
        if self.has_given(largest):
            return f"{subject} is again largest {where}."
        text = f"{subject} is largest {where}, at {self._size(quantity, largest, view.is_ratio)}"
        if quantity.name == "nABCD":
            return f"{text}, which the benchmarks class as {row.benchmark}."
        if is_below(view.settings.margin or math.inf, row.delta_max):
            return f"{text}, which exceeds the margin."
        return f"{text}."

    def has_given(self, largest: pd.DataFrame) -> bool:
        return not self._given.isdisjoint(largest.index)

    def what_it_comes_from(self) -> list[str]:
        """Explain Δmax, and say what is left out for want of an L, an effect or a margin."""
        view = self.view
        if not view.calibrated:
            return [
                "The bound on the difference in treatment effect (Δmax) is left out, because it "
                "needs the steepest change in effect per unit of a modifier, called L, and no L "
                "was given.",
                view.effect_and_margin_given,
                _what_benchmarks_presume(view),
            ]
        measures = [f"the {self.names.nabcd()}"] if view.continuous else []
        if view.categorical:
            measures.append(f"the {TOTAL_VARIATION}")
        sentences = [
            "Δmax is not an observed difference in outcome. It comes from L, the assumed steepest "
            "change in effect per unit of one modifier, and from the distance between two regions’ "
            f"baseline values, measured by {' or, for categories, '.join(measures)}. It assumes "
            "that the modifier acts alike in every region."
        ]
        if view.is_ratio:
            sentences.append(ratios.what_is_bounded(view))
        if view.settings.margin:
            sentences.append("The margin is the largest difference of no clinical concern.")
        if without := [view.label(name) for name in view.modifiers if name not in view.calibrated]:
            sentences.append(f"Δmax is left out for {joined(without)}, for which no L was given.")
        return [*sentences, _what_benchmarks_presume(view), _shares_left_out(view)]

    def _name(self, quantity: Quantity) -> str:
        if quantity.name == "Δmax":
            return self.names.delta_max()
        name = self.names.nabcd() if quantity.name == "nABCD" else quantity.name
        if self._is_alone_without_an_l(quantity):
            return f"{name} of {self.view.label(quantity.modifiers[0])}"
        return name if self._covers_its_kind(quantity) else f"{name} of a modifier with no L"

    def _where(self, quantity: Quantity, row: Any, pair: str) -> str:
        """Name a row's modifier, unless the quantity's name has done so, and its pair."""
        parts = []
        if not self._is_alone_without_an_l(quantity):
            parts.append(f"for {self.view.label(row.modifier)}")
        if pair:
            parts.append(f"between {pair}")
        return " ".join(parts)

    def _covers_its_kind(self, quantity: Quantity) -> bool:
        return quantity.modifiers in (self.view.continuous, self.view.categorical)

    def _is_alone_without_an_l(self, quantity: Quantity) -> bool:
        is_a_distance = quantity.column == "distance"
        return (
            is_a_distance and len(quantity.modifiers) == 1 and not self._covers_its_kind(quantity)
        )

    def _size(self, quantity: Quantity, largest: pd.DataFrame, as_factor: bool = False) -> str:
        """Write a row's value with its interval, and remember that it has been given."""
        view = self.view
        (row,) = largest.itertuples()
        self._given.add(row.Index)
        values = [getattr(row, quantity.column + end) for end in ("", "_lower", "_upper")]
        if quantity.column == "distance":
            size, *limits = (fixed(each, distance_decimals(view, row)) for each in values)
        elif as_factor:
            size, *limits = (ratios.as_a_factor(view, each) for each in values if pd.notna(each))
            size = f"a factor of {size}"
        else:
            size, *limits = (in_column(each, delta_max_decimals(view, largest)) for each in values)
            size = _with_its_unit(view, size)
        if pd.isna(values[2]):
            return f"{size} (with no confidence interval)"
        return f"{size} ({self.names.confidence()} {' to '.join(limits)})"

    def _as_a_factor(self, row: Any) -> str:
        view = self.view
        if not view.is_ratio:
            return ""
        text = (
            f"Through that modifier, their {view.ratio_name}s could differ by a factor of up to "
            f"{ratios.as_a_factor(view, row.delta_max)}"
        )
        if pd.isna(row.delta_max_upper):
            return f"{text}."
        ends = row.delta_max_lower, row.delta_max_upper
        limits = " to ".join(ratios.as_a_factor(view, each) for each in ends)
        return f"{text} ({self.names.confidence()} {limits})."


def _with_article(name: str) -> str:
    return name if name in ("Δmax", "nABCD") else f"the {name}"


def with_sizes(row: Any) -> str:
    """Name the regions of a row of the results, each with its patients who have a value."""
    sides = (row.region_1, row.n_1), (row.region_2, row.n_2)
    return " and ".join(f"{region_in_words(name)} ({count(n, 'patient')})" for name, n in sides)


def largest_sum(view: Estimates, scope: Scope) -> str:
    """Give the largest sum of Δmax over the modifiers, if the analysis was asked to add them."""
    sums = view.pairs.loc[whole_pairs(view, scope), "delta_max_sum"].dropna()
    if not view.scores_a_sum or sums.empty:
        return ""
    decimals = delta_max_decimals(view, view.pairs.loc[[sums.idxmax()], ["delta_max_sum"]])
    size = _with_its_unit(view, in_column(sums.max(), decimals))
    if view.is_ratio:
        size += f" (a factor of {ratios.as_a_factor(view, sums.max())})"
    summed = "Summed over the modifiers"
    if view.calibrated != view.modifiers:
        summed += " with an L"
    size += against_the_margin(view, sums.max())
    if scope.results["position"].nunique() == 1:
        return f"{summed}, Δmax is {size}."
    return f"{summed}, Δmax is largest for {view.pair_in_words(sums.idxmax())}, at {size}."


def typical_bound(view: Estimates, scope: Scope) -> str:
    """Give the middle of the pairs' largest Δmax, since the extreme alone would mislead."""
    bounds = scope.results.groupby("position")["delta_max"].max().dropna()
    if len(bounds) < FEWEST_PAIRS_FOR_A_MEDIAN:
        return ""
    median = pd.DataFrame({"delta_max": [bounds.median()]})
    size = _with_its_unit(view, in_column(bounds.median(), delta_max_decimals(view, median)))
    if view.is_ratio:
        size = f"a factor of {ratios.as_a_factor(view, bounds.median())}"
    text = f"Taking each of these {len(bounds):,} pairs at its largest Δmax, the median is {size}"
    if not (margin := view.settings.margin):
        return f"{text}."
    text += f", and the estimate is at or above the margin for {_reaching(bounds, margin)} of them."
    limits = scope.results.groupby("position")["delta_max_upper"].max().dropna()
    if limits.empty:
        return text
    whom = f"the {count(len(limits), 'pair')}"
    if len(limits) < len(bounds):
        whom += " with a confidence interval"
    return (
        f"{text} An upper confidence limit is at or above it for {_reaching(limits, margin)} of "
        f"{whom}."
    )


def _reaching(bounds: pd.Series, margin: float) -> str:
    n_reaching = int((~is_below(bounds, margin)).sum())
    return f"{n_reaching:,}" if n_reaching else "none"


def against_the_margin(view: Estimates, bound: float) -> str:
    """Return a closing clause that sets a value of Δmax against the margin, if there is one."""
    if not (margin := view.settings.margin):
        return ""
    if is_below(bound, margin):
        return ", which is below the margin"
    return ", which exceeds the margin" if is_below(margin, bound) else ", which equals the margin"


def slope_at_the_margin(view: Estimates, largest: pd.DataFrame) -> str:
    """Give L*, for the one row of the results that has just been described."""
    if not (largest["critical_lipschitz"] < math.inf).any():
        return ""
    (row,) = largest.itertuples()
    slope = critical_slope(view, row)
    if row.modifier not in view.calibrated:
        return (
            f"For that pair and modifier, Δmax would equal the margin if the slope L were {slope}."
        )
    return (
        f"The estimate would equal the margin if the slope L were {slope}, in place of the assumed "
        f"{as_given(row.lipschitz)}."
    )


def beyond_small(view: Estimates, quantity: Quantity) -> str:
    """Count the moderate and large values of nABCD, which one largest value does not show."""
    classes = quantity.rows(all_pairs(view))["benchmark"].dropna()
    n_beyond = int(classes.isin(["moderate", "large"]).sum())
    if quantity.name != "nABCD" or len(classes) < 2 or not n_beyond:
        return ""
    whose = ""
    if quantity.modifiers != view.continuous:
        is_one = len(quantity.modifiers) == 1
        whose = f" on {view.label(quantity.modifiers[0]) if is_one else 'the modifiers with no L'}"
    found = " or ".join(name for name in ("moderate", "large") if (classes == name).any())
    if n_beyond == len(classes):
        return f"{all_of(n_beyond).capitalize()} estimates of nABCD{whose} are {found}."
    text = f"Of the {len(classes):,} estimates of nABCD{whose}, {n_beyond:,} "
    text += f"{'are' if n_beyond > 1 else 'is'} {found}"
    return f"{text}, and none is large." if found == "moderate" else f"{text}."


def _with_its_unit(view: Estimates, bound: str) -> str:
    """A sentence about a ratio has already named the log scale."""
    return with_unit(bound, None if view.is_ratio else view.unit)


def _shares(view: Estimates, row: Any) -> str:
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


def _shares_left_out(view: Estimates) -> str:
    given = {"overall effect": view.settings.treatment_effect, "margin": view.settings.margin}
    absent = [name for name, value in given.items() if not value]
    if not absent:
        return ""
    of_what = "either" if len(absent) > 1 else "it"
    return f"No {' or '.join(absent)} was given, so Δmax is not expressed as a share of {of_what}."


def _what_benchmarks_presume(view: Estimates) -> str:
    if set(view.continuous) <= set(view.calibrated):
        return ""
    return (
        "The benchmarks for nABCD presume that the treatment effect does not change steeply with "
        "the modifier, and should be read with care."
    )
