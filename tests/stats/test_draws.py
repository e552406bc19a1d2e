"""A seed gives the same draws on every install. The digests are release 1's, on NumPy 2.4."""

import hashlib

import numpy as np
import pytest
from helpers import table
from scipy import stats

from nabcd_report import NABCD
from nabcd_report.datasets import make_diabetes_trial
from nabcd_report.simulation.scenarios import built_in
from nabcd_report.stats.draws import Resampler, stream, uniform_below
from nabcd_report.stats.sample import Sample


def digest(content, length=16):
    return hashlib.sha256(content).hexdigest()[:length]


@pytest.mark.parametrize(
    ("n", "distinct", "expected"),
    [
        (201, 201, "b64905bc67685f93"),
        (1986, 1986, "7d8ea99e2e2fd6d1"),  # many draws come from the spare stream
        (70_001, 70_001, "81903ee63f2e08cb"),
        (640, 2, "e954e49232d56d5f"),  # multinomial
        (6000, 70, "103021b1c6c518f3"),
    ],
)
def test_resamples(n, distinct, expected):
    resampler = Resampler(Sample.of(np.arange(n) % distinct * 1.0), stream(0))
    heights = np.hstack([resampler.heights(51), resampler.heights(150)])
    assert digest(heights.astype("<i8").tobytes()) == expected


def test_an_interval_that_numpy_2_5_moved():
    patients = table(EU="F" * 138 + "M" * 162, Japan="F" * 120 + "M" * 180, US="FM" * 150)
    model = NABCD("R", categorical=["SEX"], random_state=3)
    found = model.fit(patients.rename(columns={"X": "SEX"})).results_["w1_lower"]
    assert found.iloc[-1] == pytest.approx(0.02, rel=1e-12)


def test_the_spare_stream_is_uniform_where_it_rejects_most():
    n = 3 * 2**29  # a quarter of the 32-bit numbers are rejected
    drawn = uniform_below(n, 30_000, np.random.RandomState(np.random.PCG64(0)))
    assert len(drawn) == 30_000
    assert stats.chisquare(np.bincount(drawn % 3)).pvalue > 1e-4
    assert stats.kstest(drawn / n, "uniform").pvalue > 1e-4


# NumPy and SciPy do not promise the draws below. If one fails, see docs/validation.md.


def test_the_demos_patients():
    text = make_diabetes_trial().to_csv(index=False, lineterminator="\n")
    assert digest(text.encode()) == "493dafa8ff43af9b"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("S04", "393bf550"),
        ("S08", "b5a44e45"),
        ("SKEWED", "bc5a9783"),
        ("TIED", "771890ce"),
        ("CAT-RARE", "73088237"),
    ],
)
def test_simulated_patients(name, expected):
    scenario = built_in()[name]
    draws = [each.draw(500, stream(0)) for each in (scenario.first, scenario.second)]
    assert digest(np.concatenate(draws).round(6).astype("<f8").tobytes(), 8) == expected
