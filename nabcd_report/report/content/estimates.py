"""An analysis as a report of its estimates sees it. `View` adds the pools and their verdicts."""

from functools import cached_property

import numpy as np
import pandas as pd

from nabcd_report._common.cells import label_of
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.analysis.settings import region_named
from nabcd_report.report.content import rules
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.formatting import as_given, decimals_for
from nabcd_report.report.options import ReportOptions

MOST_REGIONS_IN_FULL = 8
LONG_PAIR = 48  # characters
PAIR_KEYS = ["region_1", "region_2"]
SECTIONS = {
    "summary": "Summary",
    "pools": "Pools",
    "calibration": "Calibration",
    "sensitivity": "Sensitivity Analysis",
    "distances": "Distances",
    "benchmarks": "Benchmarks",
    "baseline": "Baseline",
    "methods": "Methods",
}


class Estimates(Terms):
    """The labels and the tables of estimates, with the regions as text.

    A table, figure or sentence that asks for no more than this can stand in either appendix.
    """

    def __init__(self, analysis: Analysis, options: ReportOptions) -> None:
        self.analysis = analysis.with_grids(options.lipschitz_grids)
        self.patients = patients = analysis.patients
        categories = {name: list(codes) for name, codes in patients.categories.items()}
        modifiers = list(patients.samples)
        super().__init__(
            analysis.settings, options, modifiers, categories, patients.labels, patients.units
        )
        self.regions = list(patients.regions)
        self.many_regions = len(self.regions) > MOST_REGIONS_IN_FULL
        level = f"{as_given(100 * self.bootstrap.confidence_level)}%"
        self.confidence, self.upper_limit = f"{level} CI", f"upper {level} confidence limit"
        self.unbroken_confidence = self.confidence.replace(" ", "\u00a0")
        self.grids = self.analysis.grids
        self.reference = self.settings.anchor
        if options.reference is not None:
            self.reference = region_named(
                "The reference", options.reference, self.regions, patients.region_codes
            )

    @property
    def sections(self) -> list[str]:
        """The keys of the numbered sections. One that would be empty is left out."""
        is_left_out = {
            "pools": True,
            "calibration": not (self.calibrated or self.settings.margin),
            "sensitivity": not self.grids,
            "benchmarks": not self.continuous,
        }
        return [key for key in SECTIONS if not is_left_out.get(key)]

    def cite(self, section: str) -> str:
        return f"Section {self.sections.index(section) + 1}"

    @property
    def limit_words(self) -> rules.RuleWords:
        """The words for the upper limit that tables set against the margin."""
        return rules.RULES["upper"]

    @cached_property
    def asked_regions(self) -> list[str]:
        """The regions that the summary is about."""
        return self.regions

    @property
    def regions_by_interest(self) -> list[str]:
        """Every region, in the order in which a figure with too little room keeps them."""
        return sorted(self.regions, key=lambda r: (r != self.reference, -self.patients.sizes[r]))

    @property
    def regions_on_a_map(self) -> list[str]:
        return sorted(self.regions, key=lambda region: region != self.reference)

    def pair_in_words(self, pair: int) -> str:
        return " and ".join(region_in_words(self.pairs.at[pair, side]) for side in PAIR_KEYS)

    @cached_property
    def results(self) -> pd.DataFrame:
        """The results, with each pair's `position` in `pairs`, and `distance` and its limits.

        The distance is nABCD, or the total variation distance for categories.
        """
        rows = self._labelled(self._results_by_slope())
        rows["position"] = np.arange(len(rows)) % (len(rows) // len(self.modifiers))
        categorical = rows["modifier"].isin(self.categorical)
        for end in ("", "_lower", "_upper"):
            rows[f"distance{end}"] = rows[f"nabcd{end}"].mask(categorical, rows[f"w1{end}"])
        rows["smallest"] = rows[["n_1", "n_2"]].min(axis=1)
        rows["too_small"] = rows["smallest"] < self.bootstrap.min_region_size
        return rows

    @cached_property
    def usual_delta_max_decimals(self) -> int:
        decimals = decimals_for(self.analysis.results["delta_max"].tolist())
        # A log ratio is small, and its second decimal is a whole percent of the factor.
        return max(decimals, 3) if self.is_ratio else decimals

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The pairs, each with the sum of its Δmax over the modifiers."""
        return self._labelled(self.analysis.worst_case[[*PAIR_KEYS, "delta_max_sum"]])

    @cached_property
    def baseline(self) -> pd.DataFrame:
        return self.analysis.baseline.assign(region=lambda rows: as_text(rows["region"]))

    @cached_property
    def categories(self) -> pd.DataFrame:
        return self.analysis.categories.assign(region=lambda rows: as_text(rows["region"]))

    def in_scope(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows if self.reference is None else rows[rows["region_1"] == self.reference]

    def _results_by_slope(self) -> pd.DataFrame:
        """Blank the rule's limits, so that not even a number of decimals depends on the rule."""
        return self.analysis.results.assign(limit=np.nan, score=np.nan, w1_limit=np.nan)

    def _labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """Write the regions as text, put the reference region first, and add the pair's name."""
        rows = table.assign(**{name: as_text(table[name]) for name in PAIR_KEYS})
        turned = rows["region_2"] == self.reference
        for first, second in (PAIR_KEYS, ("n_1", "n_2")):
            if first in rows and turned.any():
                rows.loc[turned, [first, second]] = rows.loc[turned, [second, first]].to_numpy()
        if "smd" in rows:
            rows["smd"] = rows["smd"].mask(turned, -rows["smd"])
        return rows.assign(pair=list(map(pair_name, *(rows[name].tolist() for name in PAIR_KEYS))))


def pair_name(first: str, second: str) -> str:
    """Name a pair. Long names each start a line, so that the eye can find where one ends."""
    space = "\n" if len(first + second) > LONG_PAIR else " "
    return f"{first}{space}vs {second}"


def of(rows: pd.DataFrame, modifier: str) -> pd.DataFrame:
    return rows[rows["modifier"] == modifier]


def as_text(regions: pd.Series) -> pd.Series:
    """A missing region is empty."""
    codes, values = pd.factorize(regions)
    texts = pd.Series([*map(label_of, values), ""], dtype=object)
    return texts.iloc[codes].set_axis(regions.index)
