"""The strict rule's level, and its limits for every row of the results."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report.analysis.measures import Measures, by_modifier_and_pair, measures_of
from nabcd_report.analysis.patients import Patients
from nabcd_report.analysis.scores import Flags, modifier_scores
from nabcd_report.analysis.settings import Settings
from nabcd_report.errors import quoted, warn
from nabcd_report.stats.sample import Floats
from nabcd_report.stats.strict import TwoSamples, strict_limits

NO_STRICT_LIMIT = (
    "There is no strict limit: neither region's values vary. Make the modifier categorical."
)


def unadjusted_alpha(settings: Settings) -> float:
    return (1 - settings.bootstrap.confidence_level) / 2


def n_tests(measures: Measures, settings: Settings) -> int:
    """What the strict rule divides its level by.

    A pre-specified pool passes only if every pair does, which needs no adjustment. A pool that is
    found in the data could hold any pair that can be assessed, so all those share the level.
    """
    if settings.pools:
        return 1
    return max(1, int(assessable(measures, settings).sum()))


def assessable(measures: Measures, settings: Settings) -> Flags:
    """Whether each pair has a score under the strict rule."""
    scores = modifier_scores(measures, replace(settings, pool_on="strict"))
    flags: Flags = np.isfinite(scores.max(axis=0))
    return flags


def strict_column(
    pairs: list[list[TwoSamples]], w1: Any, alpha: float, settings: Settings
) -> Floats:
    """The strict limit of W1 for each row of the results; NaN where a region is too small."""
    w1 = by_modifier_and_pair(w1, len(pairs))
    least = settings.bootstrap.min_region_size
    limits = np.full(w1.shape, np.nan)
    for row, own in enumerate(pairs):
        usable = [i for i, (first, second) in enumerate(own) if min(first.n, second.n) >= least]
        if usable:
            limits[row, usable] = strict_limits([own[i] for i in usable], w1[row, usable], alpha)
    return limits.ravel()


def with_strict_limits(
    columns: Mapping[str, Any], patients: Patients, settings: Settings
) -> tuple[Floats, Measures]:
    """The column of unadjusted strict limits, and the measures with those at the run's level."""
    pairs = [list(combinations(own.values(), 2)) for own in patients.samples.values()]
    alpha = unadjusted_alpha(settings)
    unadjusted = strict_column(pairs, columns["w1"], alpha, settings)
    measures = measures_of(columns, list(patients.samples), list(patients.categories), settings)
    measures = measures.with_strict(unadjusted)
    if (divisor := n_tests(measures, settings)) > 1:
        adjusted = strict_column(pairs, columns["w1"], alpha / divisor, settings)
        measures = measures.with_strict(adjusted)
    return unadjusted, measures


def note_missing_limits(table: pd.DataFrame, measures: Measures, settings: Settings) -> None:
    large_enough = measures.smallest.ravel() >= settings.bootstrap.min_region_size
    flat = table["w1_strict"].isna() & large_enough
    if flat.any():
        notes = table.loc[flat, "note"].fillna("") + f" {NO_STRICT_LIMIT}"
        table.loc[flat, "note"] = notes.str.strip()
        warn(
            f"In {flat.sum():,} of {len(table):,} comparisons neither region's values vary, so "
            "there is no strict limit and the pair cannot pass. Make "
            f"{quoted(table.loc[flat, 'modifier'].unique())} categorical."
        )
