"""Trials drawn from a design, and decided by the code that decides a real one.

A batch of trials is scored at once, as if its trials' pairs were the pairs of one large trial.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from itertools import combinations
from typing import Any

import numpy as np

from nabcd_report.analysis.grouping import group_regions
from nabcd_report.analysis.measures import Measures, measures_of
from nabcd_report.analysis.scores import (
    Flags,
    Scores,
    modifier_scores,
    pool_verdict,
    score_pairs,
    scored_by_margin,
)
from nabcd_report.analysis.strict_rule import assessable, strict_column, unadjusted_alpha
from nabcd_report.simulation.design import Design
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.comparison import compare_all
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.draws import stream
from nabcd_report.stats.sample import Floats, Ints, Sample
from nabcd_report.stats.strict import TwoSamples

Trial = dict[str, dict[str, Sample]]  # by modifier, then by region


@dataclass(frozen=True, eq=False)
class TrialResults:
    """Each array has a row for each trial."""

    all_pass: Flags  # the regions pass as one pool
    passes: Flags  # by pair
    to_blame: Flags  # by modifier and pair: the pair fails, on this modifier or most of all on it
    in_anchors_pool: Flags  # by region; all false unless the anchor's pool was searched for
    n_tests: Ints  # what the strict rule divided its level by

    @staticmethod
    def joined(batches: "list[TrialResults]") -> "TrialResults":
        names = [each.name for each in fields(TrialResults)]
        return TrialResults(
            *(np.concatenate([getattr(b, name) for b in batches]) for name in names)
        )


def run_trials(
    design: Design, sizes: Mapping[str, int], numbers: range, n_tests: int | None
) -> TrialResults:
    """`sizes` names the regions to draw.

    For a part of the trial, such as one pool or pair, give the `n_tests` that the whole would
    have. None means the whole trial: each then counts its own, and finds the anchor's pool.
    """
    settings = design.settings
    trials = [draw_trial(design, sizes, number) for number in numbers]
    pairs = [
        [pair for trial in trials for pair in combinations(trial[name].values(), 2)]
        for name in design.modifiers
    ]
    if settings.depends_on_seed:
        columns = _resampled(design, trials, numbers)
    else:
        columns = _estimated(design, pairs)
    measures = measures_of(columns, design.modifiers, list(design.categories), settings)
    divisors = np.full(len(trials), n_tests or 1)
    if settings.is_strict:
        measures, divisors = _with_strict_limits(design, measures, pairs, len(trials), n_tests)

    scores = score_pairs(measures, settings)
    terms = modifier_scores(measures, settings)
    to_blame = ~scores.passes & (~is_below(terms, 1) | (terms == terms.max(axis=0)))
    by_trial = zip(
        *(np.split(each, len(trials)) for each in (scores.score, scores.fails)), strict=True
    )
    in_pool = np.zeros((len(trials), len(sizes)), dtype=bool)
    if settings.anchor is not None and not settings.pools and n_tests is None:
        for row in range(len(trials)):
            own = _of_one_trial(scores, row, len(trials))
            in_pool[row, group_regions(own, sizes, settings).pools[0]] = True
    return TrialResults(
        all_pass=np.array([bool(pool_verdict(*each).passes) for each in by_trial]),
        passes=scores.passes.reshape(len(trials), -1),
        to_blame=to_blame.reshape(len(terms), len(trials), -1).transpose(1, 0, 2),
        in_anchors_pool=in_pool,
        n_tests=divisors,
    )


def draw_trial(design: Design, sizes: Mapping[str, int], number: int) -> Trial:
    """A larger trial holds the smaller one's patients, so that power rises smoothly with size."""
    trial: Trial = {name: {} for name in design.modifiers}
    for label, n in sizes.items():
        region = design.regions[label]
        bits = stream(design.settings.bootstrap.seed, "plan", label, number).bit_generator
        # From raw bits, which NumPy freezes. A patient's last number picks their pilot row.
        uniform = ((bits.random_raw((n, len(design.modifiers) + 1)) >> 12) + 0.5) / 2**52
        for column, name in enumerate(design.modifiers):
            if name in region.rows:
                values = region.rows[name][(uniform[:, -1] * len(region.rows[name])).astype(int)]
            else:
                values = region.summaries[name].ppf(uniform[:, column])
            trial[name][label] = Sample.of(values, name in design.categories)
    return trial


def _resampled(design: Design, trials: list[Trial], numbers: range) -> dict[str, Any]:
    bootstrap = design.settings.bootstrap
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in design.modifiers}
    for number, trial in zip(numbers, trials, strict=True):
        seed = int(stream(bootstrap.seed, "plan's resamples", number).bit_generator.random_raw())
        for (name, _, _), found in compare_all(trial, replace(bootstrap, seed=seed), 1).items():
            rows[name].append(vars(found) | vars(found.limits))
    wanted = ("n_1", "n_2", "w1", "iqr", "nabcd", "w1_upper", "nabcd_upper")
    return {key: np.array([row[key] for own in rows.values() for row in own]) for key in wanted}


def _estimated(design: Design, pairs: list[list[TwoSamples]]) -> dict[str, Any]:
    settings, rows = design.settings, []
    for name, own in zip(design.modifiers, pairs, strict=True):
        needs_iqr = not scored_by_margin(name, settings)  # it is half the cost of a pair
        for first, second in own:
            w1 = iqr = nabcd = np.nan
            if first.n and second.n:
                pair = Pair.of(first, second, settings.bootstrap.quantile_method)
                w1 = pair.w1
                if needs_iqr:
                    iqr, nabcd = pair.iqr, pair.nabcd
            rows.append((first.n, second.n, w1, iqr, nabcd))
    return dict(zip(("n_1", "n_2", "w1", "iqr", "nabcd"), np.array(rows).T, strict=True))


def _with_strict_limits(
    design: Design,
    measures: Measures,
    pairs: list[list[TwoSamples]],
    n_trials: int,
    n_tests: int | None,
) -> tuple[Measures, Ints]:
    settings, alpha = design.settings, unadjusted_alpha(design.settings)

    def limits_at(divisor: int) -> Floats:
        limits = strict_column(pairs, measures.estimate.w1, alpha / divisor, settings)
        return limits.reshape(measures.iqr.shape)

    n_pairs = len(pairs[0]) // n_trials
    usual = n_tests or n_pairs
    limits, divisors = limits_at(usual), np.full(n_trials, usual)
    if n_tests is None:
        # Missing or tied pilot values can leave a trial with fewer pairs to share the level.
        counts = (
            assessable(measures.with_strict(limits), settings).reshape(n_trials, -1).sum(axis=1)
        )
        divisors = np.maximum(counts, 1)
        for divisor in set(divisors.tolist()) - {usual}:
            limits = np.where((divisors == divisor).repeat(n_pairs), limits_at(divisor), limits)
    return measures.with_strict(limits), divisors


def _of_one_trial(scores: Scores, row: int, n_trials: int) -> Scores:
    n_pairs = len(scores.score) // n_trials
    own = slice(row * n_pairs, (row + 1) * n_pairs)
    return Scores(**{name: values[own] for name, values in vars(scores).items()})
