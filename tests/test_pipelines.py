"""A pipeline or a notebook must not turn a failing pool into a passing one in silence."""

import pickle

import numpy as np
import pandas as pd
import pytest
from commands import cli, prose_of
from helpers import table, warned
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler

from nabcd_report import NABCD, Report

RESCALED, FILLED, REFITTED = "had been rescaled", "filled with the mean", "was refitted"


def on_bmi(slope=0.1):
    settings = {"margin": 0.4, "pools": {"Both": ["Japan", "US"]}, "pool_on": "strict"}
    return NABCD("REGION", ["BMI"], lipschitz=slope and {"BMI": slope}, n_resamples=20, **settings)


def after(step, model):
    first = make_column_transformer(
        (step, ["BMI"]), remainder="passthrough", verbose_feature_names_out=False
    )
    return make_pipeline(first.set_output(transform="pandas"), model)


@pytest.fixture
def with_gaps(trial):
    is_lost = (trial["REGION"] == "US") & (np.arange(len(trial)) % 10 < 6)
    return trial.assign(BMI=trial["BMI"].mask(is_lost))


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("scaler", [StandardScaler(), MinMaxScaler(), RobustScaler()])
def test_a_scaler_draws_a_warning_and_a_caution(trial, tmp_path, without_figures, scaler, dtype):
    trial = trial.astype({"BMI": dtype})
    pipeline = after(scaler, on_bmi())
    assert "put NABCD before any scaler" in warned(lambda: pipeline.fit(trial))
    assert RESCALED in prose_of(Report(pipeline[-1]).write(tmp_path / "a.html"))
    # Without an L the scale cannot matter.
    assert not warned(lambda: after(scaler, on_bmi(None)).fit(trial))


def test_scaling_by_hand_or_in_an_array_is_noticed_too(trial):
    scaled = (trial["BMI"] - trial["BMI"].mean()) / trial["BMI"].std()
    array = np.column_stack([trial["REGION"].cat.codes, scaled])
    assert RESCALED in warned(lambda: NABCD(lipschitz={1: 0.1}, n_resamples=20).fit(array))


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("then_scaled", [False, True])
def test_a_mean_imputer_draws_a_warning_and_a_caution(
    with_gaps, tmp_path, without_figures, then_scaled, dtype
):
    steps = make_pipeline(SimpleImputer(), StandardScaler() if then_scaled else "passthrough")
    pipeline = after(steps, on_bmi(0.06))
    said = warned(lambda: pipeline.fit(with_gaps.astype({"BMI": dtype})))
    assert "in 120 of the 200 patients in US" in said
    assert "put NABCD before any imputer" in said
    assert FILLED in prose_of(Report(pipeline[-1]).write(tmp_path / "a.html"))


def test_the_warnings_change_no_value(trial, with_gaps):
    scores = [
        after(step, on_bmi(slope)).fit(patients)[-1].pool_summary_.loc[0, "score"].round(2)
        for step, slope, patients in [
            ("passthrough", 0.1, trial),
            (StandardScaler(), 0.1, trial),
            ("passthrough", 0.06, with_gaps),
            (SimpleImputer(), 0.06, with_gaps),
        ]
    ]
    assert scores == [2.11, 0.37, 1.35, 0.90]  # as in release 5


def test_a_run_cautions_of_a_file_that_was_scaled_and_filled(with_gaps, tmp_path, out):
    steps = make_pipeline(SimpleImputer(), StandardScaler())
    with_gaps.assign(BMI=steps.fit_transform(with_gaps[["BMI"]])).to_csv(tmp_path / "adsl.csv")
    flags = ("--region", "REGION", "--modifiers", "BMI", "--lipschitz", "BMI=0.1", "--margin", 1)
    cli("run", tmp_path / "adsl.csv", *flags, "--formats", "html", "--out", out)
    assert RESCALED in prose_of(out / "appendix.html")
    assert FILLED in prose_of(out / "appendix.html")


@pytest.mark.parametrize(("n_filled", "is_warned"), [(4, False), (5, True)])
def test_filled_values_count_from_over_a_tenth_of_a_region(n_filled, is_warned):
    rng = np.random.default_rng(0)
    patients = table(A=rng.normal(50, 9, 40), B=rng.normal(50, 9, 90))
    patients.loc[: n_filled - 1, "X"] = patients.loc[n_filled:, "X"].mean()
    assert (FILLED in warned(lambda: NABCD("R", n_resamples=20).fit(patients))) == is_warned


@pytest.mark.parametrize("seed", range(12))
def test_ordinary_modifiers_raise_no_alarm(seed):
    rng = np.random.default_rng(seed)
    patients = pd.DataFrame(
        {
            "R": np.repeat(["A", "B"], [15, 105]),
            "AGE": rng.normal(60, 4, 120).round(),
            "CRP": rng.lognormal(0, 1, 120).round(1),
            "Z": rng.normal(0, 1, 120).round(2),
            "SHARE": rng.integers(0, 6, 120) / 5,
            "COUNT": rng.geometric(0.6, 120) - 1 + np.arange(120) * (np.arange(120) > 108),
        }
    )
    model = NABCD("R", lipschitz=dict.fromkeys(patients.columns[1:], 0.1), n_resamples=20)
    said = warned(lambda: model.fit(patients))
    assert RESCALED not in said
    assert FILLED not in said


@pytest.mark.parametrize("is_pickled", [False, True])
def test_a_report_warns_once_its_model_is_refitted(trial, tmp_path, without_figures, is_pickled):
    report = Report(on_bmi().fit(trial), study="A")
    if is_pickled:
        report = pickle.loads(pickle.dumps(report))
    assert not warned(lambda: report.tables)
    assert report.tables["scores"]["Passes"].tolist() == ["No"]

    report.model.fit(trial.assign(BMI=trial["AGE"] / 10))
    for use in (lambda: report.tables, lambda: report.write(tmp_path / "a.html")):
        assert REFITTED in warned(use)
        assert "clone" in warned(use)
    assert report.tables["scores"]["Passes"].tolist() == ["Yes"]  # it still follows its model


def test_a_report_with_its_own_clone_or_another_model_does_not_warn(trial):
    shared = on_bmi()
    report = Report(clone(shared).fit(trial))
    other = shared.fit(trial.assign(BMI=trial["AGE"] / 10))
    assert not warned(lambda: report.tables)
    report.model = other
    assert not warned(lambda: report.tables)


@pytest.mark.parametrize(
    ("fitted", "later"),
    [
        (["Japan", "US"], ["Japan   ", " US"]),
        (["Japan   ", "US      "], ["Japan", "US"]),
        ([1, 2], ["1.0", "2.0"]),
        (["1.0", "2.0"], [1, 2]),
        (["01", "02"], [1, 2]),
    ],
)
def test_transform_finds_a_label_that_is_padded_or_written_as_a_number(fitted, later):
    patients = pd.DataFrame({"R": np.repeat(fitted, 20), "X": np.arange(40.0)})
    model = NABCD("R", ["X"], n_resamples=20).fit(patients)
    assert model.transform(pd.DataFrame({"R": later, "X": 0.0}))["pool"].tolist() == [1, 2]


def test_transform_warns_only_if_it_knows_no_rows_region():
    model = NABCD("R", n_resamples=20).fit(table(A=range(20), B=range(20)))
    assert "No row has a region that the model" in warned(lambda: model.transform(table(C=[1])))
    assert not warned(lambda: model.transform(table(A=[1], C=[1])))


def test_a_callers_own_attrs_are_no_value_labels(trial):
    trial.attrs = {"codes": {"BMI": "LOINC"}, "decimal": ","}
    assert not warned(lambda: on_bmi().fit(trial))
