from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import squareform

from nabcd_report.stats.clique import largest_pool


def random_regions(seed, n):
    """Sizes and estimates take few values for some seeds, so that both kinds of tie occur."""
    rng = np.random.default_rng(seed)
    n_pairs = n * (n - 1) // 2
    passes = squareform(rng.random(n_pairs) < rng.uniform(0.2, 0.95))
    sizes = rng.integers(1, [2, 4, 500][seed % 3], n).tolist()
    estimates = squareform(rng.integers(0, [1, 3, 1000][seed // 3 % 3], n_pairs) / 7)
    return passes, sizes, estimates, [f"R{i:03}" for i in rng.permutation(n)]


@pytest.mark.parametrize("seed", range(180))
def test_the_pool_is_the_best_of_every_subset(seed):
    n = 2 + seed % 10
    passes, sizes, estimates, labels = random_regions(seed, n)
    anchor = seed % n
    valid = [
        list(subset)
        for size in range(1, n + 1)
        for subset in combinations(range(n), size)
        if anchor in subset and all(passes[pair] for pair in combinations(subset, 2))
    ]
    expected = min(
        valid,
        key=lambda subset: (
            -sum(sizes[i] for i in subset),
            estimates[np.ix_(subset, subset)].max(),
            sorted(labels[i] for i in subset),
        ),
    )
    found = largest_pool(anchor, passes, sizes, estimates, labels)
    assert (found.members, found.is_largest) == (expected, True)


def test_a_search_cut_short_keeps_a_valid_pool_and_says_so():
    passes, *rest = random_regions(4, 80)
    found = largest_pool(0, passes, *rest, steps=50)
    assert not found.is_largest
    assert found.members[0] == 0
    assert len(found.members) > 2
    assert all(passes[pair] for pair in combinations(found.members, 2))
    assert largest_pool(0, passes, *rest, steps=50) == found
