import tomllib

import numpy as np
import pandas as pd
import pytest
from commands import cli, prose_of
from scipy import stats

from nabcd_report import read_table
from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.lipschitz import from_patients, from_subgroups

COLUMNS = {"modifier": "HBA1C", "treatment": "ARM", "outcome": "CHANGE"}


def test_the_slope_and_its_hc3_interval_match_r(trial):
    """From lm(CHANGE ~ active * HBA1C), with the HC3 sandwich from its hat values."""
    slope, error, t = -0.294597115447, 0.0627527310969, 1.96448422493
    found = from_patients(trial, **COLUMNS, active="Active")
    assert (found.slope, found.standard_error) == pytest.approx((slope, error), rel=1e-9)
    assert (found.lower, found.upper) == pytest.approx((slope - t * error, slope + t * error))
    assert found.lipschitz == -found.slope
    assert found.grid == [0.295, 0.418, 0.443, 0.59, 0.885]
    assert "Active against Placebo" in found.source
    assert "may understate" in found.source


def test_categories_match_r(trial):
    """From lm(CHANGE ~ active * SEX)."""
    found = from_patients(trial, **COLUMNS | {"modifier": "SEX"}, categorical=True)
    assert (found.lipschitz, found.standard_error) == pytest.approx(
        (0.0128374112436, 0.148634876857)
    )


def test_the_stroke_trial_matches_r(outside_data):
    stroke = read_table(outside_data / "ist.csv")
    found = from_patients(stroke, modifier="AGE", treatment="RXASP", outcome="ID14")
    assert found.slope == pytest.approx(-0.000866579, abs=5e-10)
    assert found.standard_error == pytest.approx(0.00033783983, abs=5e-12)


def test_other_arms_and_missing_values_are_left_out_aloud(trial):
    wider = pd.concat([trial, trial.head(5).assign(ARM="Low"), trial.head(2).assign(CHANGE=np.nan)])
    with pytest.warns(NABCDWarning, match="left out: 7"):
        found = from_patients(wider, **COLUMNS, active="Active", control="Placebo")
    assert found == from_patients(trial, **COLUMNS, active="Active")


def test_an_event_can_be_y_or_n(trial):
    event = trial["CHANGE"] < -0.5
    as_letters = trial.assign(CHANGE=np.where(event, "Y", "N"))
    assert from_patients(as_letters, **COLUMNS) == from_patients(
        trial.assign(CHANGE=event), **COLUMNS
    )


@pytest.mark.parametrize(
    ("cells", "arguments", "message"),
    [
        ({}, {"treatment": "REGION"}, "must have two arms, but has 3"),
        ({"ARM": "Active"}, {}, "must have two arms, but has 1"),
        ({}, {"active": "Activ"}, "Did you mean 'Active'"),
        ({}, {"outcome": "SEX"}, "'SEX' must hold numbers.*1/0 or Y/N"),
        ({"CHANGE": 1}, {}, "does not vary"),
        ({"HBA1C": 7}, {}, "several values"),
        ({}, {"outcome": "HBA1C"}, "different columns"),
        ({}, {"outcome": "CHNAGE"}, "Did you mean 'CHANGE'"),
    ],
)
def test_columns_that_cannot_serve(trial, cells, arguments, message):
    with pytest.raises(InputError, match=message):
        from_patients(trial.assign(**cells), **COLUMNS | arguments)


def test_subgroups_are_compared_with_their_neighbours():
    subgroups = pd.DataFrame({"AGE": [80, 50, 60], "EFFECT": [-1.0, -0.2, -0.7]})
    names = {"modifier": "AGE", "effect": "EFFECT"}
    found = from_subgroups(subgroups, **names)
    assert found.slope == pytest.approx(-0.05)
    assert "from 50 to 60" in found.source
    assert from_subgroups(subgroups, **names, categorical=True).lipschitz == pytest.approx(0.8)
    for ages, message in (
        ([50, 50, 60], "its own value"),
        ([50, None, 60], "Row 1"),
        (["<65", 70, 80], "midpoint"),
    ):
        with pytest.raises(InputError, match=message):
            from_subgroups(subgroups.assign(AGE=ages), **names)


def test_the_commands_lines_carry_the_source_into_the_report(data, out):
    lines = cli("slope", data, "--modifier", "hba1c", "--treatment", "ARM", "--outcome", "CHANGE")
    offered = tomllib.loads(lines)["modifiers"]["hba1c"]
    assert offered["lipschitz"] == 0.418  # the estimate is 0.295, and its interval 0.171 to 0.418
    assert "lies farther from zero, and not the estimate of 0.295" in lines
    spec, flags = data.with_name("spec.toml"), ("--data", data, "--region", "REGION", "--out", out)
    spec.write_text(lines)
    caution = "The source of L for hba1c names adsl.csv, which this analysis assesses."
    assert caution in cli("run", spec, *flags, "--formats", "html")
    assert "Interaction of ARM" in prose_of(out / "appendix.html")
    pd.read_csv(data)[1:].to_csv(data, index=False)  # another trial's file of the same name
    assert caution not in cli("run", spec, *flags, "--formats", "")
    spec.write_text('[modifiers.hba1c]\nlipschitz = 1\nlipschitz_source = "A fit to adsl.csv."')
    assert caution in cli("run", spec, *flags, "--formats", "")
    assert "--effect" in cli("slope", data, "--modifier", "AGE", status=2)


def test_the_bound_is_the_limit_that_is_farther_from_zero(trial):
    rising, falling = (from_patients(trial, **COLUMNS, active=arm) for arm in ("Placebo", "Active"))
    assert rising.bound == rising.upper > rising.lipschitz
    assert falling.bound == -falling.lower > falling.lipschitz
    subgroups = pd.DataFrame({"AGE": [50, 60], "EFFECT": [-0.2, -0.7]})
    assert from_subgroups(subgroups, modifier="AGE", effect="EFFECT").bound == pytest.approx(0.05)


def test_a_small_category_in_the_middle_sets_the_bound_and_is_named():
    """Each cell's outcomes are its mean ± 1, so its HC3 variance is n / (n − 1)²."""
    cells = {"Low": (200, 0.0), "Rare": (4, 0.2), "High": (200, 0.5)}
    rows = [
        (name, arm, arm * effect + (-1) ** i)
        for name, (n, effect) in cells.items()
        for arm in (0, 1)
        for i in range(n)
    ]
    patients = pd.DataFrame(rows, columns=["X", "ARM", "Y"])
    found = from_patients(patients, modifier="X", treatment="ARM", outcome="Y", categorical=True)
    error = np.sqrt(2 * 4 / 3**2 + 2 * 200 / 199**2)
    assert found.lipschitz == pytest.approx(0.5)
    assert found.bound == pytest.approx(0.3 + stats.t.ppf(0.975, 808 - 6) * error)
    assert "between Low (n = 400) and High (n = 400)" in found.source
    assert "between Rare (n = 8) and High (n = 400)" in found.source
