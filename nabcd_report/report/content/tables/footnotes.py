"""The cautions that a row of results carries."""

from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.report.content import rules
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column
from nabcd_report.stats.calibration import is_below, lies_below
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE

WITHIN_NOISE = (
    "The distance is at or below the noise floor, the size that chance alone could give it."
)
OUTSIDE = (
    "The estimate lies outside its own interval. This can happen near zero, where resampling "
    "tends to increase a distance."
)
LOW_UPPER_LIMIT = "The upper limit is below the estimate, so this interval cannot be relied on."
LIMITS_OF_W1 = (
    "The upper limit of nABCD is below its estimate, so the limits of Δmax are L times those of W1."
)
NO_IQR = "The pooled IQR is 0, so nABCD is undefined. W1 needs no IQR, and is in results.csv."
NO_INTERVAL = "The resamples give no interval of this kind; results.csv has the reason."
BORDERLINE = "Borderline: a score is so near 1 that other random numbers could change the result."
FAILS_ANYWAY = "A modifier cannot be assessed, but the pair fails on another."
PASSES = Column("Passes", "word")
NOT_ASSESSED = "A region has too few patients, or the modifiers give no score."
LACKS_A_SCORE = f"A pair cannot be assessed, and has no score. {NOT_ASSESSED}"
SOME_LEFT_OUT = "Resamples with an IQR of 0 were left out; results.csv has their number."


def score_column(view: View) -> Column:
    note = f"The pooling score of {view.cite('methods')}. A pair passes below 1."
    return Column("Score", note=note)


def size_notes(view: Estimates, smallest: float) -> list[str]:
    least = view.bootstrap.min_region_size
    if smallest == 0:
        return ["A region has no values."]
    if smallest < least:
        return [f"A region has fewer than {least} patients, too few for an interval."]
    if smallest < ADVISED_REGION_SIZE:
        return [f"A region has fewer than {ADVISED_REGION_SIZE} patients: interpret with caution."]
    return []


def within_noise(row: Any) -> bool:
    return bool(pd.notna(row.noise_floor) and not is_below(row.noise_floor, row.distance))


def result_notes(view: Estimates, row: Any, measure: str) -> list[str]:
    """Return a result's footnotes. `measure` is the column whose interval the table prints."""
    estimate, lower, upper = (getattr(row, measure + end) for end in ("", "_lower", "_upper"))
    cautions = {
        NO_IQR: row.iqr == 0,
        WITHIN_NOISE: within_noise(row),
        OUTSIDE: lies_below(estimate, lower),
        LOW_UPPER_LIMIT: lies_below(upper, estimate),
        LIMITS_OF_W1: measure == "delta_max" and lies_below(row.nabcd_upper, row.nabcd),
        NO_INTERVAL: not row.too_small and pd.notna(estimate) and pd.isna(lower + upper),
        SOME_LEFT_OUT: "resamples had an IQR of 0" in str(row.note),
    }
    return size_notes(view, row.smallest) + [note for note, applies in cautions.items() if applies]


def pair_notes(view: View, pair: Any) -> list[str]:
    """Return the footnotes for a row of `View.pairs`."""
    if np.isinf(pair.score):
        return [f"Not assessed. {NOT_ASSESSED}" if pd.isna(pair.passes) else FAILS_ANYWAY]
    samples = view.patients.samples[pair.decided_by]
    notes = size_notes(view, min(samples[pair.region_1].n, samples[pair.region_2].n))
    if is_borderline(pair):
        notes.append(BORDERLINE)
    return notes


def is_borderline(row: Any) -> bool:
    return bool(pd.notna(row.borderline) and row.borderline)


def sum_reaches(view: View, pairs: pd.DataFrame) -> pd.Series:
    """Whether each pair would fail if its bounds were summed. One modifier's Δmax is no sum."""
    sums = pairs["sum_of_limits"]
    applies = view.on_margin and len(view.calibrated) > 1
    return sums.notna() & ~is_below(sums, view.settings.margin or 0) & applies


def sum_note(view: View, opening: str) -> str:
    return f"{opening} sum of the {rules.words(view).bases} of Δmax is at or above the margin."
