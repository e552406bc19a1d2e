"""The method's worked example, benchmarks and pools."""

import numpy as np
import pandas as pd
import pytest
from helpers import table
from scipy import stats

from nabcd_report import NABCD
from nabcd_report.stats.calibration import benchmark


def with_distance(nabcd, iqr):
    """Two regions with exactly this nABCD and pooled IQR: only their extremes differ."""
    x = np.repeat([0.0, iqr], 50)
    y = x.copy()
    y[-1] += 100 * 2 * iqr * nabcd
    return table(A=x, B=y)


@pytest.mark.parametrize(
    ("nabcd", "slope", "iqr", "printed"),
    [(0.12, 0.01, 14.2, 0.03), (0.51, 0.02, 7.8, 0.16), (0.27, 0.30, 1.5, 0.24)],
)
def test_worked_example(nabcd, slope, iqr, printed):
    row = NABCD("R", lipschitz={"X": slope}).fit(with_distance(nabcd, iqr)).results_.iloc[0]
    assert (row.nabcd, row.iqr) == pytest.approx((nabcd, iqr))
    assert row.delta_max == pytest.approx(printed, abs=0.005)


def test_worked_sensitivity_analysis():
    model = NABCD("R", lipschitz={"X": 0.3}, margin=0.4, treatment_effect=-0.8)
    found = model.fit(with_distance(0.27, 1.5)).sensitivity({"X": [0.1, 0.2, 0.3, 0.4, 0.5]})
    expected = np.array([0.081, 0.162, 0.243, 0.324, 0.405])
    np.testing.assert_allclose(found["delta_max"], expected)
    np.testing.assert_allclose(found["share_of_effect"], expected / 0.8)
    np.testing.assert_allclose(found["share_of_margin"], expected / 0.4)
    assert found["assumed"].tolist() == [False, False, True, False, False]
    assert model.results_.loc[0, "critical_lipschitz"] == pytest.approx(0.49, abs=0.005)


def test_example_populations_give_the_published_distances_and_pools():
    moments = {
        "Japan": (150, (62.3, 10.2), (24.8, 3.2), (7.6, 0.9)),
        "US": (200, (58.7, 11.5), (32.1, 5.8), (8.4, 1.3)),
        "EU": (180, (60.1, 10.8), (29.4, 4.9), (8.1, 1.1)),
    }
    parts = []
    for region, (n, *traits) in moments.items():
        z = stats.norm.ppf((np.arange(1000 * n) + 0.5) / (1000 * n))
        parts.append(pd.DataFrame({f"M{i}": m + s * z for i, (m, s) in enumerate(traits)}))
        parts[-1]["R"] = pd.Categorical([region] * len(z), list(moments))
    model = NABCD("R", pool_on="estimate", threshold=0.30, n_resamples=2).fit(pd.concat(parts))
    expected = [0.121, 0.077, 0.047, 0.424, 0.358, 0.181, 0.253, 0.179, 0.096]
    np.testing.assert_allclose(model.results_["nabcd"], expected, atol=0.0005)
    assert model.pools_.to_numpy().tolist() == [["Japan", 1], ["US", 2], ["EU", 2]]


@pytest.mark.parametrize(
    ("value", "name"),
    [
        (0, "negligible"),
        (0.04999, "negligible"),
        (0.05, "small"),
        (0.14999, "small"),
        (0.15, "moderate"),
        (0.35 - 0.2, "moderate"),  # 0.14999999999999997
        (0.30, "moderate"),
        (0.1 + 0.2, "moderate"),  # 0.30000000000000004
        (0.30001, "large"),
        (np.nan, None),
    ],
)
def test_benchmark_boundaries(value, name):
    assert benchmark(value) == name
