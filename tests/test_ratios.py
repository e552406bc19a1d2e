"""Effects that are ratios. The expected figures for the files in `job/cases/ratios` are from R."""

import json
import math
import re
import shlex
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from commands import cli, prose_of
from helpers import DIABETES, ROOT, table, warned
from pandas.testing import assert_frame_equal
from scipy import special, stats

from nabcd_report import NABCD, Report
from nabcd_report.errors import InputError
from nabcd_report.lipschitz import from_subgroups
from nabcd_report.simulation import plan, plan_pools

CASES = ROOT / "tests" / "job" / "cases" / "ratios"
SPEC = CASES / "spec.toml"
FOREST = pd.read_csv(CASES / "forest.csv")
LIMITS = {"lower": "LOWER", "upper": "UPPER"}
OF_AGE = {"modifier": "AGE", "effect": "HR", "effect_scale": "ratio"}
QUICK = {"n_replications": 10, "n_jobs": 1}


@pytest.mark.parametrize("margin", [1.25, 0.8])
def test_a_fit_is_exactly_that_of_the_logs(trial, margin):
    ratios = {"margin": margin, "treatment_effect": 0.75, "effect_scale": "ratio"}
    logs = {"margin": math.log(1.25), "treatment_effect": math.log(0.75)}
    found, expected = (NABCD(**DIABETES | own, n_resamples=50).fit(trial) for own in (ratios, logs))
    for name in ("results_", "worst_case_", "pool_summary_"):
        assert_frame_equal(getattr(found, name), getattr(expected, name), check_exact=True)
    assert_frame_equal(found.sensitivity(), expected.sensitivity(), check_exact=True)


def test_both_kinds_of_plan_are_exactly_those_of_the_logs():
    regions = {
        name: {"n": 60, "X": {"mean": mean, "sd": 10}} for name, mean in (("A", 50), ("B", 52))
    }
    pools, pairs = [], []
    for own in ({"margin": 1.25, "effect_scale": "ratio"}, {"margin": math.log(1.25)}):
        model = NABCD(modifiers=["X"], lipschitz={"X": 0.04}, pool_on="strict", **own)
        pools.append(plan_pools(model, regions, **QUICK).by_size)
        populations = stats.norm(50, 10), stats.norm(52, 10)
        pairs.append(plan(*populations, lipschitz=0.04, max_n=50, n_resamples=20, **QUICK, **own))
    assert_frame_equal(*pools, check_exact=True)
    assert_frame_equal(pairs[0].power, pairs[1].power, check_exact=True)


def test_the_run_fails_the_pool_and_speaks_in_ratios(out):
    log = cli("run", SPEC, "--effect-scale", "ratio", "--formats", "html", "--out", out)
    row = pd.read_csv(out / "results.csv").iloc[0]
    np.testing.assert_allclose(
        row[["delta_max", "limit", "score", "share_of_effect"]].astype(float),
        [0.132625, 0.208623, 2.188889, 0.461012],
        atol=5e-7,
    )
    text = prose_of(out / "appendix.html")
    for words in (
        "East Asia does not meet",
        "The margin is a factor of 1.10 between two regions’ hazard ratios",
        "their hazard ratios could differ by a factor of up to 1.14",
        "(strict upper limit: a factor of 1.23), for Japan and Korea",
        "Δmax, log hazard ratio",
        "the margin is ln(1.10) = 0.09531",
        "It does not bound the ratios that unadjusted analyses",
    ):
        assert words in text
    assert "effect_scale" not in log + text
    manifest = json.loads((out / "manifest.json").read_bytes())
    assert manifest["spec"]["outcome"]["effect_scale"] == "ratio"
    assert "Verified" in cli("verify", out)


def test_with_no_scale_the_run_is_as_it_was_and_warns(out):
    log = cli("run", SPEC, "--formats", "html", "--out", out)
    assert round(pd.read_csv(out / "results.csv").loc[0, "score"], 2) == 0.19
    for text in (log, prose_of(out / "appendix.html")):
        assert "described as a hazard ratio, but no effect_scale was stated" in text
    stated = cli("run", SPEC, "--effect-scale", "difference", "--formats", "", "--out", out)
    assert "effect_scale" not in stated


@pytest.mark.parametrize(
    ("options", "is_doubted"),
    [
        ({"outcome_label": "Odds Ratio of response"}, True),
        ({"outcome_label": "Exacerbations", "outcome_unit": "rate ratio"}, True),
        ({"outcome_label": "Relative risk of stroke"}, True),
        ({"outcome_label": "Hazard ratio (log-rank test)"}, True),
        ({"outcome_label": "Odds ratio for a 2 log reduction in viral load"}, True),
        ({"outcome_label": "Relative risk reduction"}, True),
        ({"outcome_label": "Hazard ratio", "outcome_unit": "log"}, False),
        ({"outcome_label": "Log hazard ratio"}, False),
        ({"outcome_label": "HR at week 12"}, False),
        ({"outcome_label": "Albumin to creatinine ratio"}, False),
    ],
)
def test_which_labels_name_a_ratio(model, options, is_doubted):
    assert ("effect_scale" in warned(lambda: Report(model, **options))) is is_doubted


def test_a_log_that_is_given_as_a_ratio_is_doubted(trial):
    model = NABCD("REGION", ["AGE"], margin=0.2, effect_scale="ratio", n_resamples=2).fit(trial)
    assert "logs already" in warned(lambda: Report(model, outcome_label="Log odds ratio"))


@pytest.mark.parametrize("name", ["margin", "treatment_effect"])
@pytest.mark.parametrize("value", [1, 0, -0.3])
def test_a_ratio_of_1_or_of_0_or_less_is_refused(trial, name, value):
    with pytest.raises(InputError, match=f"{name} is {value}, but effect_scale is 'ratio'"):
        NABCD("REGION", ["AGE"], effect_scale="ratio", **{name: value}).fit(trial)


def test_a_plan_speaks_in_ratios_and_another_scale_departs_from_it(out, tmp_path):
    regions = "".join(
        f"[planned.{name}]\nn = 80\nAGE = {{ mean = {mean}, sd = 9 }}\n"
        for name, mean in (("Japan", 65), ("Korea", 60))
    )
    text = SPEC.read_text().replace("[outcome]", '[outcome]\neffect_scale = "ratio"')
    (tmp_path / "plan.toml").write_text(f'{text}[report]\nformats = ["html"]\n{regions}')
    cli("plan", tmp_path / "plan.toml", "--n-replications", 10, "--n-jobs", 1, "--out", out)
    text = prose_of(out / "plan.html")
    assert (
        f"a factor of {math.exp(0.03 * 5):.4g}, is not below the margin, a factor of 1.10" in text
    )
    assert "of exp(Δmax) is below the margin, a factor of 1.10" in text
    assert "It does not bound the ratios that unadjusted analyses" in text
    log = cli("run", SPEC, "--plan", out, "--formats", "", "--out", tmp_path / "run")
    assert "(effect_scale) was ratio and is now difference" in log
    assert "the pool East Asia fails, with a score of 2.19" in log


def test_a_plan_for_one_pair_speaks_in_ratios():
    populations = ("--region-1", "norm(50, 10)", "--region-2", "norm(51, 10)")
    effort = ("--n-replications", 10, "--n-resamples", 20, "--n-jobs", 1, "--max-n", 200)
    ratio = ("--lipschitz", 0.03, "--margin", 1.25, "--effect-scale", "ratio")
    said = cli("plan", *populations, *effort, *ratio)
    assert "upper limit of the factor between the regions’ ratios below 1.25" in said
    assert f"of at most {math.exp(0.03):.3f}" in said


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_holds_for_the_patients_mean_log_ratio(seed):
    rng, slope = np.random.default_rng(seed), 0.03
    first, second = rng.normal(62, 9, 70), rng.gamma(30, 2, 150)
    model = NABCD("R", lipschitz={"X": slope}, margin=1.2, effect_scale="ratio", n_resamples=2)
    bound = model.fit(table(A=first, B=second)).results_.loc[0, "delta_max"]

    knots = np.sort(np.concatenate([first, second]))
    gap = stats.ecdf(second).cdf.evaluate(knots) - stats.ecdf(first).cdf.evaluate(knots)

    def factor(slopes):
        """Between the regions' geometric means, for a log ratio with these slopes."""
        logs = np.log(0.7) + np.concatenate([[0], np.cumsum(slopes * np.diff(knots))])
        means = [stats.gmean(np.exp(np.interp(own, knots, logs))) for own in (first, second)]
        return max(means) / min(means)

    assert factor(rng.uniform(-slope, slope, len(knots) - 1)) < math.exp(bound)
    assert factor(slope * np.sign(gap[:-1])) == pytest.approx(math.exp(bound), rel=1e-10)


def test_the_unadjusted_ratio_exceeds_the_bound():
    def unadjusted(control):
        active = special.expit(special.logit(control) + np.log(0.5))
        return np.exp(special.logit(active.mean()) - special.logit(control.mean()))

    even, spread = np.full(20, 0.5), np.resize([0.1, 0.9], 20)
    model = NABCD("R", lipschitz={"X": 0}, margin=1.1, effect_scale="ratio", n_resamples=2)
    bound = model.fit(table(A=even, B=spread)).results_.loc[0, "delta_max"]
    assert [unadjusted(even), unadjusted(spread)] == pytest.approx([0.5, 0.771], abs=0.0005)
    assert unadjusted(spread) / unadjusted(even) > math.exp(bound) == 1


def test_l_from_a_forest_plot():
    assert from_subgroups(FOREST, modifier="AGE", effect="HR").bound == pytest.approx(
        0.0131, abs=5e-5
    )
    assert from_subgroups(FOREST, **OF_AGE).bound == pytest.approx(0.015305, abs=5e-7)
    found = from_subgroups(FOREST, **OF_AGE, **LIMITS)
    assert [found.slope, found.standard_error, found.bound] == pytest.approx(
        [0.015242, 0.008035, 0.030990], abs=5e-7
    )
    assert "(Under 55; 55 to 74; 75 or over)" in found.source
    by_category = from_subgroups(FOREST, **OF_AGE, **LIMITS, categorical=True)
    assert by_category.bound == pytest.approx(0.867818, abs=5e-7)


def test_equal_effects_give_a_cautious_l_or_a_warning():
    flat, equal = (pd.read_csv(CASES / name) for name in ("flat.csv", "equal.csv"))
    of_age, of_sex = {"modifier": "AGE", "effect": "EFFECT"}, {"modifier": "SEX", "effect": "RD"}
    found = from_subgroups(flat, **of_age, **LIMITS)
    assert [found.slope, found.standard_error, found.bound] == pytest.approx(
        [0, 0.016232, 0.031814], abs=5e-7
    )
    found = from_subgroups(equal, **of_sex, categorical=True, lower="LCL", upper="UCL")
    assert found.bound == pytest.approx(0.076158, abs=5e-7)
    for said in (
        warned(lambda: from_subgroups(flat, **of_age)),
        warned(lambda: from_subgroups(equal, **of_sex, categorical=True)),
    ):
        assert "an L of 0 lets any regions pool" in said
        assert "L ignores sampling error" in said


def test_a_steep_step_outweighs_a_flat_trend():
    rows = pd.DataFrame({"X": [0, 1, 2], "E": [0, 1, 0]})
    rows = rows.assign(LOWER=rows["E"] - 0.1, UPPER=rows["E"] + 0.1)
    assert from_subgroups(rows, modifier="X", effect="E", **LIMITS).bound == 1


def test_the_level_of_the_limits():
    found = from_subgroups(FOREST, **OF_AGE, **LIMITS, confidence_level=0.9)
    assert found.standard_error == pytest.approx(0.008035 * 1.959964 / 1.644854, abs=1e-6)


def test_doubts_about_a_forest_plot():
    assert warned(lambda: from_subgroups(FOREST, **OF_AGE, **LIMITS)) == ""
    unstated = OF_AGE | {"effect_scale": None}
    assert "shape of ratios" in warned(lambda: from_subgroups(FOREST, **unstated, **LIMITS))
    rows = pd.concat([FOREST, FOREST[:1].assign(SUBGROUP="Overall (N = 900)", AGE=63)])
    assert "like a total" in warned(lambda: from_subgroups(rows, **OF_AGE, **LIMITS))


@pytest.mark.parametrize("effect", ["HazardRatio", "exp(coef)", "HR (log scale)", "aOR"])
def test_the_headings_that_sas_and_r_write(effect):
    rows = FOREST.rename(columns={"HR": effect, "LOWER": "HRLowerCL", "UPPER": "UpperCL"})
    said = warned(lambda: from_subgroups(rows, modifier="AGE", effect=effect))
    assert "could be ratios" in said
    assert "L ignores sampling error" in said


def test_a_factor_too_large_to_write_out(out):
    flags = ("--effect-scale", "ratio", "--lipschitz", "AGE=300", "--formats", "")
    assert "a factor of up to exp(1326)" in cli("run", SPEC, *flags, "--out", out)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"HR": [0.62, 0.78, 1.3]}, "the estimate 1.3 lies outside its limits"),
        ({"LOWER": [0, 0.66, 0.7]}, "LOWER has 0, but a ratio is above 0"),
        ({"UPPER": [0.85, None, 1.29]}, "lacks its UPPER"),
        ({"LOWER": FOREST["HR"], "UPPER": FOREST["HR"]}, "both limits are 0.62"),
    ],
)
def test_faults_in_a_forest_plot(changes, message):
    with pytest.raises(InputError, match=message):
        from_subgroups(FOREST.assign(**changes), **OF_AGE, **LIMITS)


def test_a_subgroups_ratio_of_1_is_ordinary():
    found = from_subgroups(FOREST.assign(HR=[0.62, 0.78, 1]), **OF_AGE)
    assert found.bound == pytest.approx(-math.log(0.78) / 13)


def test_no_cox_model_is_fitted(data):
    flags = ("--modifier", "AGE", "--treatment", "ARM", "--outcome", "CHANGE")
    assert "docs/ratios.md" in cli("slope", data, *flags, "--effect-scale", "ratio", status=2)


def test_the_example(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "hazard-ratio", tmp_path / "example"))
    text = (tmp_path / "example" / "spec.toml").read_text(encoding="utf-8")
    slope, run = map(shlex.split, re.findall(r"^# +nabcd-report (.*)", text, re.MULTILINE))
    offered, used = (tomllib.loads(each)["modifiers"]["AGE"] for each in (cli(*slope), text))
    assert offered.items() <= used.items()
    said = cli(*run, "--formats", "html")
    assert "Japan meets the pooling criterion with" in said
    assert "effect_scale" not in said
    assert "so wide" not in said
    assert "of the margin (a factor of 1.20)" in said
    manual = (ROOT / "docs" / "ratios.md").read_text(encoding="utf-8")
    assert (tmp_path / "example" / "forest-plot.csv").read_text() in manual
    assert shlex.join(slope) in manual
