"""The search for the anchor's pool at 250 regions, the most that a fit allows.

Usage: python benchmarks/anchor.py
"""

import time

import numpy as np
from measure import show
from scipy.spatial.distance import pdist, squareform

from nabcd_report.stats.clique import largest_pool
from nabcd_report.stats.sample import Floats

N = 250


def search(what: str, scores: Floats, sizes: list[int]) -> None:
    passes = squareform(scores < 1)
    passes[0] = passes[:, 0] = True  # the hardest anchor: every region is a partner
    start = time.perf_counter()
    found = largest_pool(0, passes, sizes, squareform(scores), [f"{i:03}" for i in range(N)])
    took = time.perf_counter() - start
    outcome = "exact" if found.is_largest else "stopped early"
    show(what, f"{took:.1f} s, {len(found.members)} regions, {outcome}", "60 s", took < 60)


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    unequal, equal = rng.integers(20, 500, N).tolist(), [100] * N
    for n_modifiers in (2, 10):
        gaps = pdist(rng.normal(size=(N, n_modifiers)), "chebyshev")
        gaps += rng.normal(0, 0.05, len(gaps))
        search(
            f"Regions that differ on {n_modifiers} modifiers",
            gaps / np.quantile(gaps, 0.75),
            unequal,
        )
    for share in (0.5, 0.9):
        chance = rng.random(N * (N - 1) // 2) / share
        search(f"{share:.0%} of pairs pass at random, equal sizes", chance, equal)
