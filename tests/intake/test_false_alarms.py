"""Each guard is quiet on right input, and still finds the fault that this input resembles."""

import numpy as np
import pytest
from commands import cli, prose_of
from helpers import table, warned
from sklearn.preprocessing import StandardScaler

from nabcd_report import NABCD, Report, read_table

RESCALED, FILLED, ONE_VALUE = "had been rescaled", "filled with the mean", "different values, but"
WITH_AN_L = {"lipschitz": {"X": 0.1}, "margin": 1}


def said_of(patients, **settings):
    return warned(lambda: NABCD("R", ["X"], n_resamples=2, **settings).fit(patients))


def run(patients, folder, *flags, modifier=""):
    patients.to_csv(folder / "a.csv", index=False)
    spec = f'[data]\npath = "a.csv"\nregion = "R"\n[modifiers.X]\n{modifier}'
    (folder / "spec.toml").write_text(spec)
    common = ("--n-resamples", 20, "--formats", "", "--out", folder / "out")
    return cli("run", folder / "spec.toml", *common, *flags)


@pytest.mark.parametrize(
    ("labels", "doubted"),
    [
        (["-", "+", "2+", "3+"], None),
        (["-", "1+", "2+"], None),
        (["-", "+1", "+2"], None),
        (["-", "++"], None),
        (["-", "±"], None),
        (["(-)", "(+/-)"], None),
        (["－", "＋"], None),
        (["-", "Male", "Female"], "-"),
        (["-", "<65", "65+"], "-"),
        (["-", "ER+", "ER-"], "-"),
        (["-", "0", "1", "2+"], "-"),
        (["-", "+", "NA"], "NA"),
        (["-", "+", "?"], "?"),
    ],
)
def test_a_dash_among_grades_is_a_grade(labels, doubted):
    said = said_of(table(A=labels * 10, B=labels * 10), categorical=["X"])
    if doubted:
        assert f"X holds {doubted!r}, which was taken as a category but may mean missing" in said
    else:
        assert not said


def test_a_dash_is_no_region():
    assert "may mean missing" in said_of(table(**{"-": range(20), "+": range(20)}))


def test_a_specs_unit_vouches_for_a_proportion(tmp_path):
    shares = table(A=np.arange(21) / 20, B=np.arange(21) / 25)
    said = run(shares, tmp_path, "--margin", 1, modifier="lipschitz = 0.1")
    assert RESCALED in said
    advice = 'unit = "proportion"'
    assert advice in said
    assert RESCALED not in run(shares, tmp_path, "--margin", 1, modifier=f"lipschitz = 1\n{advice}")
    assert "in a spec a stated `unit` vouches" in said_of(shares, **WITH_AN_L)


def test_a_unit_vouches_for_no_other_sign_and_a_files_unit_for_none(tmp_path):
    patients = table(A=np.arange(21) / 20, B=np.arange(21) / 25).assign(X_UNIT="kg")
    assert RESCALED in run(patients, tmp_path, "--margin", 1, modifier="lipschitz = 0.1")
    patients["X"] /= patients["X"].std()
    assert RESCALED in run(patients, tmp_path, "--margin", 1, modifier='lipschitz = 1\nunit = "kg"')


@pytest.mark.parametrize("steps_in_a_unit", [1, 2, 10])
def test_rounded_values_may_have_their_own_mean(steps_in_a_unit):
    steps = np.array([*range(53, 70), 60, 61, 61, 61, 62])
    patients = table(A=steps / steps_in_a_unit, B=steps / steps_in_a_unit)
    assert not said_of(patients)
    patients.loc[:4, "X"] = patients.loc[5:, "X"].mean()
    assert FILLED in said_of(patients)


def test_a_mean_that_is_a_tenth_is_doubted_where_it_stands_out():
    tenths = np.arange(53, 70) / 10
    assert FILLED in said_of(table(A=[*tenths, *[6.1] * 9], B=tenths))


@pytest.mark.parametrize("n_levels", [2, 3, 10])
def test_a_standard_scaler_is_noticed_on_a_score(n_levels):
    patients = table(A=np.arange(30) % n_levels, B=[0] * 9 + [1] * 21)
    assert not said_of(patients, **WITH_AN_L)
    patients["X"] = StandardScaler().fit_transform(patients[["X"]])
    assert "standard deviation of exactly 1" in said_of(patients, **WITH_AN_L)


def test_whole_scores_may_have_a_standard_deviation_of_1():
    assert not said_of(table(A=[1, 3] * 10, B=[1, 3] * 10), **WITH_AN_L)


@pytest.mark.parametrize(
    ("south", "north", "is_doubted"),
    [
        ([0] * 10, range(200, 210), True),
        ([205] * 10, range(200, 211), True),
        ([0] * 9 + [np.nan] * 5, range(200, 230), False),
        ([0] * 20, [*range(1, 10)] * 3, False),
        ([0] * 20 + [1], range(30), False),
    ],
)
def test_a_region_with_one_value(south, north, is_doubted):
    assert (ONE_VALUE in said_of(table(South=south, North=north))) == is_doubted


def test_the_caution_names_each_region_with_one_value(tmp_path, without_figures):
    patients = table(North=range(200, 230), South=[0] * 12 + [np.nan], West=[0] * 15)
    finding = (
        "X has 31 different values, but is 0 in all 12 patients in South who have a value. It has "
        "one value throughout in 'West' too."
    )
    assert finding in run(patients, tmp_path, "--formats", "html")
    assert finding in prose_of(tmp_path / "out" / "appendix.html")


@pytest.mark.parametrize(
    ("name", "units", "heading"),
    [
        ("年龄（岁）", {}, "年龄（岁）"),
        ("体重［kg］", {}, "体重［kg］"),
        ("体重（ｋｇ）", {"体重（ｋｇ）": "kg"}, "体重（ｋｇ）"),
        ("Age ( Years )", {"Age ( Years )": "years"}, "Age ( Years )"),
        ("年龄（基线）", {"年龄（基线）": "岁"}, "年龄（基线） (岁)"),
    ],
)
def test_a_unit_is_printed_once(tmp_path, name, units, heading):
    patients = table(A=range(40, 60), B=range(45, 65)).rename(columns={"X": name})
    patients.to_csv(tmp_path / "a.csv", index=False)
    model = NABCD("R", n_resamples=20).fit(read_table(tmp_path / "a.csv"))
    shown = Report(model, units=units).tables["distances"]["Modifier"]
    assert shown.tolist() == [heading]
