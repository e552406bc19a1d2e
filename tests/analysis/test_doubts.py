import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from helpers import DIABETES, table
from pandas.testing import assert_frame_equal
from runs import analysed
from scipy.stats import norm

from nabcd_report import NABCD
from nabcd_report.datasets import make_diabetes_trial
from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.estimator import analysis_of
from nabcd_report.lipschitz import from_patients
from nabcd_report.simulation import plan, plan_pools


def doubts(patients, **settings):
    return analysis_of(NABCD("R", n_resamples=2, **settings).fit(patients)).patients.doubts


@pytest.mark.parametrize(
    ("usual", "odd", "is_doubted"),
    [
        (range(20, 90), 999, True),
        (range(20, 90), 998, True),
        (range(20, 90), -9, True),
        (range(20, 90), 99999, True),
        (range(18, 45), 99.9, True),
        (range(50, 110), 0, True),
        ([0, 1, 2, 3, 4] * 5, 9, True),
        (range(20, 90), 99, False),
        (range(20, 90), 400, False),
        (range(-20, 20), -9, False),
        (range(1, 48), 0, False),
        ([7, 8] * 5, 9, False),
        ([93, 94, 95, 96, 97, 98] * 3, 99, False),
        ([1, 2] * 5, 9, True),
    ],
)
def test_a_value_like_a_code(usual, odd, is_doubted):
    found = doubts(table(A=[*usual, odd], B=usual))
    assert [each.startswith(f"X is {odd} in 1 patient") for each in found] == [True] * is_doubted


@pytest.mark.parametrize(
    ("common", "rare", "is_doubted"),
    [
        ("Thailand", "Thailand.", True),
        ("Thailand", "Thialand", True),
        ("Germany", "Gemany", True),
        ("Côte d'Ivoire", "Cote d’Ivoire", True),
        ("USA", "U.S.A.", True),
        ("Male", "<Missing>", True),
        ("Male", "N/A", True),
        ("Ireland", "Iceland", False),
        ("Stage II", "Stage III", False),
        ("Symptomatic", "Asymptomatic", False),
        ("1-2", "12", False),
        ("ER+", "ER-", False),
        ("<65", ">65", False),
    ],
)
def test_labels_that_may_be_one_or_may_mean_missing(common, rare, is_doubted):
    regions = table(**{common: range(30), rare: range(3)})
    categories = table(A=[common] * 30, B=[common] * 9 + [rare])
    for found in (doubts(regions), doubts(categories, categorical=["X"])):
        assert [repr(rare) in each for each in found] == [True] * is_doubted


def test_scales_that_end_in_nines_and_two_well_filled_provinces():
    assert analysed("spo2-apgar.csv", {"SPO2": {}, "APGAR": {}}, "COUNTRY").doubts == []
    assert analysed("shanxi.csv").doubts == []


def test_a_code_that_most_patients_have_is_still_doubted():
    assert doubts(table(A=[999] * 90, B=range(20, 60)))[0].startswith("X is 999 in 90 patients")


def test_a_spec_can_vouch_for_a_rare_spelling(tmp_path):
    names = ["Shanxi"] * 30 + ["Shaanxi"] * 3
    pd.DataFrame({"REGION": names, "HOME": names}).to_csv(tmp_path / "a.csv", index=False)
    home = {"kind": "categorical"}
    assert len(analysed(tmp_path / "a.csv", {"HOME": home}).doubts) == 2
    home["levels"] = {name: name for name in names}
    assert analysed(tmp_path / "a.csv", {"HOME": home}, regions={"Shaanxi": "Shaanxi"}).doubts == []


def test_a_remedy_suits_its_reader():
    with pytest.warns(NABCDWarning, match="replace it with NaN") as caught:
        doubts(table(A=[*range(20, 60), 999], B=range(20, 60)))
    assert not any("--" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    "use",
    [
        lambda trial: from_patients(trial, modifier="AGE", treatment="ARM", outcome="CHANGE"),
        lambda trial: from_patients(trial, modifier="BMI", treatment="ARM", outcome="AGE"),
        lambda trial: plan(
            trial["AGE"], norm(90, 10), n_replications=2, n_resamples=2, max_n=10, n_jobs=1
        ),
        lambda trial: plan_pools(
            NABCD("REGION", ["AGE"], pool_on="strict"),
            {"Japan": {"n": 20}, "US": {"n": 20}},
            trial,
            n_replications=2,
            max_n=20,
            n_jobs=1,
        ),
    ],
    ids=["modifier of a slope", "outcome of a slope", "plan", "plan_pools"],
)
def test_a_code_is_doubted_wherever_patients_values_are_used(use):
    trial = make_diabetes_trial()
    with warnings.catch_warnings():
        warnings.simplefilter("error", NABCDWarning)
        use(trial)
    trial.loc[0, "AGE"] = 999
    with pytest.warns(NABCDWarning, match="is 999 in 1 patient.* may be a code for missing"):
        use(trial)


def test_real_trials_raise_no_false_alarm(outside_data):
    categories = {name: {"kind": "categorical"} for name in ("SEX", "RCONSC")}
    stroke = {name: {} for name in ("AGE", "RSBP", "RDELAY")} | categories
    assert analysed(outside_data / "ist.csv", stroke, "COUNTRY").doubts == []
    measured = ("AGE", "BMIBL", "HEIGHTBL", "WEIGHTBL", "EDUCLVL", "DURDIS", "MMSETOT", "AVGDD")
    adsl = {name: {} for name in measured}
    adsl |= {name: {"kind": "categorical"} for name in ("SEX", "RACE", "AGEGR1", "BMIBLGR1")}
    assert analysed(outside_data / "cdisc" / "adsl.xpt", adsl, "SITEGR1").doubts == []


def test_unused_polars_columns_of_any_type(trial, model):
    frame = pl.DataFrame(trial.to_dict("list")).cast({"REGION": pl.Enum(["Japan", "US", "EU"])})
    frame = frame.with_columns(
        RECORD=pl.struct("AGE", "SEX"),
        ARRAY=pl.concat_arr("BMI", "HBA1C"),
        LIST=pl.concat_list("BMI", "HBA1C"),
        WIDE=pl.col("AGE").cast(pl.Int128),
    )
    fitted = NABCD(**DIABETES).fit(frame)
    assert_frame_equal(fitted.results_, model.results_)
    assert fitted.transform(frame).columns == [*frame.columns, "pool"]
    assert "WIDE" in set(NABCD("REGION", n_resamples=2).fit(frame).results_["modifier"])
    for name in ("RECORD", "ARRAY", "LIST"):
        with pytest.raises(InputError, match=f"'{name}' holds lists or records"):
            NABCD("REGION", [name]).fit(frame)


@pytest.mark.parametrize("categorical", [None, ["X"]])
@pytest.mark.parametrize("dtype", [object, pd.ArrowDtype(pa.list_(pa.int64()))], ids=str)
def test_a_column_of_lists_in_pandas(dtype, categorical):
    patients = pd.DataFrame({"R": ["A", "B"], "X": pd.Series([[1], [2, 3]], dtype=dtype)})
    with pytest.raises(InputError, match="'X' holds lists or records"):
        NABCD("R", ["X"], categorical=categorical).fit(patients)


def test_arrows_float32_is_widened_as_numpys_is(trial, model):
    found = NABCD(**DIABETES).fit(trial.astype({"BMI": "float32[pyarrow]"}))
    np.testing.assert_array_equal(found.results_["nabcd"], model.results_["nabcd"])
