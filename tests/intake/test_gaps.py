"""A region that lacks a modifier is named, with the reason where the file shows one."""

import pickle

import numpy as np
import pytest
from helpers import ROOT, table

from nabcd_report import NABCD
from nabcd_report.analysis.patients import Gap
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
