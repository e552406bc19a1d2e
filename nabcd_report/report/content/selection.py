"""Which pairs of regions a table or a figure of estimates shows."""

import numpy as np
import pandas as pd

from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content.estimates import Estimates, of
from nabcd_report.report.content.largest import all_pairs, large_regions, with_the_reference
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE

MOST_SHOWN = 10  # pairs for one modifier, or pools, when regions are many
FARTHEST_SHOWN = 3  # of each set of pairs, on one modifier


class EveryPair:
    """Shows every pair, with those of a reference region first."""

    suffix = ""  # of the key in `Report.tables` and `Report.figures`

    def __init__(self, view: Estimates) -> None:
        self.view = view

    def results(self, modifier: str, by: str) -> pd.DataFrame:
        return self._reference_first(of(self.view.results, modifier))

    def _reference_first(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.iloc[np.argsort(rows["region_1"] != self.view.reference, kind="stable")]

    def largest(self, modifier: str, by: str) -> pd.DataFrame:
        """The one pair that a figure draws for this modifier."""
        return ranked(farthest(self.results(modifier, by), by), by)[:1]

    def legend(self, measure: str, file: str = "results.csv") -> str:
        return ""

    def legend_of_largest(self, measure: str) -> str:
        return self._largest_in_words(measure, "", self.view.results)

    def _largest_in_words(self, measure: str, where: str, among: pd.DataFrame) -> str:
        if len(self.view.pairs) == 1:
            return ""
        text = f"Each panel shows the pair{where} with the largest {measure}"
        if measure == "nABCD" and (among["iqr"] == 0).any():
            text += " or, where no pair has one, the largest W1"
        if among["too_small"].any():
            text += ", among those with enough patients for an interval if there are any"
        return f"{text}."


class FarthestPairs(EveryPair):
    """Shows the pairs that differ most: of the reference, of large regions, and of all."""

    suffix = "_farthest"

    def results(self, modifier: str, by: str) -> pd.DataFrame:
        view = self.view
        scopes = [*with_the_reference(view), all_pairs(view), large_regions(view)]
        rows = pd.concat(
            farthest(of(each.results, modifier), by, FARTHEST_SHOWN) for each in scopes
        )
        return rows[~rows.index.duplicated()]

    def largest(self, modifier: str, by: str) -> pd.DataFrame:
        large = of(large_regions(self.view).results, modifier)
        return farthest(large if len(large) else of(self.view.results, modifier), by, 1)

    def legend_of_largest(self, measure: str) -> str:
        return (
            f"Each panel shows the pair with the largest {measure}, among regions that each have "
            f"{ADVISED_REGION_SIZE} patients or more if there are any."
        )

    def legend(self, measure: str, file: str = "results.csv") -> str:
        among = ["among all pairs"]
        if self.view.reference is not None:
            among.insert(0, f"among those that include {region_in_words(self.view.reference)}")
        if len(large_regions(self.view).results):
            among.append(f"among regions that each have {ADVISED_REGION_SIZE} patients or more")
        return (
            f"Shown for each modifier are the {FARTHEST_SHOWN} pairs with the largest {measure} "
            f"{', and then '.join(among)}. The other pairs are not shown here."
        )


def farthest(rows: pd.DataFrame, by: str, most: int | None = None) -> pd.DataFrame:
    """Return the rows with the largest values. Where there is no nABCD, W1 orders them."""
    return rows.sort_values([by, "w1"], ascending=False, kind="stable")[:most]


def ranked(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    """Sort with the largest first. Tiny regions come last, or their noise would fill the list."""
    return rows.iloc[np.lexsort([-rows[by], rows["too_small"], rows[by].isna()])]
