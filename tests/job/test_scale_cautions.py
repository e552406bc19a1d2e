"""A margin or an L on the wrong scale draws a caution wherever it is used."""

import shutil
import tomllib
from pathlib import Path

import pytest
from commands import cli, prose_of
from helpers import ROOT, warned
from scipy import stats

from nabcd_report import NABCD, Report
from nabcd_report.analysis.scale_doubts import doubts_of_scale
from nabcd_report.analysis.settings import check_margin
from nabcd_report.job.slope_doubts import OFFERED
from nabcd_report.simulation import plan, plan_pools

CASE = Path(__file__).parent / "cases" / "as-planned"
SPEC = (CASE / "plan.toml").read_text(encoding="utf-8")
QUICK = ("--n-replications", 10, "--n-jobs", 1)
WIDE, UNSTATED = "A margin of 20% is the factor 1.2", "no effect_scale was stated"
SLIPS = [
    (SPEC.replace("margin = 1.2", "margin = 0.2"), WIDE),
    (SPEC.replace('effect_scale = "ratio"', 'label = "Overall survival"'), UNSTATED),
    (
        f'{SPEC}lipschitz_scale = "difference"\n',
        "The L of HGB is for a difference, but the effect was taken as a ratio",
    ),
    (SPEC.replace("margin =", "treatment_effect = 86.5\nmargin ="), "86.5 looks like a percentage"),
    (f'{SPEC}lipschitz_source = "A plot. Suggested L: 0.0439."', "0.02, is below the 0.0439"),
]
pytestmark = pytest.mark.usefixtures("without_figures")


@pytest.fixture
def spec(tmp_path):
    shutil.copy(CASE / "adsl.csv", tmp_path)
    return tmp_path / "spec.toml"


@pytest.mark.parametrize(("text", "words"), SLIPS)
def test_a_slip_is_told_once_in_the_terminal_the_summary_and_the_plan(spec, out, text, words):
    spec.write_text(text)
    said = [cli("plan", spec, *QUICK, "--out", out), prose_of(out / "plan.html")]
    run = spec.with_name("run")
    said += [cli("run", spec, "--plan", out, "--out", run), prose_of(run / "appendix.html")]
    assert [each.count(words) for each in said] == [1, 1, 1, 1]
    assert said[-1].count(words, 0, said[-1].rindex("2. Pools")) == 1


@pytest.mark.parametrize(("text", "words"), [SLIPS[0], SLIPS[2]])
def test_a_slip_of_the_plan_stands_beside_its_verdict(spec, out, text, words):
    spec.write_text(text)
    cli("plan", spec, *QUICK, "--out", out)
    for run, applies in ((SPEC, True), (text, False)):
        spec.write_text(run.replace("lipschitz = 0.02", "lipschitz = 0.03"))
        log = cli("run", spec, "--plan", out, "--formats", "", "--out", spec.with_name("run"))
        first = next(line for line in log.splitlines() if "SHA-256" in line)
        assert (words in first, log.count(words)) == (applies, 1)


@pytest.mark.parametrize(
    ("margin", "scale", "label", "unit", "words"),
    [
        *((margin, "ratio", None, None, WIDE) for margin in (0.2, 0.182, 10, 20, 2.01)),
        *((margin, "ratio", None, None, "") for margin in (0.5, 0.8, 1.2, 2)),
        *((margin, None, "Overall survival", None, UNSTATED) for margin in (2 / 3, 0.8, 1.5)),
        *((margin, None, "Overall survival", None, "") for margin in (0.66, 1, 1.51, None)),
        (1.2, None, "OS (HR)", "months", UNSTATED),
        (1.2, None, "Response", "OR", UNSTATED),
        (1.2, None, "Exacerbations", "ratio", UNSTATED),
        (1.2, None, "Time to relief or discharge", "hr", ""),
        (1.2, "difference", "OS (HR)", None, ""),
    ],
)
def test_which_margins_are_doubted(margin, scale, label, unit, words):
    found = doubts_of_scale(check_margin(margin, scale), scale, None, label, unit)
    assert [words in finding for finding in found] == ([True] if words else [])


@pytest.mark.parametrize(
    ("given", "words"),
    [({"margin": 20, "effect_scale": "ratio"}, WIDE), ({"margin": 1.2}, UNSTATED)],
)
def test_from_python(trial, given, words):
    model = NABCD("REGION", ["AGE"], lipschitz={"AGE": 0.02}, pool_on="strict", **given)
    model.set_params(n_resamples=2)
    planned = {name: {"n": 50, "AGE": {"mean": 60, "sd": 9}} for name in "AB"}
    quick = {"n_replications": 10, "n_jobs": 1, "max_n": 50}
    pair = stats.norm(60, 9), stats.norm(60, 9)
    assert words in warned(lambda: model.fit(trial))
    assert words in warned(lambda: Report(model))
    assert words in warned(lambda: plan_pools(model, planned, **quick))
    assert words in warned(lambda: plan(*pair, lipschitz=0.02, n_resamples=2, **quick, **given))


def test_an_l_from_patients_is_for_a_difference(data):
    lines = cli("slope", data, "--modifier", "AGE", "--treatment", "ARM", "--outcome", "CHANGE")
    offered = tomllib.loads(lines)["modifiers"]["AGE"]
    assert offered["lipschitz_scale"] == "difference"
    assert float(OFFERED.search(offered["lipschitz_source"])[1]) == offered["lipschitz"]


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("**/*.toml")))
def test_no_example_draws_one(example):
    outcome = tomllib.loads(example.read_text(encoding="utf-8"))["outcome"]
    margin, scale = outcome["margin"], outcome.get("effect_scale")
    named = outcome.get("label"), outcome.get("unit")
    assert doubts_of_scale(check_margin(margin, scale), scale, None, *named) == {}
