"""A paper's baseline table, typed into a plan as it stands."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import cli, prose_of
from helpers import warned
from scipy import stats

from nabcd_report import NABCD, lipschitz
from nabcd_report.errors import InputError
from nabcd_report.simulation.design import InTheSpec, make_design
from nabcd_report.simulation.summaries import read_summary
from nabcd_report.simulation.trials import draw_trial

CASES = Path(__file__).parent / "cases" / "planning"


@pytest.fixture
def plan(tmp_path, out):
    def planned(name, *edits, status=0):
        text = (CASES / f"{name}.toml").read_text(encoding="utf-8")
        for old, new in edits:
            text = text.replace(old, new)
        (tmp_path / "spec.toml").write_text(f'{text}\n[report]\nformats = ["html"]')
        quick = ("--n-replications", 10, "--n-jobs", 1, "--max-n", 200)
        log = cli("plan", tmp_path / "spec.toml", *quick, "--out", out, status=status)
        return log, None if status else pd.read_csv(out / "true-distances.csv").iloc[0]

    return planned


def summary_of(out):
    return prose_of(out / "plan.html").rpartition("1. Summary ")[2].partition("2. For the")[0]


def test_a_missing_code_is_no_category(plan):
    log, distance = plan("missing-code")
    assert distance["delta_max"] == pytest.approx(0.15)
    assert "No size will do" in log


@pytest.mark.parametrize("shares", [{"Y": 15, "N": 35, "999": 50}, {"0": 15, "1": 35, "999": 50}])
def test_patients_with_a_missing_code_are_drawn_with_no_value(shares):
    model = NABCD(modifiers=["X"], categorical=["X"] if "Y" in shares else None)
    regions = {name: {"n": 4000, "X": shares} for name in "AB"}
    design = make_design(model.get_params(), regions, None, {"X": InTheSpec("X", missing=[999])})
    drawn = draw_trial(design, design.sizes, 0)["X"]["A"]
    assert stats.binomtest(drawn.n, 4000, 0.5).pvalue > 0.001
    assert stats.binomtest(int(drawn.counts[0]), drawn.n, 0.3).pvalue > 0.001


def test_a_total_is_refused(plan):
    assert "'Total', which is the sum of the others" in plan("total", status=2)[0]
    assert "'Total', which is the sum of the others" in plan("total-of-50", status=2)[0]
    _, distance = plan("total", (", Total = 300", ""), (", Total = 200", ""))
    assert distance["delta_max"] == pytest.approx(0.125)


@pytest.mark.parametrize(
    "shares",
    [
        {"F": 90, "M": 210, "N": 300},
        {"Yes": 90, "No": 210, "N": 300},
        {"F": 90, "M": 210, "Total N": 300},
        {"F": 15, "M": 35, "Total": 50},
        {"F": 0.15, "M": 0.35, "All patients": 0.5},
        {"A": 33, "B": 33, "C": 33, "Overall": 100},
        {"F": 0.3, "M": 0.7, "All patients": 1},
        {"F": 90, "M": 200, "Unknown": 10, "TOTAL": 290},
    ],
)
def test_totals_of_other_kinds(shares):
    with pytest.raises(InputError, match="sum of the others"):
        read_summary("X", shares, True, ["Unknown"])


@pytest.mark.parametrize(
    ("shares", "is_doubted"),
    [
        ({"Y": 50, "N": 50}, False),
        ({"L": 40, "N": 101, "H": 60}, False),
        ({"Y": 30, "U": 20, "N": 50}, False),
        ({"Low": 25, "Average": 50, "High": 25}, False),
        ({"P": 30, "U": 20, "N": 50}, True),
        ({"F": 90, "M": 200, "Total": 300}, True),
        ({"ALL": 0.5, "AML": 0.3, "CML": 0.2}, True),
        ({"A": 0.5, "B": 0.3, "C": 0.2}, False),
        ({"A": 150, "B": 150, "C": 0}, False),
        ({"A": 60, "B": 35, "C": 26}, False),
        ({"A": 60, "B": 130, "C": 110, "B or C": 240}, True),
        ({"A": 60, "Tous": 300, "B": 130, "C": 110}, True),
        ({"A": 20, "B or C": 80, "B": 43, "C": 36}, True),
        ({"AB": 41, "A": 20, "B": 20, "CD": 59, "C": 30, "D": 30}, True),
    ],
)
def test_what_only_resembles_a_total_is_a_category(shares, is_doubted):
    assert ("may be a total" in warned(lambda: read_summary("X", shares, True))) is is_doubted


@pytest.mark.parametrize(("name", "row"), [("subtotal", ">=65"), ("non-missing", "N Non-missing")])
def test_a_subtotal_is_found_by_its_sum(plan, out, name, row):
    log, _ = plan(name)
    for text in (log, summary_of(out)):
        assert text.count(f"has {row!r}, which was taken as a category but may be a total") == 2


def test_the_keys_of_levels_are_cleaned_as_categories_are(plan, out):
    plan("subtotal", ("lipschitz =", 'levels = { " <65 " = "Younger" }\nlipschitz ='))
    assert "Younger 11.1%" in prose_of(out / "plan.html")


def test_counts_of_ranges_that_overlap_are_doubted():
    counts = {"<65": 60, ">=65": 240, ">=75": 110}
    assert "'>=65', '>=75', which overlap" in warned(lambda: read_summary("X", counts, True))


def test_categories_get_the_checks_of_a_run(plan, out, trial):
    plan("letter-case")
    assert "which were counted apart" in summary_of(out)
    trial["SEX"] = np.resize(["F", "M", "f", "M", "N/A"], len(trial))
    columns = {"modifier": "SEX", "treatment": "ARM", "outcome": "CHANGE"}
    said = warned(lambda: lipschitz.from_patients(trial, categorical=True, **columns))
    assert "which were counted apart" in said
    assert "may mean missing" in said


def test_standard_errors_typed_as_sds_show_in_the_answer(plan, out):
    log, _ = plan("se-for-sd")
    low, high = stats.norm(52, 1.1).interval(0.95)
    for text in (log, summary_of(out)):
        assert f"for 95% of patients, to be {low:.1f} to {high:.1f} in A" in text
    assert "under a quarter" not in log
    plan("se-for-sd", ("sd = 0.9", "sd = 9"))
    assert "the spread of AGE in A is under a quarter of that in B" in summary_of(out)


def test_a_key_with_a_decimal_point(plan):
    expected = stats.wasserstein_distance([1.5, 2.5], [1, 2], [30, 70], [20, 80])
    assert plan("half-points")[1]["w1"] == pytest.approx(expected)
    log, _ = plan("half-points", ("1.5 = 30", "1 = 10, 1.5 = 20"), status=2)
    assert 'needs quotes, as in "1.5" = 30' in log


def test_quartiles_stand_for_a_two_piece_normal(plan):
    log, distance = plan("quartiles")
    assert distance["w1"] == pytest.approx(3.86795, abs=5e-6)
    assert "lognormal" not in log
    _, earlier = plan("quartiles", (" }", ', shape = "lognormal" }'))
    assert round(earlier["w1"], 1) == 12.9


@pytest.mark.parametrize(
    ("given", "is_doubted"),
    [
        ({"q1": 1, "median": 1.4, "q3": 2}, True),
        ({"q1": 1, "median": 1.4, "q3": 2, "shape": "normal"}, False),
        ({"q1": 1, "median": 1.6, "q3": 2}, False),
        ({"q1": 0, "median": 1, "q3": 3}, False),
    ],
)
def test_a_long_upper_tail_is_offered_the_lognormal(given, is_doubted):
    said = warned(lambda: read_summary("X", given, False))
    assert ('shape = "lognormal"' in said) is is_doubted


@pytest.mark.parametrize(
    "command",
    [
        ["plan", CASES / "quartiles.toml"],
        ["plan", "--region-1", "norm(0, 1)", "--region-2", "norm(0, 1)"],
        ["simulate"],
    ],
)
def test_the_limit_on_replications(command, out):
    log = cli(*command, "--n-replications", 10**9, "--out", out, status=2)
    assert "above the limit of 1,000,000" in log
