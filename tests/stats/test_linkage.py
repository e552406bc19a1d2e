import numpy as np
import pytest
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from nabcd_report.stats.linkage import link


@pytest.mark.parametrize("seed", range(15))
def test_pools_match_scipy_complete_linkage(seed):
    condensed = np.random.default_rng(seed).uniform(0, 1.6, 9 * 8 // 2)
    numbers = hierarchy.fcluster(hierarchy.linkage(condensed, "complete"), 1, "distance")
    found, _ = link(squareform(np.where(condensed < 1, condensed, np.inf)), list("ihgabcfed"))
    assert found == sorted(np.flatnonzero(numbers == n).tolist() for n in set(numbers))


def test_ties_break_by_label():
    chain = squareform([0.5, np.inf, 0.5])
    assert link(chain, ["A", "B", "C"])[0] == [[0, 1], [2]]
    assert link(chain, ["C", "B", "A"])[0] == [[0], [1, 2]]
