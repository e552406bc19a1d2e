"""Small builders, and plain versions of the statistics that share no code with the package."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

ROOT = Path(__file__).parent.parent
DIABETES = {
    "region": "REGION",
    "modifiers": ["AGE", "BMI", "HBA1C"],
    "lipschitz": {"AGE": 0.01, "BMI": 0.02, "HBA1C": 0.3},
    "margin": 0.4,
    "treatment_effect": -0.8,
}
NUMPY_METHOD = {"linear": "linear", "sas": "averaged_inverted_cdf"}


def warned(call):
    """The text of every warning that the call raises."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return " ".join(str(each.message) for each in caught)


def table(**regions):
    """A patient table with columns R and X, from each region's values."""
    rows = [(name, value) for name, values in regions.items() for value in values]
    return pd.DataFrame(rows, columns=["R", "X"])


def plain_iqr(x, y, method="linear"):
    lower, upper = np.percentile(np.concatenate([x, y]), [25, 75], method=NUMPY_METHOD[method])
    return upper - lower


def plain_nabcd(x, y, method="linear"):
    return stats.wasserstein_distance(x, y) / (2 * plain_iqr(x, y, method) or np.nan)


def plain_total_variation(x, y):
    return sum(abs(np.mean(x == value) - np.mean(y == value)) for value in {*x, *y}) / 2


def random_samples(seed):
    """Two samples whose sizes and ties vary with the seed."""
    rng = np.random.default_rng(seed)
    n_1, n_2 = rng.integers(4, 160, size=2)
    step = [1e-9, 0.1, 1, 2][seed % 4]
    x, y = rng.normal(0, 1, n_1), rng.gamma(2, 1, n_2) - 1
    return np.round(x / step) * step + 0.0, np.round(y / step) * step + 0.0


def shifted(**regions):
    """Regions that are one sample moved along, by (shift, size): each W1 is a difference of shifts.

    With BY_SHIFT, a pair's score is that difference.
    """
    values = np.arange(10.0)
    return table(**{name: np.resize(values, n) + by for name, (by, n) in regions.items()})


BY_SHIFT = {"region": "R", "lipschitz": {"X": 1}, "margin": 1, "pool_on": "estimate"}
