"""A model or a report that is changed, copied or applied after its fit does not mislead."""

import copy
import pickle
from inspect import signature

import numpy as np
import pandas as pd
import pytest
from helpers import BY_SHIFT, ROOT, shifted, table, warned
from sklearn.base import clone

from nabcd_report import NABCD, Report

CHANGED = "changed after it was fitted"
PATIENTS = shifted(A=(0, 20), B=(0.5, 20), C=(3, 20))
OTHER_VALUES = {
    "region": 0,
    "modifiers": ["X", "Y"],
    "categorical": ["X"],
    "lipschitz": {"X": 4},
    "margin": 0.1,
    "treatment_effect": 2,
    "interval": "bca",
    "n_resamples": 30,
    "confidence_level": 0.8,
    "quantile_method": "sas",
    "threshold": 0.3,
    "pool_on": "strict",
    "min_region_size": 30,
    "random_state": 1,
    "anchor": "A",
    "pools": {"P": ["A", "C"]},
    "combine": "sum",
    "link_on": "upper",
    "effect_scale": "ratio",
}


def fitted(patients=PATIENTS, **more):
    settings = copy.deepcopy(BY_SHIFT) | {"n_resamples": 20, "pools": {"P": ["A", "B"]}}
    return NABCD(**settings | more).fit(patients)


@pytest.mark.parametrize("name", [each for each in signature(NABCD).parameters if each != "n_jobs"])
def test_a_parameter_that_is_set_after_the_fit_is_named(name):
    model = fitted().set_params(**{name: OTHER_VALUES[name]})
    assert f"The model's {name!r} {CHANGED}" in warned(lambda: Report(model))


def test_the_results_stay_those_of_the_fit_until_the_next():
    model = fitted()
    report = Report(model)
    model.set_params(lipschitz={"X": 4})
    for use in (
        lambda: report.tables,
        lambda: model.transform(PATIENTS),
        lambda: model.partners("A"),
        model.sensitivity,
        model.pool_sensitivity,
    ):
        assert CHANGED in warned(use)
    assert model.pool_summary_.loc[0, "score"] == pytest.approx(0.5)
    assert report.tables["scores"]["Passes"].tolist() == ["Yes"]
    assert CHANGED not in warned(lambda: Report(model.fit(PATIENTS)))
    assert model.pool_summary_.loc[0, "score"] == pytest.approx(2)


@pytest.mark.parametrize("is_pickled", [False, True])
def test_an_edit_in_place_is_noticed(is_pickled):
    model = fitted()
    model.lipschitz["X"] = 4
    model.pools["P"].append("C")
    if is_pickled:
        model = pickle.loads(pickle.dumps(model))
    assert f"'lipschitz', 'pools' {CHANGED}" in warned(lambda: Report(model))


def test_a_model_of_an_earlier_release_notices_a_change():
    model = pickle.loads((ROOT / "tests" / "releases" / "6" / "model.pickle").read_bytes())
    assert f"'margin' {CHANGED}" in warned(lambda: Report(model.set_params(margin=9)))


@pytest.mark.parametrize("seed", [None, np.random.default_rng(0), np.random.RandomState(0)])
def test_what_cannot_change_a_result_draws_no_warning(seed):
    model = fitted(
        random_state=seed,
        modifiers=np.array(["X"]),
        lipschitz=pd.Series({"X": 1}),
        pools={"P": np.array(["A", "B"])},
    )
    for each in (model, copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
        assert CHANGED not in warned(each.sensitivity)
    model.set_params(n_jobs=2, effect_scale="difference", random_state=model.seed_)
    model.set_params(modifiers=("X",), lipschitz={"X": 1.0}, pools={"P": ["A", "B"]})
    assert CHANGED not in warned(model.sensitivity)


def test_a_report_is_rebuilt_from_its_vars():
    report = Report(fitted(), study="S")
    stored = pickle.loads((ROOT / "tests" / "releases" / "6" / "report.pickle").read_bytes())
    for each in (report, copy.copy(report), pickle.loads(pickle.dumps(report, 0)), stored):
        assert vars(Report(**vars(each))).items() >= vars(each).items()  # and later options


@pytest.mark.parametrize("is_refitted", [True, False], ids=["refitted", "another model"])
def test_a_pickled_report_holds_no_patient_of_an_earlier_study(is_refitted):
    value = np.float64(0.123456789)
    report = Report(fitted(shifted(A=(value, 20), B=(0, 20))))
    assert value.tobytes() in pickle.dumps(report)
    report.model = (report.model if is_refitted else clone(report.model)).fit(PATIENTS)
    content = pickle.dumps(report)
    assert value.tobytes() not in content
    assert ("was refitted" in warned(lambda: pickle.loads(content).tables)) == is_refitted


@pytest.mark.parametrize(
    ("members", "rows", "words"),
    [
        (["A", "C"], "AB", "The declared pool 'P' does not pass"),
        (["A", "D"], "AB", "The declared pool 'P' cannot be assessed in full"),
        (["A", "C"], "B", ""),
        (["A", "B"], "ABC", ""),
        (["A"], "ABC", ""),
    ],
)
def test_transform_warns_of_rows_in_a_declared_pool_that_does_not_pass(members, rows, words):
    model = fitted(pd.concat([PATIENTS, table(D=[1, 2])]), pools={"P": members})
    later = table(**{region: [0] for region in rows})
    assert warned(lambda: model.transform(later)).partition(",")[0] == words
    assert (model.transform(later)["pool"] == 1).tolist() == [each in members for each in rows]


@pytest.mark.parametrize(("labels", "unclear"), [(["1.0", "1.00"], "1"), (["01", "001"], 1)])
def test_a_label_that_could_mean_two_regions_gets_no_pool(labels, unclear):
    model = fitted(shifted(**{labels[0]: (0, 20), labels[1]: (3, 20)}), pools=None)
    pools = model.transform(pd.DataFrame({"R": [*labels, unclear], "X": 0.0}))["pool"].tolist()
    assert sorted(pools[:2]) == [1, 2]
    assert pools[2] == -1
