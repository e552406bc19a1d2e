import joblib
import numpy as np
import pandas as pd
import pytest
from helpers import DIABETES, plain_nabcd, table
from pandas.testing import assert_frame_equal

from nabcd_report import NABCD
from nabcd_report.errors import InputError, NABCDWarning

COLUMNS = (
    "modifier region_1 region_2 n_1 n_2 nabcd nabcd_lower nabcd_upper noise_floor benchmark w1 "
    "w1_lower w1_upper iqr smd ks lipschitz delta_max delta_max_lower delta_max_upper "
    "share_of_effect share_of_margin critical_lipschitz within_margin equivalent note w1_strict "
    "limit score"
)


def exactly(left, right):
    assert_frame_equal(left.reset_index(drop=True), right.reset_index(drop=True), check_exact=True)


def test_results_have_the_promised_columns_and_each_pair_its_own_value(model, trial):
    assert " ".join(model.results_.columns) == COLUMNS
    assert len(model.results_) == 9
    by_region = dict(list(trial.groupby("REGION", observed=True)))
    for row in model.results_.itertuples():
        x, y = (by_region[region][row.modifier] for region in (row.region_1, row.region_2))
        assert row.nabcd == pytest.approx(plain_nabcd(x, y))
        assert model.pairwise(row.modifier).loc[row.region_2, row.region_1] == row.nabcd


def test_baseline_matches_pandas(model, trial):
    expected = trial.groupby("REGION", observed=True)["BMI"].describe()
    found = model.baseline_.query("modifier == 'BMI'")
    columns = ["n", "mean", "sd", "min", "q1", "median", "q3", "max"]
    np.testing.assert_allclose(found[columns], expected)


def test_regions_keep_a_categoricals_order_and_are_otherwise_sorted(model, trial):
    assert model.pools_["region"].tolist() == ["Japan", "US", "EU"]
    as_text = NABCD(**DIABETES).fit(trial.astype({"REGION": str}))
    assert as_text.pools_["region"].tolist() == ["EU", "Japan", "US"]
    coded = NABCD("R").fit(pd.DataFrame({"R": [10, 2] * 6, "X": range(12)}))
    assert coded.pools_["region"].tolist() == [2, 10]
    without_us = NABCD(**DIABETES).fit(trial[trial["REGION"] != "US"])
    assert without_us.pools_["region"].tolist() == ["Japan", "EU"]


@pytest.mark.parametrize("interval", ["percentile", "bca", "robust"])
def test_a_pairs_result_depends_on_nothing_else(trial, interval):
    rng = np.random.default_rng(0)
    # So many distinct values that this region's pairs are resampled in narrower batches.
    large = pd.DataFrame({"REGION": "Zone", "BMI": rng.normal(28, 5, 1500), "SEX": "A"})
    trial = trial.astype({"REGION": str})

    def fit(data, modifiers=("BMI", "SEX"), **more):
        model = NABCD("REGION", modifiers, categorical=["SEX"], interval=interval, **more)
        return model.set_params(n_resamples=450).fit(data).results_

    plain, wider = fit(trial), fit(pd.concat([trial, large]))
    exactly(fit(trial.sample(frac=1, random_state=1)), plain)
    exactly(fit(pd.concat([trial, large]), n_jobs=3), wider)
    exactly(wider.query("region_2 != 'Zone'"), plain)
    exactly(fit(trial, ["AGE", "BMI", "SEX"]).query("modifier != 'AGE'"), plain)
    assert not fit(trial, random_state=1)["w1_upper"].equals(plain["w1_upper"])


def test_a_drawn_seed_reproduces_the_fit(trial):
    first, second = (NABCD(**DIABETES, random_state=None).fit(trial) for _ in range(2))
    assert first.seed_ != second.seed_
    exactly(NABCD(**DIABETES, random_state=first.seed_).fit(trial).results_, first.results_)


@pytest.mark.parametrize("interval", ["percentile", "bca", "robust"])
def test_delta_max_limits_and_rules(trial, interval):
    found = NABCD(**DIABETES | {"margin": 0.2}, interval=interval).fit(trial).results_
    for side in ("lower", "upper"):
        rescaled = 2 * found["iqr"] * found[f"nabcd_{side}"]
        expected = found[f"w1_{side}"] if interval == "robust" else rescaled
        np.testing.assert_allclose(found[f"delta_max_{side}"], found["lipschitz"] * expected)
    assert found["within_margin"].tolist() == (found["delta_max_upper"] < 0.2).tolist()
    assert found["equivalent"].tolist() == (found["nabcd_upper"] < 0.15).tolist()
    assert found["within_margin"].nunique() == found["equivalent"].nunique() == 2


def test_what_does_not_apply_is_missing(trial):
    found = NABCD("REGION", ["AGE"], margin=0.4).fit(trial).results_
    assert found[["lipschitz", "delta_max", "within_margin", "note"]].isna().all(axis=None)
    np.testing.assert_allclose(found["critical_lipschitz"], 0.4 / found["w1"])


def test_missing_values_count_for_their_modifier_only(model, trial):
    trial.loc[:4, "BMI"] = np.nan
    found = NABCD(**DIABETES).fit(trial)
    assert found.baseline_.query("region == 'Japan'")["missing"].tolist() == [0, 5, 0]
    assert found.results_.query("modifier == 'BMI'")["n_1"].tolist() == [145, 145, 200]
    exactly(*(m.results_.query("modifier != 'BMI'") for m in (found, model)))


def test_rows_without_a_region_are_counted(trial):
    trial = trial.astype({"REGION": object})
    trial.loc[:2, "REGION"] = [None, np.nan, " "]
    with pytest.warns(NABCDWarning, match="left out: 3"):
        found = NABCD(**DIABETES).fit(trial)
    assert (found.n_missing_region_, found.results_.loc[0, "n_2"]) == (3, 147)


def test_with_no_iqr_w1_and_delta_max_still_stand():
    data = table(A=[5] * 20, B=[5] * 18 + [9] * 2)
    with pytest.warns(NABCDWarning, match="undefined"):
        model = NABCD("R", lipschitz={"X": 0.5}, margin=1).fit(data)
    row = model.results_.iloc[0]
    assert row[["nabcd", "nabcd_lower", "nabcd_upper", "noise_floor", "equivalent"]].isna().all()
    assert "IQR is 0" in row.note
    assert (row.w1, row.delta_max) == pytest.approx((0.4, 0.2))
    assert row.delta_max_upper == 0.5 * row.w1_upper > 0
    assert model.pools_["pool"].tolist() == [1, 1]
    assert NABCD("R").fit(data).pools_["pool"].tolist() == [1, 2]


def test_resamples_with_no_iqr_are_counted_in_the_note():
    row = NABCD("R").fit(table(A=[5] * 14 + [9] * 6, B=[5] * 14 + [9] * 6)).results_.iloc[0]
    # The IQR is 0 when at most 9 of the 40 resampled values are 9.
    share = int(row.note.split(" of 2000")[0].split()[-1]) / 2000
    assert share == pytest.approx(0.1959, abs=4 * (0.1959 * 0.8041 / 2000) ** 0.5)


@pytest.mark.parametrize("pool_on", ["upper", "estimate"])
def test_small_and_empty_regions(pool_on):
    data = table(A=[*range(9)] * 20, B=[*range(9)] * 10, C=range(9), D=[np.nan] * 12)
    model = NABCD("R", pool_on=pool_on, threshold=0.3).fit(data)
    ab, ac, ad = (model.results_.iloc[i] for i in range(3))
    assert "fewer than 100 patients in B" in ab.note
    assert ac.nabcd == 0
    assert ac[["nabcd_upper", "w1_upper", "noise_floor", "equivalent"]].isna().all()
    assert "Estimate only: fewer than 10 patients in C" in ac.note
    assert ad[["nabcd", "w1"]].isna().all()
    assert "no values in D" in ad.note
    assert model.pools_["pool"].tolist() == [1, 1, 2, 3]


def test_worst_case_names_the_largest_delta_max_and_sums_them(model):
    by_pair = model.results_.groupby(["region_1", "region_2"], sort=False)["delta_max"]
    assert model.worst_case_["modifier"].tolist() == ["HBA1C"] * 3
    np.testing.assert_allclose(model.worst_case_["delta_max"], by_pair.max())
    np.testing.assert_allclose(model.worst_case_["delta_max_sum"], by_pair.sum())


def test_a_pair_fails_a_rule_on_a_modifier_that_is_not_its_driver():
    noisy, tight = np.linspace(0, 100, 30), np.linspace(0, 0.1, 30)
    data = table(A=noisy, B=noisy + 0.5).assign(Y=[*tight, *(tight + 1)])
    model = NABCD("R", lipschitz={"X": 1, "Y": 1}, margin=2).fit(data)
    row = model.worst_case_.iloc[0]
    assert (row.modifier, row.score_modifier, row.within_margin) == ("Y", "X", False)
    assert row.delta_max_upper < 2


def test_worst_case_says_what_it_could_not_include():
    data = table(A=range(20), B=range(1, 21)).assign(Y=[1.0] * 20 + [np.nan] * 20)
    row = NABCD("R", lipschitz={"X": 1, "Y": 1}, margin=99).fit(data).worst_case_.iloc[0]
    assert "Leaves out Y" in row.note
    assert row[["delta_max_sum", "within_margin"]].isna().all()
    assert row.score == np.inf


def test_a_modifier_without_l_is_scored_by_its_nabcd(trial):
    model = NABCD(**DIABETES | {"lipschitz": {"AGE": 0.01, "HBA1C": 0.3}}).fit(trial)
    bmi = model.results_.query("modifier == 'BMI'")
    np.testing.assert_allclose(model.worst_case_["score"], bmi["nabcd_upper"] / 0.15)


def test_sensitivity_equals_a_refit_and_ignores_later_set_params(trial):
    model = NABCD(**DIABETES).fit(trial).set_params(margin=9, interval="robust")
    refit = NABCD(**DIABETES | {"lipschitz": {"BMI": 0.07}}).fit(trial).results_
    found = model.sensitivity({"BMI": [0.07]}).drop(columns="assumed")
    exactly(found, refit.query("modifier == 'BMI'")[found.columns])
    default = model.sensitivity().query("modifier == 'HBA1C'")
    assert sorted(set(default["lipschitz"])) == [0.15, 0.225, 0.3, 0.45, 0.6]


def test_categories_use_total_variation():
    data = table(A=["x"] * 12 + ["y"] * 8, B=["y"] * 5 + ["z"] * 15, C=["w"] * 10 + [None])
    model = NABCD("R", categorical=["X"], lipschitz={"X": 0.2}, margin=0.1).fit(data)
    np.testing.assert_allclose(model.results_["w1"], [0.75, 1, 1])
    np.testing.assert_allclose(model.results_["delta_max"], [0.15, 0.2, 0.2])
    np.testing.assert_allclose(model.results_["delta_max_upper"], 0.2 * model.results_["w1_upper"])
    assert model.results_[["nabcd", "benchmark", "iqr", "equivalent"]].isna().all(axis=None)
    assert model.results_["noise_floor"].notna().all()
    assert model.categories_.query("region == 'A'")["n"].tolist() == [0, 12, 8, 0]
    assert model.baseline_["missing"].tolist() == [0, 0, 1]


def test_a_category_takes_part_in_pooling_only_with_an_l():
    data = table(A=range(200), B=range(200)).assign(SEX=["F"] * 200 + ["M"] * 200)
    plain = NABCD("R", categorical=["SEX"], margin=0.1)
    assert plain.fit(data).pools_["pool"].tolist() == [1, 1]
    assert plain.set_params(lipschitz={"SEX": 0.2}).fit(data).pools_["pool"].tolist() == [1, 2]
    nothing_to_score = NABCD("R", ["SEX"], categorical=["SEX"]).fit(data.assign(SEX="F"))
    assert nothing_to_score.pools_["pool"].tolist() == [1, 2]


@pytest.mark.parametrize("seed", range(3))
def test_binary_noise_in_a_derived_column_is_no_iqr(seed):
    rng = np.random.default_rng(seed)
    baseline = rng.integers(60, 100, 400) / 10
    change = (baseline + rng.choice([0, 0.3, 0.6], 400, p=[0.27, 0.55, 0.18])).round(1) - baseline
    noisy, clean = (
        NABCD("R", lipschitz={"X": 1}).fit(table(A=x[:200], B=x[200:])).results_
        for x in (change, change.round(1))
    )
    np.testing.assert_allclose(noisy[["iqr", "nabcd"]], clean[["iqr", "nabcd"]], rtol=1e-9)
    assert noisy.loc[0, "delta_max_upper"] < 0.3


def test_other_tools_marks_for_missing_are_not_regions_or_categories():
    data = pd.DataFrame({"R": [b"A", b"B", b"B", b""] * 10, "X": [b"F", b"F", b".", b"M"] * 10})
    model = NABCD("R", categorical=["X"]).fit(data)
    assert (model.n_missing_region_, model.results_.loc[0, "w1"]) == (10, 0)
    as_text = np.column_stack([["A", "B", np.nan] * 4, range(12)])
    assert NABCD(0, [1]).fit(as_text).n_missing_region_ == 4
    masked = np.ma.masked_equal([[0, 1], [0, 2], [0, 999], [1, 1], [1, 2]], 999)
    assert NABCD().fit(masked).results_.loc[0, "nabcd"] == 0


@pytest.mark.parametrize(
    "config", [{"prefer": "processes"}, {"backend": "multiprocessing"}], ids=str
)
def test_any_joblib_configuration(trial, model, config):
    with joblib.parallel_config(n_jobs=2, **config):
        found = NABCD(**DIABETES).fit(trial)
    pd.testing.assert_frame_equal(found.results_, model.results_, check_exact=True)


def test_sorting_the_results_in_place_changes_no_other_table(trial, model):
    fitted = NABCD(**DIABETES).fit(trial)
    fitted.results_.sort_values("nabcd", inplace=True)
    pd.testing.assert_frame_equal(fitted.worst_case_, model.worst_case_)
    pd.testing.assert_frame_equal(fitted.pairwise("BMI"), model.pairwise("BMI"))


def test_sorting_the_pools_in_place_does_not_change_transform(trial):
    model = NABCD("REGION", ["BMI"], pool_on="estimate", threshold=0.3, n_resamples=20).fit(trial)
    model.pools_.sort_values("pool", ascending=False, inplace=True)
    pools = model.transform(trial).groupby("REGION")["pool"].first()
    assert pools.to_dict() == {"Japan": 1, "US": 2, "EU": 2}


@pytest.mark.parametrize("named", [{"anchor": "Japan"}, {"pools": {"P": ["Japan", "US"]}}], ids=str)
def test_a_fold_that_lacks_a_named_region_is_refused(trial, named):
    with pytest.raises(InputError, match="'Japan' is not a region"):
        NABCD("REGION", ["BMI"], **named).fit(trial[trial["REGION"] != "Japan"])
