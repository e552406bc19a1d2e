"""Every pair of regions for every modifier: the estimates, their limits and their notes."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from nabcd_report._common.choices import IntervalMethod, QuantileMethod
from nabcd_report._common.progress import Advance, progress
from nabcd_report.stats.bootstrap import Resamples, batch_width, resample
from nabcd_report.stats.calibration import lies_below
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.draws import stream
from nabcd_report.stats.intervals import Limits, limits, noise_floor
from nabcd_report.stats.sample import Sample

ADVISED_REGION_SIZE = 100
NEAR_ZERO = "The estimate lies outside its own interval, as happens near zero."
# What one task may hold: resamples × pairs, and grid points over its pairs.
TASK_RESAMPLES = 2_000_000
TASK_GRID_POINTS = 10_000_000

Key = tuple[str, str, str]  # modifier, region 1, region 2


@dataclass(frozen=True)
class Bootstrap:
    interval: IntervalMethod
    n_resamples: int
    confidence_level: float
    quantile_method: QuantileMethod
    min_region_size: int
    seed: int


@dataclass(frozen=True)
class Comparison:
    n_1: int
    n_2: int
    nabcd: float = np.nan
    w1: float = np.nan
    iqr: float = np.nan
    smd: float = np.nan
    ks: float = np.nan
    noise_floor: float = np.nan
    limits: Limits = field(default_factory=Limits)
    note: str | None = None


def compare_all(
    samples: Mapping[str, Mapping[str, Sample]], bootstrap: Bootstrap, n_jobs: int | None
) -> dict[Key, Comparison]:
    """Compare the regions of `samples[modifier][region]`, in their order."""
    keys = [(name, *pair) for name, own in samples.items() for pair in combinations(own, 2)]
    done: dict[Key, Comparison] = {}
    to_resample: dict[tuple[str, int], list[Key]] = defaultdict(list)
    for key in keys:
        first, second = (samples[key[0]][region] for region in key[1:])
        if min(first.n, second.n) >= bootstrap.min_region_size:
            to_resample[key[0], batch_width(first, second)].append(key)
        else:
            done[key] = _estimate_only(key, first, second, bootstrap)

    with progress("Resampling", len(keys) - len(done)) as advance:
        for (modifier, _), group in to_resample.items():
            for task in _split(group, samples[modifier], bootstrap.n_resamples):
                done |= _run(task, samples[modifier], bootstrap, advance, _threads(n_jobs))
    return {key: done[key] for key in keys}


def _threads(n_jobs: int | None) -> int:
    """As joblib counts them. If nobody has imported it, nobody has configured it either."""
    if n_jobs is None and "joblib" not in sys.modules:
        return 1
    from joblib import effective_n_jobs

    return int(effective_n_jobs(n_jobs))


def _split(keys: list[Key], samples: Mapping[str, Sample], n_resamples: int) -> Iterator[list[Key]]:
    """As few tasks as memory allows, since each draws its regions anew."""
    points = max(len(samples[a].values) + len(samples[b].values) for _, a, b in keys)
    size = max(1, min(TASK_RESAMPLES // n_resamples, TASK_GRID_POINTS // points))
    for start in range(0, len(keys), size):
        yield keys[start : start + size]


def _run(
    keys: list[Key],
    samples: Mapping[str, Sample],
    bootstrap: Bootstrap,
    advance: Advance,
    threads: int,
) -> dict[Key, Comparison]:
    modifier = keys[0][0]
    regions = {region for key in keys for region in key[1:]}
    streams = {samples[region]: stream(bootstrap.seed, modifier, region) for region in regions}
    pairs = [Pair.of(samples[a], samples[b], bootstrap.quantile_method) for _, a, b in keys]
    robust = bootstrap.interval == "robust"
    resampled = resample(pairs, streams, bootstrap.n_resamples, robust, advance, threads)
    return {
        key: _comparison(key, pair, resamples, bootstrap)
        for key, pair, resamples in zip(keys, pairs, resampled, strict=True)
    }


def _estimate_only(key: Key, first: Sample, second: Sample, bootstrap: Bootstrap) -> Comparison:
    if empty := _regions_under(1, key, first, second):
        return Comparison(first.n, second.n, note=f"Not estimable: no values in {empty}.")
    return _comparison(key, Pair.of(first, second, bootstrap.quantile_method), None, bootstrap)


def _comparison(
    key: Key, pair: Pair, resamples: Resamples | None, bootstrap: Bootstrap
) -> Comparison:
    w1, iqr, smd, nabcd = pair.w1, pair.iqr, pair.smd, pair.nabcd
    notes = []
    if iqr == 0:
        notes.append("nABCD is undefined: the pooled IQR is 0.")
    if math.isnan(smd) and not pair.categorical:
        notes.append("The SMD is undefined: a region has one value, or neither varies.")

    bounds, floor = Limits(), np.nan
    if resamples is None:
        size = bootstrap.min_region_size
        small = _regions_under(size, key, pair.first, pair.second)
        notes.append(f"Estimate only: fewer than {size} patients in {small}.")
    else:
        bounds = limits(pair, resamples, bootstrap.interval, bootstrap.confidence_level)
        floor = noise_floor(pair, resamples)
        if small := _regions_under(ADVISED_REGION_SIZE, key, pair.first, pair.second):
            notes.append(f"Caution: fewer than {ADVISED_REGION_SIZE} patients in {small}.")
        if iqr > 0 and (flat := len(resamples.iqr) - np.count_nonzero(resamples.iqr)):
            notes.append(f"{flat} of {len(resamples.iqr)} resamples had an IQR of 0: left out.")
        notes += _interval_notes(nabcd, w1, bounds, bootstrap.interval)
    note = " ".join(notes) or None
    return Comparison(
        pair.first.n, pair.second.n, nabcd, w1, iqr, smd, pair.ks, floor, bounds, note
    )


def _interval_notes(
    nabcd: float, w1: float, bounds: Limits, method: IntervalMethod
) -> Iterator[str]:
    estimate, lower, upper = nabcd, bounds.nabcd_lower, bounds.nabcd_upper
    if math.isnan(nabcd):
        estimate, lower, upper = w1, bounds.w1_lower, bounds.w1_upper
    if method == "bca" and np.isnan([lower, bounds.w1_lower]).any():
        yield "A BCa interval is undefined: its bias correction or acceleration is not finite."
    if lies_below(estimate, lower):
        yield NEAR_ZERO
    elif lies_below(upper, estimate):
        yield "The upper limit is below the estimate, so the rules take the estimate instead."
        if not math.isnan(nabcd):
            yield "The limits of Δmax are L times those of W1."


def _regions_under(size: int, key: Key, *samples: Sample) -> str:
    return " and ".join(
        region for region, sample in zip(key[1:], samples, strict=True) if sample.n < size
    )
