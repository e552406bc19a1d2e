"""A region that lacks a modifier is named, with the reason where the file shows one."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, table
from runs import CASES, analysed, from_spec

from nabcd_report import NABCD
from nabcd_report.analysis.patients import Gap
from nabcd_report.errors import InputError
from nabcd_report.estimator import analysis_of


def test_a_gap_is_more_than_a_tenth():
    patients = table(A=[*range(27), *[np.nan] * 3], B=[*range(26), *[np.nan] * 4])
    fitted = analysis_of(NABCD("R", n_resamples=2).fit(patients))
    assert fitted.patients.gaps() == [Gap("B", "X", 4, 30, {})]


@pytest.mark.parametrize("release", ["1", "2"])
def test_an_old_pickle_has_its_gaps_and_no_units(release):
    model = pickle.loads((ROOT / "tests" / "releases" / release / "model.pickle").read_bytes())
    patients, baseline = analysis_of(model).patients, model.baseline_
    wide = baseline[baseline["missing"] > 0.1 * (baseline["n"] + baseline["missing"])]
    assert [gap.n_missing for gap in patients.gaps()] == wide["missing"].tolist()
    assert patients.units == {}


def test_results_beyond_a_limit_are_the_reason_until_they_are_taken_as_values():
    run = from_spec("below-limit/spec.toml")
    assert run.analysis.patients.gaps() == [Gap("JPN", "CRP", 200, 400, {"beyond a limit": 200})]
    assert run.source.limits == {"CRP": "Left missing: 200"}
    run = from_spec("below-limit/spec.toml", modifiers={"CRP": {"limit_as_value": True}})
    assert run.distance == pytest.approx(0.183, abs=5e-4)
    assert run.analysis.pools["pool"].nunique() == 2
    assert run.analysis.patients.gaps() == []


def test_a_fit_sees_the_reason_too():
    adsl, lb = (pd.read_csv(CASES / "below-limit" / name) for name in ("adsl.csv", "lb.csv"))
    model = NABCD("COUNTRY", ["LBSTRESN"], n_resamples=2).fit(adsl.merge(lb)[::-1])
    assert [gap.reasons for gap in analysis_of(model).patients.gaps()] == [{"beyond a limit": 200}]


def test_limits_as_people_write_them(tmp_path):
    cells = ["<5", "< 0,5", "≤2", ">=999", "＜3", "7,5", "999", "<LLOQ"]
    text = "REGION;CRP\n" + "".join(f"{'AB'[i % 2]};{cell}\n" for i, cell in enumerate(cells))
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    crp = {"missing": [999, "<LLOQ"]}
    with pytest.raises(InputError, match=r"holds '<5'.*limit_as_value = true"):
        analysed(tmp_path / "a.csv", {"CRP": crp})
    run = analysed(tmp_path / "a.csv", {"CRP": crp | {"limit_as_value": True}})
    np.testing.assert_array_equal(run.patients["CRP"], [5, 0.5, 2, 999, 3, 7.5, np.nan, np.nan])
    reasons = [gap.reasons for gap in run.analysis.patients.gaps()]
    assert reasons == [{"a missing code": 1}, {"beyond a limit": 1}]


def test_a_limit_never_replaces_a_number_nor_comes_from_another_unit(tmp_path):
    text = "REGION,LBSTRESN,LBSTRESC,LBORRES\nA,2.5,<5,<50\nA,,<5,<50\nB,,,<50\nB,8,8,80\n"
    (tmp_path / "a.csv").write_text(text)
    run = analysed(tmp_path / "a.csv", {"LBSTRESN": {"limit_as_value": True}})
    np.testing.assert_array_equal(run.patients["LBSTRESN"], [2.5, 5, np.nan, 8])
    assert run.source.limits == {"LBSTRESN": "Taken as the limit itself: 1. Left missing: 1"}


@pytest.mark.parametrize(
    ("spec", "reasons"),
    [
        ("dtype-average/hinted.toml", [{"left out by the filter on DTYPE": 20}] * 2),
        ("init-narrowing/spec.toml", [{"left out by the filter on VSPOS": 10}]),
        ("other-study/spec.toml", [{"a row only under another STUDYID": 10}]),
    ],
)
def test_the_reasons_that_a_join_shows(spec, reasons):
    assert [gap.reasons for gap in from_spec(spec).analysis.patients.gaps()] == reasons
