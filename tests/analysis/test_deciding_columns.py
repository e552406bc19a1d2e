"""`limit` and `score` in the results are what decided."""

import numpy as np
import pandas as pd
import pytest
from designs import random_design

from nabcd_report import NABCD

# Computed apart from this software: Singapore against each country of the stroke trial.
STROKE_SCORES = {
    "ARGE": [0.8199, 0.5214, 0.8854, 0.5227],
    "HONG": [1.0414, 0.5518, 0.9898, 0.7873],
    "INDI": [1.2390, 0.7007, 1.1817, 0.9379],
    "CZEC": [0.6817, 0.7558, 1.3047, 0.3443],
    "POLA": [0.8607, 0.6230, 1.3590, 0.6984],
    "TURK": [0.6326, 0.5171, 1.5171, 0.7395],
    "JAPA": [np.nan] * 4,
}


def test_the_scores_of_the_stroke_trial(outside_data):
    patients = pd.read_csv(outside_data / "ist.csv", low_memory=False)
    patients = patients[patients["COUNTRY"].isin(["SING", *STROKE_SCORES])]
    model = NABCD(
        "COUNTRY",
        ["AGE", "RSBP", "RDELAY", "RCONSC"],
        categorical=["RCONSC"],
        lipschitz={"AGE": 0.1, "RSBP": 0.04, "RCONSC": 3.0},
        margin=1,
        threshold=0.25,
        anchor="SING",
        pool_on="strict",
        n_resamples=2,
    )
    results = model.fit(patients).results_
    for other, scores in STROKE_SCORES.items():
        own = results[results[["region_1", "region_2"]].isin(["SING", other]).all(axis=1)]
        np.testing.assert_allclose(own["score"], scores, atol=0.00005)
        np.testing.assert_allclose(own["limit"] / [1, 1, 0.25, 1], scores, atol=0.00005)


@pytest.mark.parametrize("seed", range(27))
def test_the_columns_give_each_pairs_score_under_any_rule(seed):
    model, patients = random_design(seed)
    results = model.fit(patients).results_
    assert list(results)[-3:] == ["w1_strict", "limit", "score"]
    has_l = results["lipschitz"].notna()
    np.testing.assert_allclose(results["score"], results["limit"] / np.where(has_l, 0.4, 0.25))

    idle = (results["modifier"] == "STAGE") & ~has_l
    too_small = results[["n_1", "n_2"]].min(axis=1) < 10
    assert results.loc[idle | too_small, "limit"].isna().all()
    if model.pool_on != "strict":
        end = "_upper" if model.pool_on == "upper" else ""
        compared = results[f"delta_max{end}"].where(has_l, results[f"nabcd{end}"])
        np.testing.assert_allclose(results["limit"], compared.mask(too_small))

    n_pairs = len(model.worst_case_)
    terms = results.loc[~idle, "score"].fillna(np.inf).to_numpy().reshape(-1, n_pairs)
    if model.combine == "sum":
        summed = has_l[~idle].to_numpy()[::n_pairs]
        terms = np.vstack([terms[~summed], terms[summed].sum(axis=0)])
    np.testing.assert_allclose(model.worst_case_["score"], terms.max(axis=0))

    assumed = model.sensitivity().query("assumed")
    np.testing.assert_allclose(assumed["limit"], results.loc[has_l, "limit"])
