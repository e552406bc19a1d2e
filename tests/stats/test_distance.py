import numpy as np
import pytest
from helpers import NUMPY_METHOD, plain_iqr, plain_nabcd, random_samples
from scipy import stats

from nabcd_report import nabcd
from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.sample import Sample

# x, y, IQR, SAS's IQR, and nABCD from R.
FROM_R = [
    ([1, 2, 3, 4], [3, 4, 5, 6], 1.5, 2, 0.6666666667),
    ([10, 20, 30, 40, 150], [160, 170, 180, 190, 200], 145, 150, 0.4482758621),
    ([1, 1, 2, 2, 2, 5, 9], [2, 3, 3], 1, 1, 0.9047619048),
    ([-1.5, 0, 0.25], [-4, 0, 0, 8], 0.875, 1.75, 1.547619048),
]


@pytest.mark.parametrize(("x", "y", "iqr", "iqr_sas", "expected"), FROM_R)
def test_small_vectors_match_r(x, y, iqr, iqr_sas, expected):
    assert nabcd(x, y) == pytest.approx(expected, abs=1e-9)
    assert nabcd(x, y, quantile_method="sas") == pytest.approx(expected * iqr / iqr_sas, abs=1e-9)


@pytest.mark.parametrize("method", NUMPY_METHOD)
@pytest.mark.parametrize("seed", range(20))
def test_every_statistic_matches_scipy(seed, method):
    x, y = random_samples(seed)
    pair = Pair.of(Sample.of(x), Sample.of(y), method)
    assert pair.w1 == pytest.approx(stats.wasserstein_distance(x, y), rel=1e-12)
    assert pair.iqr == pytest.approx(plain_iqr(x, y, method), rel=1e-12)
    assert pair.ks == pytest.approx(stats.ks_2samp(x, y, method="asymp").statistic, rel=1e-12)
    spread = np.sqrt((x.var(ddof=1) + y.var(ddof=1)) / 2)
    assert pair.smd == pytest.approx((x.mean() - y.mean()) / spread, rel=1e-9)


@pytest.mark.parametrize("method", NUMPY_METHOD)
@pytest.mark.parametrize("n", range(1, 10))
def test_quantiles_match_numpy_at_every_small_size(n, method):
    x = np.random.default_rng(n).normal(size=n)
    at = (0, 0.25, 0.5, 0.75, 1)
    expected = np.quantile(x, at, method=NUMPY_METHOD[method])
    np.testing.assert_allclose(Sample.of(x).quantiles(at, method), expected, rtol=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_symmetric_and_free_of_units(seed):
    x, y = random_samples(seed)
    np.testing.assert_equal(nabcd(x, y), nabcd(y, x))
    converted = [nabcd(32 + 1.8 * x, 32 + 1.8 * y), nabcd(-1e-6 * x, -1e-6 * y)]
    np.testing.assert_allclose(converted, plain_nabcd(x, y), rtol=1e-9)


def test_equal_distributions_are_at_exactly_zero():
    assert nabcd([0.1, 0.2, 0.7], [0.1, 0.2, 0.7] * 7) == 0


def test_missing_values_are_left_out():
    assert nabcd([1, 2, None, 3, 4], [3, 4, 5, np.nan, 6]) == pytest.approx(2 / 3)


@pytest.mark.parametrize(("y", "reason"), [([5, 5, 5, 9], "IQR is 0"), ([np.nan], "no values")])
def test_undefined_is_nan_with_the_reason(y, reason):
    with pytest.warns(NABCDWarning, match=reason):
        assert np.isnan(nabcd([5, 5, 5, 5], y))


@pytest.mark.parametrize(
    ("x", "message"),
    [([1, np.inf], "infinite.*row 1"), ([1, "<5"], "'<5'"), ([[1, 2]], "one column")],
)
def test_bad_samples_are_refused(x, message):
    with pytest.raises(InputError, match=message):
        nabcd(x, [1, 2])
