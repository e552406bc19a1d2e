import numpy as np
import pandas as pd
import pytest
from helpers import DIABETES

from nabcd_report import NABCD
from nabcd_report.errors import InputError, NABCDWarning


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"region": None}, "Name the column.*Did you mean 'REGION'"),
        ({"region": "REGOIN"}, "'REGOIN'.*Did you mean 'REGION'"),
        ({"region": 40}, "column 40.*8 columns"),
        ({"region": "USUBJID"}, "'USUBJID' looks like a patient id"),
        ({"modifiers": ["hba1c"]}, "Did you mean 'HBA1C'"),
        ({"modifiers": ["AGE", "AGE"]}, "listed twice"),
        ({"modifiers": ["REGION"]}, "cannot also be a modifier"),
        ({"modifiers": ["SEX"]}, "'SEX' must hold numbers.*row 0.*categorical"),
        ({"modifiers": []}, "no modifier"),
        ({"categorical": ["SEX"]}, "not in `modifiers`"),
        ({"modifiers": None, "categorical": ["USUBJID"]}, "530 categories"),
        ({"lipschitz": {"BMI": -0.02}}, "'BMI' is -0.02.*Give 0.02"),
        ({"lipschitz": {"BMI": np.nan}}, "finite"),
        ({"lipschitz": {"BMl": 1}}, "'BMl', which is not a modifier.*'BMI'"),
        ({"lipschitz": 0.3}, "must be a dict"),
        ({"margin": 0}, "margin must be positive"),
        ({"margin": -0.4}, "margin must be positive, not -0.4"),
        ({"treatment_effect": 0}, "treatment_effect is 0"),
        ({"confidence_level": 95}, "0.95"),
        ({"interval": "basic"}, "'percentile', 'bca', 'robust'"),
        ({"n_resamples": 10**9}, "limit of 100,000"),
        ({"n_resamples": 10.5}, "whole number"),
        ({"random_state": -1}, "random_state"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_settings(trial, change, message):
    with pytest.raises(InputError, match=message):
        NABCD(**DIABETES | change).fit(trial)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("BMI", "<5", "'BMI'.*row 7 holds '<5'"),
        ("BMI", "10²", "row 7 holds '10²'"),
        ("BMI", -np.inf, "'BMI'.*infinite.*row 7"),
        ("BMI", pd.Timestamp("2020-01-01"), "row 7 holds '2020"),
        ("REGION", "JAPAN", "'JAPAN', 'Japan'"),
        ("REGION", "Japan ", "'Japan', 'Japan '"),
    ],
)
def test_bad_cells(trial, column, value, message):
    trial = trial.astype({column: object})
    trial.loc[7, column] = value
    with pytest.raises(InputError, match=message):
        NABCD(**DIABETES).fit(trial)


@pytest.mark.parametrize(("rows", "message"), [(0, "no rows"), (100, "one region, 'Japan'")])
def test_too_little_data(trial, rows, message):
    with pytest.raises(InputError, match=message):
        NABCD(**DIABETES).fit(trial.head(rows))


@pytest.mark.parametrize(
    ("regions", "modifiers", "message"), [(251, 1, "251 regions"), (250, 4, "124,500 comparisons")]
)
def test_limits(regions, modifiers, message):
    data = np.column_stack([np.repeat(range(regions), 3), np.ones((3 * regions, modifiers))])
    with pytest.raises(InputError, match=message):
        NABCD().fit(data)


def test_numbers_stored_as_text_are_not_skipped_silently(trial):
    with pytest.warns(NABCDWarning, match="'BMI' holds numbers as text"):
        model = NABCD("REGION").fit(trial.astype({"BMI": str}))
    assert model.results_["modifier"].unique().tolist() == ["AGE", "HBA1C", "CHANGE"]


def test_bad_requests_of_a_fitted_model(model, trial):
    with pytest.raises(InputError, match="Did you mean 'BMI'"):
        model.pairwise("bmi")
    with pytest.raises(InputError, match="cannot be negative"):
        model.sensitivity({"BMI": [-1]})
    with pytest.raises(InputError, match="already has a column 'pool'"):
        NABCD(**DIABETES).fit_transform(trial.assign(pool=1))
