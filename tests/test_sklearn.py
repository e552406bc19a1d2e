import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import DIABETES
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.compose import ColumnTransformer, make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from nabcd_report import NABCD

APART = {"region": "REGION", "modifiers": ["BMI"], "pool_on": "estimate", "threshold": 0.3}


@parametrize_with_checks([NABCD(n_resamples=20)])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def test_clone_and_pickle(model, trial):
    assert_frame_equal(clone(model).fit(trial).results_, model.results_)
    assert_frame_equal(pickle.loads(pickle.dumps(model)).sensitivity(), model.sensitivity())


def test_transform_adds_the_pool_and_leaves_its_input_alone(trial):
    trial = trial.astype({"REGION": object}).set_index("USUBJID")
    model = NABCD(**APART).set_output(transform="pandas").fit(trial)
    trial.iloc[:2, 0] = ["Mars", None]
    before = trial.copy()
    found = model.transform(trial)
    assert_frame_equal(trial, before)
    assert_frame_equal(found.drop(columns="pool"), before)
    assert found["pool"].tolist() == [-1] * 2 + [2] * 148 + [1] * 380
    assert model.get_feature_names_out().tolist() == [*trial.columns, "pool"]


def test_polars_gives_the_same_results_and_comes_back_as_polars(model, trial):
    frame = pl.DataFrame(trial.to_dict("list")).cast({"REGION": pl.Enum(["Japan", "US", "EU"])})
    fitted = NABCD(**DIABETES).fit(frame)
    assert_frame_equal(fitted.results_, model.results_)
    assert fitted.transform(frame).columns == [*frame.columns, "pool"]
    as_polars = NABCD(**APART).set_output(transform="polars").fit_transform(trial)
    assert as_polars["pool"].to_list() == [1] * 150 + [2] * 380


def test_arrays_take_the_region_from_column_zero(model, trial):
    numeric = np.column_stack([trial["REGION"].cat.codes, trial["BMI"]])
    expected = model.results_.query("modifier == 'BMI'")
    found = NABCD(lipschitz={1: 0.02}).fit(numeric)
    np.testing.assert_allclose(found.results_["delta_max"], expected["delta_max"])
    assert found.transform(numeric).shape == (530, 3)
    mixed = trial[["BMI", "REGION"]].to_numpy().tolist()
    np.testing.assert_allclose(
        sorted(NABCD(region=1).fit(mixed).results_["nabcd"]), sorted(expected["nabcd"])
    )


def test_float32_values_tie_as_they_were_written(model, trial):
    found = NABCD(**DIABETES).fit(trial.astype({"BMI": "float32", "AGE": "Int64"}))
    assert_frame_equal(found.results_, model.results_, check_exact=True)


def test_inside_a_column_transformer(trial):
    columns = ColumnTransformer([("e17", NABCD(**APART), ["REGION", "BMI"])])
    found = columns.set_output(transform="pandas").fit_transform(trial, trial["CHANGE"])
    assert list(found.columns) == ["e17__REGION", "e17__BMI", "e17__pool"]
    assert found["e17__pool"].tolist() == [1] * 150 + [2] * 380


def test_the_outcome_is_never_taken_for_the_region(trial):
    keep = make_column_transformer(("passthrough", ["pool", "HBA1C"]))
    pipeline = make_pipeline(NABCD(**APART, n_resamples=50), keep, LinearRegression())
    folds = KFold(3, shuffle=True, random_state=0)
    scores = cross_validate(
        pipeline, trial, trial["CHANGE"], cv=folds, return_estimator=True, error_score="raise"
    )
    assert np.isfinite(scores["test_score"]).all()
    for fitted in scores["estimator"]:
        assert fitted[0].pools_["region"].tolist() == ["Japan", "US", "EU"]


def test_reordered_columns_are_refused(model, trial):
    with pytest.raises(ValueError, match="feature names"):
        model.transform(trial[trial.columns[::-1]])


def test_codes_match_whether_whole_or_floating():
    frame = pd.DataFrame({"R": [701, 702] * 20, "X": range(40)})
    pools = NABCD("R").fit(frame).transform(frame.astype(float))["pool"]
    assert pools.tolist() == [1, 2] * 20


def test_a_failed_fit_leaves_no_stale_results(trial):
    model = NABCD(**APART).fit(trial)
    with pytest.raises(ValueError, match="margin"):
        model.set_params(margin=-1).fit(trial[["BMI", "REGION"]])
    with pytest.raises(NotFittedError):
        model.transform(trial[["BMI", "REGION"]])


def test_positions_serve_wherever_names_do(model, trial):
    assert_frame_equal(model.pairwise(3), model.pairwise("BMI"))
    with pytest.raises(ValueError, match="both by name and by position"):
        NABCD("REGION", lipschitz={"BMI": 1, 3: 2}).fit(trial)
    numbered = pd.DataFrame({0: [1, 2] * 20, 1: range(40)})
    assert make_pipeline(NABCD(0), StandardScaler()).fit_transform(numbered).shape == (40, 3)
