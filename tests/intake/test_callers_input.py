"""Tables that are right as they stand, though they resemble ones that are not."""

import numpy as np
import pandas as pd
import pytest
from helpers import table, warned

from nabcd_report import NABCD
from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.lipschitz import from_subgroups


@pytest.mark.parametrize(
    "own", [{"version": 2.7}, {"1": None}, {"1": ["a"]}, {"a": {"b": 1}}, {(1, 2): "pair"}, "LOINC"]
)
@pytest.mark.parametrize("key", ["codes", "decimal"])
def test_a_callers_own_attrs_change_nothing(key, own):
    patients = table(**{"1": range(20), "2": range(3, 23)}).astype({"R": int})
    patients = patients.assign(TEXT=patients["X"].astype(str), GROUP=patients["X"] // 20)
    patients.attrs[key] = dict.fromkeys(patients, own)
    model = NABCD("R", ["X", "TEXT", "GROUP"], categorical=["GROUP"], n_resamples=20)
    assert not warned(lambda: model.fit(patients))
    assert model.results_["w1"].tolist() == pytest.approx([3, 3, 3 / 20])


def test_value_labels_hold_beside_a_callers_own_note():
    patients = table(A=["mild"] * 10 + ["severe"] * 10, B=["mild"] * 20)
    patients.attrs["codes"] = {"X": {1: "mild", 5: "severe", "version": 2.7}}
    assert NABCD("R", ["X"], n_resamples=20).fit(patients).results_.loc[0, "w1"] == 2


def bound(effects, scale, **limits):
    rows = pd.DataFrame({"AGE": [50, 70], "E": effects, **limits})
    columns = {name: name for name in limits}
    return from_subgroups(rows, modifier="AGE", effect="E", effect_scale=scale, **columns).bound


@pytest.mark.parametrize(
    ("cell", "scale", "meant"),
    [
        ("0,79 (0,62,1)", "ratio", (0.79, 0.62, 1)),
        ("1,5 (1,12,2)", "ratio", (1.5, 1.12, 2)),
        ("1,43 (1,02,2)", "ratio", (1.43, 1.02, 2)),
        ("1,41 (1,2)", "ratio", (1.41, 1, 2)),
        ("0,2 (-0,6,1)", "difference", (0.2, -0.6, 1)),
        ("-1,5 (-2,-1)", "difference", (-1.5, -2, -1)),
        ("-1,75 (-2,-1,5)", "difference", (-1.75, -2, -1.5)),
    ],
)
def test_a_whole_limit_among_decimal_commas(cell, scale, meant):
    effects, lower, upper = np.transpose([(0.66, 0.53, 0.82), meant])
    in_columns = bound(effects, scale, lower=lower, upper=upper)
    assert bound(["0,66 (0,53,0,82)", cell], scale) == in_columns
    assert "decimal commas" not in warned(lambda: bound(["0,66 (0,53,0,82)", cell], scale))


def test_limits_that_fit_either_way_draw_a_warning():
    in_columns = bound([0.66, 1.55], "ratio", lower=[0.53, 1.2], upper=[0.82, 2])
    with pytest.warns(NABCDWarning, match=r"or \(1,2 to 2\). They were read in the second way"):
        assert bound(["0,66 (0,53,0,82)", "1,55 (1,2,2)"], "ratio") == in_columns


@pytest.mark.parametrize(
    ("cell", "readings"),
    [
        ("1,3 (1,1,7)", "(1 to 1,7) or (1,1 to 7)"),
        ("1,5 (1,2,2)", "(1 to 2,2) or (1,2 to 2)"),
        ("0,2 (-1,1,4)", "(-1 to 1,4) or (-1,1 to 4)"),
    ],
)
def test_limits_that_fit_better_divided_at_the_first_comma_are_refused(cell, readings):
    with pytest.raises(InputError) as error:
        bound(["0,66 (0,53,0,82)", cell], "difference")
    assert readings in str(error.value)
