"""Each pair's pooling score over all the modifiers, and each pool's verdict. Both pass below 1."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nabcd_report._common.choices import PoolOn
from nabcd_report.analysis.measures import Measure, Measures
from nabcd_report.analysis.settings import Settings
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.sample import Floats, Ints

BORDERLINE_ERRORS = 3

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Scores:
    """One value a pair, in the order of the results."""

    score: Floats  # infinite if the pair cannot be assessed
    modifier: list[str | None]  # that sets the score; of a sum, its largest term
    error: Floats  # Monte Carlo standard error
    fails: Flags  # on those modifiers that can be assessed
    on_margin: Floats  # the part of the score that is proportional to L; NaN if there is none
    by_upper: Floats  # what orders the linkage, unless the estimate does
    by_estimate: Floats  # finite for a small region too

    @property
    def passes(self) -> Flags:
        return is_below(self.score, 1)

    @property
    def verdicts(self) -> pd.arrays.BooleanArray:
        """Missing for a pair that neither passes nor fails, because it cannot be assessed."""
        return pd.arrays.BooleanArray(self.passes, ~self.passes & ~self.fails)

    @property
    def borderline(self) -> pd.arrays.BooleanArray:
        """Missing only in a model that release 1 fitted, which kept no Monte Carlo errors."""
        near = (np.abs(self.score - 1) <= BORDERLINE_ERRORS * self.error) & (self.error > 0)
        return pd.arrays.BooleanArray(near, np.isnan(self.error) & np.isfinite(self.score))


@dataclass(frozen=True)
class Verdict:
    passes: bool | None  # None for a pool of one, or if no pair fails and one cannot be assessed
    score: float  # of the worst pair that can be assessed; NaN if there is none
    worst: int | None  # that pair's position among those given

    @property
    def deciding_score(self) -> float:
        """NaN unless it explains the verdict. The pairs that can be assessed may not."""
        if self.passes is None or self.passes != is_below(self.score, 1):
            return np.nan
        return self.score


def pool_verdict(scores: Floats, fails: Flags) -> Verdict:
    """From `Scores.score` and `Scores.fails` of every pair in the pool."""
    assessed = np.isfinite(scores)
    passes = None
    if fails.any():
        passes = False
    elif len(scores) and assessed.all():
        passes = True
    if not assessed.any():
        return Verdict(passes, np.nan, None)
    worst = int(np.where(assessed, scores, -np.inf).argmax())
    return Verdict(passes, float(scores[worst]), worst)


def scored_by_margin(modifier: str, settings: Settings) -> bool:
    return modifier in settings.lipschitz and settings.margin is not None


def scored_modifiers(
    modifiers: Iterable[str], categorical: Collection[str], settings: Settings
) -> list[str]:
    """Those that take part in pooling. A categorical one has no nABCD, so it needs a margin."""
    return [
        name for name in modifiers if name not in categorical or scored_by_margin(name, settings)
    ]


def _takes_part(measures: Measures, settings: Settings) -> Flags:
    """For each modifier."""
    scored = scored_modifiers(measures.modifiers, measures.categorical, settings)
    return np.array([name in scored for name in measures.modifiers])


def _is_by_margin(measures: Measures, settings: Settings) -> Flags:
    """For each modifier."""
    return np.array([scored_by_margin(name, settings) for name in measures.modifiers])


def modifier_scores(measures: Measures, settings: Settings) -> Floats:
    """By modifier and pair, under the settings' rule.

    Infinite where a modifier cannot be assessed, and −∞ where it takes no part.
    """
    terms = _terms(measure_for(settings.pool_on, measures), measures, settings)
    too_small = measures.smallest < settings.bootstrap.min_region_size
    return np.where(too_small & (terms > -np.inf), np.inf, terms)


def deciding_columns(measures: Measures, settings: Settings) -> dict[str, Floats]:
    """For each row of the results: what the rule compared, and that over its boundary."""
    scores = modifier_scores(measures, settings)
    limits = _compared(measure_for(settings.pool_on, measures), measures, settings)
    assessed = np.isfinite(scores)
    return {
        "limit": np.where(assessed, limits, np.nan).ravel(),
        "score": np.where(assessed, scores, np.nan).ravel(),
    }


def measure_for(rule: PoolOn, measures: Measures) -> Measure:
    return {"estimate": measures.estimate, "upper": measures.upper, "strict": measures.strict}[rule]


def score_by(measure: Measure, measures: Measures, settings: Settings) -> Floats:
    """Each pair's score if this measure decided, whatever the regions' sizes."""
    combined = _combined(_terms(measure, measures, settings), measures, settings)
    return _largest(combined[_takes_part(measures, settings)], np.inf)


def score_pairs(measures: Measures, settings: Settings) -> Scores:
    names, part = measures.modifiers, _takes_part(measures, settings)
    # Both are by modifier and pair. They differ only where combine="sum" adds some terms up.
    terms = modifier_scores(measures, settings)
    combined = _combined(terms, measures, settings)
    score = _largest(combined[part], np.inf)  # with no modifier, no pair can be assessed
    setter: Ints = np.where(combined == score, terms, -np.inf).argmax(axis=0)
    # A pair can fail on the rest, even if each term that cannot be assessed were 0.
    at_best = _combined(np.where(terms == np.inf, 0, terms), measures, settings)

    error = np.zeros(len(score))
    if settings.depends_on_seed:
        error = _monte_carlo_errors(score, combined, setter, measures, settings)
    return Scores(
        score,
        modifier=[names[row] for row in setter] if part.any() else [None] * len(score),
        error=np.where(np.isinf(score), np.nan, error),
        fails=~is_below(_largest(at_best[part], 0), 1),
        on_margin=_largest(combined[_is_by_margin(measures, settings)], np.nan),
        by_upper=score_by(measure_for(settings.linkage_rule, measures), measures, settings),
        by_estimate=score_by(measures.estimate, measures, settings),
    )


def scaled(measure: Measure, measures: Measures, settings: Settings) -> Floats:
    """Δmax over the margin, or else nABCD over the threshold."""
    by_margin = _is_by_margin(measures, settings)
    boundaries = np.where(by_margin, settings.margin or np.nan, settings.threshold)
    ratios: Floats = _compared(measure, measures, settings) / boundaries[:, None]
    return ratios


def _compared(measure: Measure, measures: Measures, settings: Settings) -> Floats:
    """Δmax where the margin applies, and nABCD elsewhere."""
    values = measure.nabcd.copy()
    for row, name in enumerate(measures.modifiers):
        if scored_by_margin(name, settings):
            values[row] = settings.lipschitz[name] * measure.w1[row]
    return values


def _terms(measure: Measure, measures: Measures, settings: Settings) -> Floats:
    ratios = scaled(measure, measures, settings)
    terms = np.where(np.isnan(ratios), np.inf, ratios)
    terms[~_takes_part(measures, settings)] = -np.inf
    return terms


def _combined(terms: Floats, measures: Measures, settings: Settings) -> Floats:
    """With combine="sum", each modifier that has an L stands for the sum over all of those."""
    if settings.combine != "sum":
        return terms
    summed = _is_by_margin(measures, settings)
    return np.where(summed[:, None], terms[summed].sum(axis=0), terms)


def _largest(rows: Floats, default: float) -> Floats:
    if not len(rows):
        return np.full(rows.shape[1], default, dtype=np.float64)
    largest: Floats = rows.max(axis=0)
    return largest


def _monte_carlo_errors(
    score: Floats, combined: Floats, setter: Ints, measures: Measures, settings: Settings
) -> Floats:
    # Each modifier has random streams of its own, so the variances of a sum's terms add.
    variances = scaled(measures.upper_error, measures, settings) ** 2
    errors = np.sqrt(_combined(variances, measures, settings))
    # A noisier modifier just below the largest can fail a pair too.
    highest = np.fmax.reduce(combined + BORDERLINE_ERRORS * errors, axis=0)
    reach = (highest - np.where(score < 1, score, np.nan)) / BORDERLINE_ERRORS
    error: Floats = np.fmax(errors[setter, np.arange(len(score))], reach)
    return error


def square(by_pair: Any, n_regions: int) -> Any:
    """A region × region matrix from one value per pair, in the order of the results."""
    matrix = np.zeros((n_regions, n_regions), dtype=by_pair.dtype)
    upper = np.triu_indices(n_regions, 1)
    matrix[upper] = matrix.T[upper] = by_pair
    return matrix
