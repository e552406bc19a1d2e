"""The strict upper limit of the total variation distance.

That distance is the largest difference, between two regions, in the share of any set of
categories. Its limit is the largest of those differences' upper limits, each by Miettinen and
Nurminen's score method (Statistics in Medicine 4, 1985) with a continuity correction.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from nabcd_report.stats.sample import Floats, Ints, Sample

HALVINGS = 48  # of an interval within [0, 1]
BATCH_CELLS = 200_000  # sets of categories that are held at once


def total_variation_limits(
    pairs: Sequence[tuple[Sample, Sample]], distances: Floats, z: float
) -> Floats:
    """The pairs are solved together for speed, but each limit depends on its pair alone."""
    # The smaller region first, since it bounds the number of sets that are worth trying.
    ordered = [sorted(pair, key=lambda sample: sample.n) for pair in pairs]
    sizes = np.array([[sample.n for sample in pair] for pair in ordered]).T
    limits = np.empty(len(pairs))
    batch: list[Ints] = []
    n_sets = 0
    for sets in _sets_worth_trying(ordered):
        batch.append(sets)
        n_sets += sets.shape[1]
        if n_sets > BATCH_CELLS:
            _fill_in(limits, np.hstack(batch), sizes, distances, z)
            batch, n_sets = [], 0
    if batch:
        _fill_in(limits, np.hstack(batch), sizes, distances, z)
    return limits


def _sets_worth_trying(pairs: list[list[Sample]]) -> Iterator[Ints]:
    """Arrays of three rows: a pair's position, and a set's count in its first and second region."""
    n_categories = 1 + int(max(sample.values[-1] for pair in pairs for sample in pair))
    counts: dict[Sample, Ints] = {}
    for sample in {sample for pair in pairs for sample in pair}:
        counts[sample] = np.zeros(n_categories, dtype=np.int64)
        counts[sample][sample.values.astype(int)] = sample.counts
    positions_by_first: dict[Sample, list[int]] = defaultdict(list)
    for position, (first, _) in enumerate(pairs):
        positions_by_first[first].append(position)

    for first, positions in positions_by_first.items():
        step = 1 + BATCH_CELLS // min(first.n + 1, 2**n_categories)
        for start in range(0, len(positions), step):
            some = positions[start : start + step]
            others = np.column_stack([counts[pairs[position][1]] for position in some])
            totals, fewest = _fewest_for_each_total(counts[first], others)
            yield np.array([some * len(totals), totals.repeat(len(some)), fewest.ravel()])


def _fewest_for_each_total(own: Ints, others: Ints) -> tuple[Ints, Ints]:
    """Each count that a set can have in one region, and the fewest it then has in each other.

    A set's limit falls as the other region's count rises, so no other set can have the largest.
    This is the knapsack recursion: n + 1 totals at most, however many categories there are.
    """
    totals = np.zeros(1, dtype=np.int64)
    fewest = np.zeros((1, others.shape[1]), dtype=np.int64)
    for category in np.flatnonzero(own):
        with_it = totals + own[category]
        reachable = np.zeros(with_it[-1] + 1, dtype=bool)
        reachable[totals] = reachable[with_it] = True
        merged = np.flatnonzero(reachable)
        best = np.full((len(merged), others.shape[1]), np.iinfo(np.int64).max)
        best[merged.searchsorted(totals)] = fewest
        rows = merged.searchsorted(with_it)
        best[rows] = np.minimum(best[rows], fewest + others[category])
        totals, fewest = merged, best
    return totals, fewest


def _fill_in(limits: Floats, sets: Ints, sizes: Ints, distances: Floats, z: float) -> None:
    """Bisect for each pair's limit: the smallest difference that every one of its sets rejects."""
    positions, pair = np.unique(sets[0], return_inverse=True)
    n = sizes[:, sets[0]]
    shares = sets[1:] / n
    low, high = distances[positions], np.ones(len(positions))
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        above = _limit_exceeds(middle[pair], shares, n, z)
        raised = np.zeros(len(positions), dtype=bool)
        raised[pair[above]] = True
        low, high = np.where(raised, middle, low), np.where(raised, high, middle)
        # A set whose limit lies below another's has no further say.
        kept = above | ~raised[pair]
        if not kept.all():
            pair, shares, n = pair[kept], shares[:, kept], n[:, kept]
    limits[positions] = high


def _limit_exceeds(difference: Floats, shares: Floats, n: Ints, z: float) -> NDArray[np.bool_]:
    """Whether the score test fails to reject so large a difference between the two shares."""
    first = _likeliest_first_share(difference, shares, n[1] / n[0])
    second = first - difference
    total = n[0] + n[1]
    variance = (first * (1 - first) / n[0] + second * (1 - second) / n[1]) * total / (total - 1)
    corrected = shares[0] - shares[1] + 0.5 / n[0]
    exceeds: NDArray[np.bool_] = corrected + z * np.sqrt(variance) > difference
    return exceeds


def _likeliest_first_share(difference: Floats, shares: Floats, ratio: Floats) -> Floats:
    """Given the difference. It is a root of a cubic, as Farrington and Manning (1990) write it."""
    a = 1 + ratio
    b = -(a + shares[0] + ratio * shares[1] + difference * (ratio + 2)) / a
    c = (difference * (difference + 2 * shares[0] + a) + shares[0] + ratio * shares[1]) / a
    d = -shares[0] * difference * (1 + difference) / a
    v = b * b * b / 27 - b * c / 6 + d / 2
    u = np.sqrt(np.maximum(b * b / 9 - c / 3, 1e-100))  # 0 only at a triple root
    angle = (np.pi + np.arccos(np.clip(v / (u * u * u), -1, 1))) / 3
    share: Floats = np.clip(2 * u * np.cos(angle) - b / 3, difference, 1)
    return share
