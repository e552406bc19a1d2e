"""The largest pool around one region: a maximum-weight clique, found by branch and bound.

A set of regions is an integer with one bit for each. Regions that all fail with one another can
give a pool only one member, so covering the candidates with such sets bounds what they can add.

NetworkX's `max_weight_clique` and SciPy's `milp` solve the same problem, but cannot both settle
ties and stop at a point that is the same on every machine.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nabcd_report.stats.sample import Floats

MOST_STEPS = 30_000_000  # counted, not timed, so that stopping early is reproducible


class _OutOfSteps(Exception):
    pass


class _Enough(Exception):
    pass


@dataclass(frozen=True)
class Clique:
    members: list[int]
    is_largest: bool  # false if the search stopped before it could rule out a larger one


def largest_pool(
    anchor: int,
    passes: NDArray[np.bool_],
    sizes: Sequence[int],
    estimates: Floats,
    labels: Sequence[str],
    steps: int | None = None,
) -> Clique:
    """The set with the most patients that holds the anchor and in which every pair passes.

    Ties go to the smaller worst estimate, and then to the labels that sort first.
    """
    partners = [i for i in np.flatnonzero(passes[anchor]).tolist() if i != anchor]
    # The best-connected regions first: the search then branches on those with few partners.
    degrees = passes[:, partners].sum(axis=1)
    regions = [anchor, *sorted(partners, key=lambda i: (-degrees[i], labels[i]))]
    among = np.ix_(regions, regions)
    gaps = np.where(passes[among], estimates[among].round(12), np.inf)
    np.fill_diagonal(gaps, np.inf)
    search = _Search([sizes[i] for i in regions], gaps, steps or MOST_STEPS)
    is_largest = False
    with suppress(_OutOfSteps):
        search.maximise()
        is_largest = True
        search.settle_ties(sorted(range(len(regions)), key=lambda i: labels[regions[i]]))
    return Clique(sorted(regions[i] for i in _bits(search.best)), is_largest)


class _Search:
    """Region 0 is the anchor. `best` is a valid pool whenever the steps run out."""

    def __init__(self, sizes: list[int], gaps: Floats, steps: int) -> None:
        self.sizes, self.gaps, self.steps = sizes, gaps, steps
        self.best = 1
        self._to_beat, self._first_will_do = 0, False
        self._allow(np.isfinite(gaps))

    def maximise(self) -> None:
        for start in _bits(self._partners[0]):  # a good pool at the outset prunes the most
            self.best = max(self.best, self._greedy(start), key=self._size)
        self._to_beat = self._size(self.best)
        self._extend(1, self.sizes[0], self._partners[0])

    def settle_ties(self, by_label: list[int]) -> None:
        while self.best != 1:
            members = list(_bits(self.best))
            within = self.gaps[np.ix_(members, members)]
            worst = within[np.isfinite(within)].max()
            self._allow(self.gaps < worst)
            if not self._equal_pool(1, self._partners[0]):
                self._allow(self.gaps <= worst)
                break
        chosen, candidates = 1, self._partners[0]
        for region in by_label:
            bit = 1 << region
            if candidates & bit:
                remaining = candidates & self._partners[region]
                if self.best & bit or self._equal_pool(chosen | bit, remaining):
                    chosen, candidates = chosen | bit, remaining
                else:
                    candidates ^= bit

    def _equal_pool(self, chosen: int, candidates: int) -> bool:
        """Whether these extend to a pool as large as `best`, which it then replaces."""
        self._to_beat, self._first_will_do = self._size(self.best) - 1, True
        try:
            self._extend(chosen, self._size(chosen), candidates)
        except _Enough:
            return True
        return False

    def _extend(self, chosen: int, size: int, candidates: int) -> None:
        if size > self._to_beat:
            self.best, self._to_beat = chosen, size
            if self._first_will_do:
                raise _Enough
        for region, bound in reversed(self._bounds(candidates)):
            if size + bound <= self._to_beat:
                return
            candidates ^= 1 << region
            with_it = chosen | 1 << region
            self._extend(with_it, size + self.sizes[region], candidates & self._partners[region])

    def _bounds(self, candidates: int) -> list[tuple[int, int]]:
        """Each candidate, with the most patients that it and those before it can add."""
        uncovered, bounds, bound = self.sizes.copy(), [], 0
        while candidates:
            rivals, free = [], candidates
            while free:
                region = (free & -free).bit_length() - 1
                rivals.append(region)
                free &= self._rivals[region]
            covered = min(map(uncovered.__getitem__, rivals))
            bound += covered
            for region in rivals:
                uncovered[region] -= covered
                if not uncovered[region]:
                    candidates ^= 1 << region
                    bounds.append((region, bound))
            self.steps -= len(rivals) + 1
        if self.steps < 0:
            raise _OutOfSteps
        return bounds

    def _greedy(self, start: int) -> int:
        chosen, candidates = 1 | 1 << start, self._partners[0] & self._partners[start]
        while candidates:
            region = next(_bits(candidates))
            chosen, candidates = chosen | 1 << region, candidates & self._partners[region]
        return chosen

    def _allow(self, pairs: NDArray[np.bool_]) -> None:
        rows = np.packbits(pairs, axis=1, bitorder="little")
        self._partners = [int.from_bytes(row.tobytes(), "little") for row in rows]
        self._rivals = [~(own | 1 << region) for region, own in enumerate(self._partners)]

    def _size(self, regions: int) -> int:
        return sum(self.sizes[region] for region in _bits(regions))


def _bits(regions: int) -> Iterator[int]:
    while regions:
        yield (regions & -regions).bit_length() - 1
        regions &= regions - 1
