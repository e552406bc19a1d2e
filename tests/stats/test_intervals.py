import numpy as np
import pytest
from helpers import table
from scipy import stats

from nabcd_report import NABCD
from nabcd_report.stats.bootstrap import Resamples
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.intervals import limits, noise_floor
from nabcd_report.stats.sample import Sample


def w1_and_nabcd(x, y, axis):
    """For equal grids of ranks: repeat each sample to a common size, and W1 is a mean."""
    common = np.lcm(x.shape[-1], y.shape[-1])
    a, b = (np.repeat(np.sort(s), common // s.shape[-1], axis=-1) for s in (x, y))
    w1 = abs(a - b).mean(axis=-1)
    return np.array([w1, w1 / (2 * stats.iqr(np.concatenate([x, y], axis=-1), axis=-1))])


@pytest.mark.parametrize("method", ["percentile", "bca"])
@pytest.mark.parametrize("shift", [0.3, 1.0])
def test_limits_agree_with_scipy_within_monte_carlo_error(method, shift):
    rng = np.random.default_rng(7)
    x, y = rng.lognormal(0, 0.6, 20), rng.lognormal(shift, 0.6, 40)
    runs = range(8)
    theirs = [
        np.ravel(
            stats.bootstrap(
                (x, y), w1_and_nabcd, n_resamples=4000, method=method, rng=seed
            ).confidence_interval
        )
        for seed in runs
    ]
    ours = [
        NABCD("R", interval=method, n_resamples=4000, random_state=seed)
        .fit(table(A=x, B=y))
        .results_.loc[0, ["w1_lower", "nabcd_lower", "w1_upper", "nabcd_upper"]]
        .to_numpy(float)
        for seed in runs
    ]
    assert stats.ttest_ind(ours, theirs).pvalue.min() > 1e-4


@pytest.fixture
def made_up():
    rng = np.random.default_rng(0)
    iqr = np.where(np.arange(500) < 20, 0, rng.uniform(1, 2, 500))
    return Resamples(rng.uniform(1, 3, 500), iqr, rng.uniform(0, 1, 500), rng.normal(0, 0.2, 500))


def test_percentile_limits_leave_out_resamples_with_no_iqr(made_up):
    pair = Pair.of(Sample.of(np.arange(30.0)), Sample.of(np.arange(30) + 2.5), "linear")
    found = limits(pair, made_up, "percentile", 0.9)
    expected = np.quantile(made_up.w1[20:] / (2 * made_up.iqr[20:]), [0.05, 0.95])
    assert [found.nabcd_lower, found.nabcd_upper] == pytest.approx(expected)
    assert [found.w1_lower, found.w1_upper] == pytest.approx(np.quantile(made_up.w1, [0.05, 0.95]))
    assert noise_floor(pair, made_up) == pytest.approx(
        np.quantile(made_up.noise, 0.95) / (2 * pair.iqr)
    )


@pytest.mark.parametrize("tied", [False, True])
def test_robust_limits_follow_their_definition(made_up, tied):
    x = np.repeat([0.0, 1, 2], 10) if tied else np.linspace(0, 2, 30)
    pair = Pair.of(Sample.of(x), Sample.of(x + 1.01), "linear")
    robust, percentile = (limits(pair, made_up, m, 0.95) for m in ("robust", "percentile"))
    w1_lower = 1.01 - np.quantile(made_up.excess, 0.975)
    inflated = (1.01 + made_up.excess[20:]) / (2 * made_up.iqr[20:])
    reflected = 1.01 / pair.iqr - np.quantile(inflated, 0.975)
    guarded = w1_lower / (2 * np.quantile(made_up.iqr, 0.975))
    assert 0 < guarded < reflected
    assert robust.w1_lower == pytest.approx(w1_lower)
    assert robust.nabcd_lower == pytest.approx(guarded if tied else reflected)
    assert (robust.w1_upper, robust.nabcd_upper) == (percentile.w1_upper, percentile.nabcd_upper)


def test_identical_regions_near_zero():
    same = table(A=range(50), B=range(50))
    percentile, bca, robust = (
        NABCD("R", interval=m).fit(same).results_.iloc[0] for m in ("percentile", "bca", "robust")
    )
    assert percentile.nabcd == 0 < percentile.nabcd_lower
    assert "outside its own interval" in percentile.note
    assert np.isnan(bca.nabcd_upper)
    assert "BCa interval is undefined" in bca.note
    assert robust.nabcd_lower == robust.w1_lower == 0
