"""The strict limits, against plain versions that share no code with the package."""

from itertools import product

import numpy as np
import pytest
from helpers import plain_total_variation, random_samples
from scipy import optimize, stats

from nabcd_report.stats import categories
from nabcd_report.stats.sample import Sample
from nabcd_report.stats.strict import strict_limits


def limit_of(x, y, alpha=0.025, categorical=False):
    distance = plain_total_variation if categorical else stats.wasserstein_distance
    pair = tuple(Sample.of(np.asarray(each, float), categorical) for each in (x, y))
    return strict_limits([pair], np.array([distance(x, y)]), alpha)[0]


def plain_continuous_limit(x, y, alpha):
    residuals = np.concatenate([x - x.mean(), y - y.mean()])
    v = (residuals**2).sum() / (len(residuals) - 2)
    g = abs((residuals**3).mean()) / v**1.5
    u_1, u_2, n_1, n_2 = max(x.var(ddof=1), v), max(y.var(ddof=1), v), len(x), len(y)
    se = np.sqrt(u_1 / n_1 + u_2 / n_2)
    degrees = se**4 / ((u_1 / n_1) ** 2 / (n_1 - 1) + (u_2 / n_2) ** 2 / (n_2 - 1))
    k = g * max(u_1**1.5 / n_1**2, u_2**1.5 / n_2**2) / se**3
    multiple = stats.t.isf(alpha, degrees) + k * (2 * stats.norm.isf(alpha) ** 2 + 1) / 6
    return stats.wasserstein_distance(x, y) + multiple * se


def plain_score_limit(x_1, n_1, x_2, n_2, alpha):
    """The constrained estimate comes from the likelihood's own equation, and not from a cubic."""

    def likeliest(d):
        def slope(p):
            q = p - d
            return x_1 / p - (n_1 - x_1) / (1 - p) + x_2 / q - (n_2 - x_2) / (1 - q)

        low, high = d + 1e-13, 1 - 1e-13
        if slope(low) <= 0 or slope(high) >= 0:
            return low if slope(low) <= 0 else high
        return optimize.brentq(slope, low, high, xtol=1e-15)

    def excess(d):
        p, n = likeliest(d), n_1 + n_2
        variance = (p * (1 - p) / n_1 + (p - d) * (1 - p + d) / n_2) * n / (n - 1)
        observed = x_1 / n_1 - x_2 / n_2 + 0.5 / min(n_1, n_2)
        return observed + stats.norm.isf(alpha) * np.sqrt(variance) - d

    if excess(1e-9) < 0:
        return 0.0  # this set's limit is negative, and so never the largest
    return 1.0 if excess(1 - 1e-9) > 0 else optimize.brentq(excess, 1e-9, 1 - 1e-9, xtol=1e-13)


@pytest.mark.parametrize("seed", range(12))
def test_a_continuous_limit_follows_its_definition(seed):
    x, y = random_samples(seed)
    alpha = [0.025, 0.025 / 561][seed % 2]
    assert limit_of(x, y, alpha) == pytest.approx(plain_continuous_limit(x, y, alpha), rel=1e-10)
    assert limit_of(y, x, alpha) == pytest.approx(limit_of(x, y, alpha), rel=1e-12)


@pytest.mark.parametrize("scale", [1e-120, 1e120])
def test_a_limit_scales_with_the_unit(scale):
    x, y = random_samples(0)
    assert limit_of(scale * x, scale * y) / scale == pytest.approx(limit_of(x, y), rel=1e-10)


@pytest.mark.parametrize("x", [[5.0] * 12, [0.1 + 0.2, 0.3] * 6])
def test_there_is_no_limit_without_spread(x):
    assert np.isnan(limit_of(x, [7.0] * 20))


def test_a_category_that_the_small_region_never_drew():
    x, y = np.zeros(25), np.repeat([0, 1], [490, 10])
    assert limit_of(x, y, categorical=True) == pytest.approx(0.165988, abs=5e-7)


@pytest.mark.parametrize("seed", range(30))
def test_a_categorical_limit_is_the_largest_over_every_set(seed):
    rng = np.random.default_rng(seed)
    n_categories, alpha = 1 + seed % 6, rng.choice([0.1, 0.025, 1e-5])
    common = rng.dirichlet(np.full(n_categories, 0.7))
    x, y = (
        rng.choice(n_categories, rng.choice([3, 12, 40, 300]), p=rng.dirichlet(0.1 + 9 * common))
        for _ in range(2)
    )
    expected = max(
        plain_score_limit(chosen[x].sum(), len(x), chosen[y].sum(), len(y), alpha)
        for chosen in map(np.array, product([0, 1], repeat=n_categories))
    )
    assert limit_of(x, y, alpha, categorical=True) == pytest.approx(expected, abs=1e-8)


def test_regions_that_share_no_category_are_as_far_apart_as_can_be():
    assert limit_of(np.zeros(10), np.ones(30), categorical=True) == 1


def test_a_limit_does_not_depend_on_the_pairs_beside_it(monkeypatch):
    rng = np.random.default_rng(0)
    values = [rng.integers(100, size=n) for n in (40, 40, 300, 900)]
    samples = [Sample.of(each.astype(float), True) for each in values]
    chosen = [(0, 1), (0, 2), (0, 3), (3, 1), (2, 3)]
    alone = [limit_of(values[i], values[j], categorical=True) for i, j in chosen]
    pairs = [(samples[i], samples[j]) for i, j in chosen]
    distances = np.array([plain_total_variation(values[i], values[j]) for i, j in chosen])
    assert strict_limits(pairs, distances, 0.025).tolist() == alone
    monkeypatch.setattr(categories, "BATCH_CELLS", 50)
    assert strict_limits(pairs, distances, 0.025).tolist() == alone


def test_the_exact_error_for_a_rare_category_is_within_its_level():
    """8% of 25 against 2% of 500, summed over every outcome of any weight."""
    outcomes = list(product(range(14), range(40)))
    pairs = [
        tuple(Sample.of(1.0 * (np.arange(n) < x), True) for x, n in ((x_1, 25), (x_2, 500)))
        for x_1, x_2 in outcomes
    ]
    x_1, x_2 = np.array(outcomes).T
    passes = strict_limits(pairs, abs(x_1 / 25 - x_2 / 500), 0.025) < 0.06
    weights = stats.binom.pmf(x_1, 25, 0.08) * stats.binom.pmf(x_2, 500, 0.02)
    assert weights.sum() == pytest.approx(1)
    assert weights[passes].sum() <= 0.025
