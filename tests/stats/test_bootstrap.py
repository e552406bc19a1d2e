import numpy as np
import pytest
from helpers import NUMPY_METHOD, plain_iqr, plain_total_variation, random_samples
from scipy import stats

from nabcd_report.stats.bootstrap import resample
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.draws import Resampler, stream
from nabcd_report.stats.jackknife import leave_one_out
from nabcd_report.stats.sample import Sample


def bootstrap(x, y, size, method="linear", categorical=False):
    """The package's statistics, and the same resamples written out patient by patient."""
    samples = Sample.of(x, categorical), Sample.of(y, categorical)
    streams = {sample: stream(1, side) for side, sample in enumerate(samples)}
    (found,) = resample([Pair.of(*samples, method)], streams, size, robust=True)
    written = []
    for side, sample in enumerate(samples):
        heights = Resampler(sample, stream(1, side)).heights(size)
        counts = heights[1:] if categorical else np.diff(heights, axis=0)
        written.append([np.repeat(sample.values, column) for column in counts.T])
    return found, list(zip(*written, strict=True))


def cdf_difference(x, y, grid):
    return stats.ecdf(x).cdf.evaluate(grid) - stats.ecdf(y).cdf.evaluate(grid)


@pytest.mark.parametrize("method", NUMPY_METHOD)
@pytest.mark.parametrize("seed", range(12))
def test_each_resample_matches_scipy_and_numpy(seed, method, monkeypatch):
    monkeypatch.setattr(
        "nabcd_report.stats.bootstrap.TILE_CELLS", 300
    )  # so that small samples span many tiles
    monkeypatch.setattr("nabcd_report.stats.bootstrap.BOUNDING_ROWS", 10)
    monkeypatch.setattr("nabcd_report.stats.bootstrap.BATCH_WIDTHS", (16,))  # and several batches
    x, y = random_samples(seed)
    found, written = bootstrap(x, y, 40, method)
    assert {(len(a), len(b)) for a, b in written} == {(len(x), len(y))}
    np.testing.assert_allclose(found.w1, [stats.wasserstein_distance(*w) for w in written], 1e-12)
    np.testing.assert_allclose(found.iqr, [plain_iqr(*w, method) for w in written], 1e-12)


@pytest.mark.parametrize(("n_1", "n_2"), [(127, 129), (16_383, 16_383), (40_001, 60_000)])
def test_counts_do_not_overflow_at_the_edge_of_each_integer_type(n_1, n_2):
    rng = np.random.default_rng(n_1)
    x, y = rng.normal(0, 1, n_1).round(3), rng.normal(9, 1, n_2).round(3)
    found, written = bootstrap(x, y, 3)
    np.testing.assert_allclose(found.w1, [stats.wasserstein_distance(*w) for w in written], 1e-10)
    np.testing.assert_allclose(found.iqr, [plain_iqr(*w) for w in written], 1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_noise_and_excess_follow_their_definitions(seed):
    x, y = random_samples(seed)
    found, written = bootstrap(x, y, 20)
    grid = np.union1d(x, y)
    steps, gaps = grid[:-1], np.diff(grid)
    d = cdf_difference(x, y, steps)
    pooled = stats.ecdf(np.concatenate([x, y])).cdf.evaluate(steps)
    close = abs(d) <= 2.5 * np.sqrt(pooled * (1 - pooled) * (1 / len(x) + 1 / len(y)))
    z = np.array([cdf_difference(*w, steps) - d for w in written])
    np.testing.assert_allclose(found.noise, abs(z) @ gaps, atol=1e-12)
    np.testing.assert_allclose(
        found.excess, np.where(close, abs(z), np.sign(d) * z) @ gaps, atol=1e-12
    )


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("categorical", [False, True])
@pytest.mark.parametrize("seed", [2, 3, 6, 7])
def test_whole_numbers_give_the_same_bits_by_either_way(seed, categorical, threads, monkeypatch):
    monkeypatch.setattr("nabcd_report.stats.bootstrap.BATCH_WIDTHS", (16,))
    x, y = random_samples(seed)
    in_floats, _ = bootstrap(x, y, 40, categorical=categorical)
    samples = Sample.of(x, categorical), Sample.of(y, categorical)
    pair = Pair.of(*samples, "linear")
    assert pair.has_small_whole_areas
    streams = {sample: stream(1, side) for side, sample in enumerate(samples)}
    (found,) = resample([pair], streams, 40, robust=False, threads=threads)
    np.testing.assert_array_equal([found.w1, found.noise], [in_floats.w1, in_floats.noise])


def test_categorical_resamples_give_total_variation():
    rng = np.random.default_rng(3)
    x, y = rng.choice([0.0, 1, 3], 50), rng.choice([1.0, 2, 3, 4], 31)
    found, written = bootstrap(x, y, 30, categorical=True)
    np.testing.assert_allclose(found.w1, [plain_total_variation(*w) for w in written], 1e-12)


@pytest.mark.parametrize("counts", [[1, 1, 1, 1], [1, 2, 7], [10, 40, 150]])
def test_both_ways_of_drawing_are_multinomial(counts):
    n, size = sum(counts), 20_000
    sample = Sample.of(np.repeat(np.arange(len(counts), dtype=float), counts))
    drawn = np.diff(Resampler(sample, stream(0)).heights(size), axis=0)
    for row, count in zip(drawn, counts, strict=True):
        at = np.arange(n + 1)
        gap = abs(stats.ecdf(row).cdf.evaluate(at) - stats.binom.cdf(at, n, count / n)).max()
        assert gap < stats.kstwo.isf(1e-4, size)


@pytest.mark.parametrize("seed", range(8))
def test_jackknife_matches_leaving_each_patient_out(seed):
    x, y = random_samples(seed)
    method = ["linear", "sas"][seed // 4]
    pair = Pair.of(Sample.of(x), Sample.of(y), method)
    for side, (own, other) in enumerate([(x, y), (y, x)]):
        without = [np.delete(own, i) for i in np.unique(own, return_index=True)[1]]
        w1, iqr = leave_one_out(pair, side)
        np.testing.assert_allclose(w1, [stats.wasserstein_distance(a, other) for a in without])
        np.testing.assert_allclose(iqr, [plain_iqr(a, other, method) for a in without])


def test_categorical_jackknife_matches_leaving_each_patient_out():
    x, y = np.array([0.0, 0, 1, 3, 3, 3]), np.array([1.0, 1, 2, 3])
    w1, _ = leave_one_out(Pair.of(Sample.of(x, True), Sample.of(y, True), "linear"), 0)
    np.testing.assert_allclose(w1, [plain_total_variation(np.delete(x, i), y) for i in (0, 2, 3)])


@pytest.mark.parametrize("n", [2, 201, 1986, 2048, 2049])
def test_every_patient_is_as_likely_whatever_is_rejected(n):
    size = 2002
    counts = np.diff(Resampler(Sample.of(np.arange(float(n))), stream(0)).heights(size), axis=0)
    assert (counts.sum(axis=0) == n).all()
    assert stats.chisquare(counts.sum(axis=1)).pvalue > 1e-4
    in_first_half = counts[: n // 2].sum(axis=0)
    variance = stats.binom.var(n, n // 2 / n)
    assert in_first_half.var() == pytest.approx(variance, rel=4 * np.sqrt(2 / size))
