"""The strict rule in the estimator, and the pools at each factor on L."""

import numpy as np
import pandas as pd
import pytest
from designs import random_design
from helpers import DIABETES, shifted, table
from pandas.testing import assert_frame_equal
from scipy import stats
from sklearn.base import clone

from nabcd_report import NABCD
from nabcd_report.errors import InputError, NABCDWarning

SLOPES = {"AGE": 0.1, "RSBP": 0.04, "RDELAY": 0.08, "SEX": 1.0, "RCONSC": 3.0}


@pytest.fixture(scope="module")
def stroke(outside_data):
    patients = pd.read_csv(outside_data / "ist.csv", usecols=["COUNTRY", *SLOPES])
    model = NABCD("COUNTRY", list(SLOPES), categorical=["SEX", "RCONSC"], lipschitz=SLOPES)
    return lambda **more: clone(model).set_params(margin=1, **more).fit(patients)


def test_the_demos_adjusted_scores(model):
    """These figures, and the stroke trial's, are from an implementation written apart."""
    assert model.worst_case_["strict_score"].tolist() == pytest.approx(
        [0.8419, 0.5906, 0.4672], abs=5e-5
    )


def test_the_stroke_trials_limits(stroke):
    model = stroke(n_resamples=2)
    limits = model.results_.set_index(["region_1", "region_2"])["w1_strict"].sort_index(
        kind="stable"
    )
    expected = {
        ("SING", "USA"): [4.067333, 10.097232, 5.604408, 0.225828, 0.141056],
        ("NORW", "SING"): [10.162251, 13.466511, 7.131171, 0.130929, 0.113538],
        ("ROMA", "UK"): [13.444381, 21.841636, 14.276450, 0.261059, 0.283233],
    }
    for pair, values in expected.items():
        assert sorted(limits[pair]) == pytest.approx(sorted(values), abs=5e-7)
    scores = model.worst_case_.set_index(["region_1", "region_2"])["strict_score"]
    assert scores["SING", "USA"] == pytest.approx(0.1 * 7.090508, abs=1e-7)
    assert (np.isfinite(scores).sum(), (scores < 1).sum()) == (561, 179)
    unadjusted = stroke(n_resamples=2, pools={"Any": ["SING", "USA"]}).worst_case_
    assert (unadjusted["strict_score"] < 1).sum() == 323


@pytest.mark.parametrize(
    ("anchor", "rule", "patients"),
    [
        ("SING", "upper", [19366, 18744, 4371, 816, 356, 271]),
        ("SING", "strict", [19099, 8567, 816, 271, 140, 140]),
        ("USA", "strict", [19099, 9502, 2602, 546, 131, 131]),
        ("HONG", "strict", [19099, 18133, 13453, 568, 115, 115]),
    ],
)
def test_the_stroke_trials_pools_move_with_l(stroke, anchor, rule, patients):
    model = stroke(anchor=anchor, n_resamples=2000 if rule == "upper" else 2)
    rows = model.pool_sensitivity().query("pool == 1 and rule == @rule")
    assert rows["n_patients"].tolist() == patients


@pytest.mark.parametrize("seed", range(18))
def test_each_row_of_the_sensitivity_equals_a_refit(seed):
    model, patients = random_design(seed)
    found = model.fit(patients).pool_sensitivity([0.6, 1, 1.7])
    assert set(found["rule"]) == {model.pool_on, "strict"}
    for (factor, rule), rows in found.groupby(["factor", "rule"]):
        slopes = {name: slope * factor for name, slope in (model.lipschitz or {}).items()}
        change = {"lipschitz": slopes} if slopes else {"threshold": model.threshold / factor}
        refit = clone(model).set_params(pool_on=rule, **change).fit(patients)
        columns = ["pool", "name", "n_regions", "n_patients", "score", "passes"]
        assert_frame_equal(
            rows[columns].reset_index(drop=True), refit.pool_summary_[columns], check_exact=True
        )
        members = refit.pools_.groupby("pool")["region"].agg(lambda each: set(map(str, each)))
        assert [set(each.split("; ")) for each in rows["regions"]] == members.tolist()


@pytest.mark.parametrize("seed", range(9))
def test_nothing_that_is_decided_depends_on_the_seed(seed):
    model, patients = random_design(seed)
    model.set_params(
        pool_on="strict", link_on=[None, "upper", "estimate"][seed // 3], n_resamples=3
    )
    first, second = (clone(model).set_params(random_state=each).fit(patients) for each in (1, 2))
    assert not first.results_["w1_upper"].equals(second.results_["w1_upper"])
    assert_frame_equal(first.pool_summary_, second.pool_summary_)
    assert_frame_equal(first.pool_sensitivity(), second.pool_sensitivity())
    assert first.worst_case_["score"].equals(first.worst_case_["strict_score"])
    assert first.pool_summary_["passes"].equals(first.pool_summary_["strict_passes"])


def test_an_l_that_enters_no_score_leaves_the_factor_to_the_threshold(trial):
    model = NABCD(**DIABETES | {"margin": None}, pools={"West": ["US", "EU"]}, n_resamples=20)
    scores = (
        model.fit(trial).pool_sensitivity([1, 2]).query("pool == 1 and rule == 'upper'")["score"]
    )
    assert scores.iloc[1] == pytest.approx(2 * scores.iloc[0])


def test_only_pools_found_in_the_data_share_the_level(trial, model):
    def fit(**more):
        return NABCD(**DIABETES, n_resamples=2, **more).fit(trial)

    declared = {"pools": {"All": ["Japan", "US", "EU"]}}
    shared = fit(**declared, confidence_level=1 - 0.05 / 3).worst_case_["strict_score"]
    assert shared.tolist() == pytest.approx(model.worst_case_["strict_score"].tolist(), rel=1e-9)
    rows = fit(**declared).results_
    assert rows["w1_strict"].equals(model.results_["w1_strict"])
    by_pair = (rows["lipschitz"] * rows["w1_strict"] / 0.4).to_numpy().reshape(3, 3).max(axis=0)
    assert fit(**declared).worst_case_["strict_score"].tolist() == pytest.approx(by_pair)


def test_without_an_l_the_limit_is_divided_by_twice_the_iqr(trial):
    model = NABCD("REGION", ["BMI"], pool_on="strict", pools={"West": ["US", "EU"]}).fit(trial)
    rows = model.results_
    expected = rows["w1_strict"] / (2 * rows["iqr"]) / 0.15
    assert model.worst_case_["score"].tolist() == pytest.approx(expected.tolist())


def test_a_modifier_with_no_spread_gives_its_reason():
    patients = table(A=[0] * 30, B=[0] * 300)
    model = NABCD("R", lipschitz={"X": 1}, margin=0.2, pools={"Both": ["A", "B"]})
    assert model.fit(patients).pool_summary_.loc[0, "passes"]
    assert model.pool_summary_.loc[0, "strict_passes"] is pd.NA
    with pytest.warns(NABCDWarning) as caught:
        model.set_params(pool_on="strict").fit(patients)
    assert any("Make 'X' categorical" in str(each.message) for each in caught)
    assert "no strict limit" in model.results_.loc[0, "note"]
    assert model.pool_summary_.loc[0, "passes"] is pd.NA
    assert model.set_params(categorical=["X"]).fit(patients).pool_summary_.loc[0, "passes"]


def test_a_small_region_has_no_strict_limit():
    model = NABCD("R", pool_on="strict").fit(table(A=range(9), B=range(50), C=range(50)))
    assert model.results_["w1_strict"].isna().tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ([1, 0], "factor 0 is not positive"),
        ([-1.5], "factor -1.5 is not positive"),
        ([float("nan")], "finite number, not nan"),
        (["2"], "finite number, not '2'"),
        (2, "must be a list"),
        ([], "has 0 values"),
    ],
)
def test_a_bad_factor_is_named(model, factors, message):
    with pytest.raises(InputError, match=message):
        model.pool_sensitivity(factors)


def test_the_level_is_divided_among_only_the_pairs_that_can_be_assessed():
    """Two of the five regions are too small, which leaves 3 of the 10 pairs."""
    patients = shifted(A=(0, 20), B=(0.5, 20), C=(1, 20), D=(0, 5), E=(0, 9))
    model = NABCD("R", lipschitz={"X": 1}, margin=4, pool_on="strict", n_resamples=2).fit(patients)
    # A and B are one symmetric sample, shifted, so the limit is that of a plain t interval.
    error = np.sqrt(2 * np.var([*range(10)] * 2, ddof=1) / 20)
    expected = 0.5 + stats.t.isf(0.025 / 3, df=38) * error
    assert model.results_.loc[0, "limit"] == pytest.approx(expected)
