"""Forest plots as journals print them, and the slips that would make their L too small."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from commands import cli
from helpers import ROOT, warned
from scipy import stats

from nabcd_report import read_table
from nabcd_report.errors import InputError
from nabcd_report.lipschitz import from_subgroups

CASES = ROOT / "tests" / "job" / "cases" / "slopes"
RATIO = {"effect_scale": "ratio"}


def read(rows, **arguments):
    """L, and the warnings. Unless named, the effect is the third column and its limits follow."""
    if isinstance(rows, str):
        rows = pd.read_csv(CASES / f"{rows}.csv")
    columns = dict(zip(("effect", "lower", "upper"), rows.columns[2:], strict=False))
    found = []
    said = warned(lambda: found.append(from_subgroups(rows, modifier="AGE", **columns | arguments)))
    return found[0].bound, said


def plot(effects, names=None, **limits):
    ages = 50 + 10 * np.arange(len(effects))
    return pd.DataFrame({"NAME": names or ages, "AGE": ages, "E": effects, **limits})


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("point-estimate", RATIO, "0.04150"),
        ("percent-headings", RATIO, "0.03180"),
        ("log-hr-and-se", {"lower": None, "se": "lnSE"}, "0.031861"),
        ("one-cell", RATIO, "0.027367"),
    ],
)
def test_a_plot_that_is_read_rightly_draws_no_warning(name, arguments, expected):
    bound, said = read(name, **arguments)
    assert (f"{bound:.{len(expected) - 2}f}", said) == (expected, "")


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("efficacy", RATIO, "shape of efficacies, but were read as ratios"),
        ("efficacy", {"effect_scale": "difference"}, "give 1 − VE"),
        ("efficacy-negative-limit", {}, "give 1 − VE"),
        ("point-estimate", {}, "shape of ratios, but were read as differences"),
        ("point-estimate", {"effect_scale": "difference"}, "shape of ratios, but were read as"),
        ("percent-headings", RATIO | {"lower": None, "upper": None}, "ignores sampling error"),
        ("percent-headings", RATIO | {"confidence_level": 0.99}, "a level of 95%"),
        ("limits-90", RATIO, "a level of 90%, but its limits were read as 95% ones"),
        ("one-cell", RATIO | {"confidence_level": 0.9}, "a level of 95%"),
        ("overlapping-cuts", RATIO, "'<65', '<75' are open at the same end"),
    ],
)
def test_a_slip_draws_a_warning(name, arguments, words):
    assert words in read(name, **arguments)[1]


def test_an_efficacy_as_a_ratio_and_as_a_share():
    rows = plot([0.06, 0.15], L=[0.03, 0.06], U=[0.11, 0.40]).assign(AGE=[45, 71])
    assert read(rows, **RATIO) == (pytest.approx(0.07946, abs=5e-6), "")
    shares = rows.assign(E=1 - rows["E"], L=1 - rows["U"], U=1 - rows["L"])
    assert "shape of efficacies" in read(shares, **RATIO)[1]
    narrow = plot(["91 (89 to 93)", "87 (84 to 89)", "80 (76 to 83)"])
    assert "look like percentages" in read(narrow, **RATIO)[1]
    with pytest.raises(InputError, match="give 1 − VE"):
        read("efficacy-negative-limit", **RATIO)


@pytest.mark.parametrize("seed", range(30))
def test_wald_intervals_fit_their_own_scale_however_they_are_rounded(seed):
    rng = np.random.default_rng(seed)
    centres, reach = rng.normal(-0.2, 0.2, 4), rng.uniform(0.4, 0.7, 4)
    logs = {"effects": centres, "L": centres - reach, "U": centres + reach}

    def said(change, **scale):
        rows = plot(**{name: change(own).round(2 + seed % 3) for name, own in logs.items()})
        return read(rows, **scale)[1]

    assert said(np.exp, **RATIO) == said(lambda log: log) == ""
    assert "shape of ratios" in said(np.exp)
    assert "shape of differences" in said(lambda log: log - logs["L"].min() + 1, **RATIO)


@pytest.mark.parametrize(
    ("cell", "numbers"),
    [
        ("0·70 (0·53–0·92)", (0.7, 0.53, 0.92)),
        ("0,70 (0,53; 0,92)", (0.7, 0.53, 0.92)),
        ("0,700 [0,530, 0,920]", (0.7, 0.53, 0.92)),
        ("0.70(0.53,0.92)*", (0.7, 0.53, 0.92)),
        ("0.70\u00a0(0.53\u2009—\u20090.92)", (0.7, 0.53, 0.92)),
        ("0.70 (95% CI, 0.53 to 0.92)", (0.7, 0.53, 0.92)),
        ("０．７０（０．５３～０．９２）", (0.7, 0.53, 0.92)),
        (".7 (.5-.9)", (0.7, 0.5, 0.9)),
        ("94 (89,97)", (94, 89, 97)),
        ("5.2% (1.1% to 9.3%)", (5.2, 1.1, 9.3)),
        ("−0.5 (−0.8–−0.2)", (-0.5, -0.8, -0.2)),
        ("–0·5 (–0·8 to –0·2)", (-0.5, -0.8, -0.2)),
        ("-0.3 (-0.8-0.2)", (-0.3, -0.8, 0.2)),
        ("-0.5 (-0.8 - -0.2)", (-0.5, -0.8, -0.2)),
    ],
)
def test_a_cell_with_its_interval(cell, numbers):
    effect, lower, upper = numbers
    errors = np.array([2, upper - lower]) / (2 * stats.norm.ppf(0.975))
    found = from_subgroups(plot(["0 (-1 to 1)", cell]), modifier="AGE", effect="E")
    assert (found.slope, found.standard_error) == pytest.approx(
        (effect / 10, np.hypot(*errors) / 10)
    )


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("-0.5 (-0.8 -0.2)", "no estimate with an interval"),
        ("1,200 (1,100 to 1,300)", "no thousands mark"),
        ("0,7 (0.5 to 0.9)", "one decimal mark"),
        ("0.7 (0.9 to 0.5)", "outside its limits"),
        ("1 (reference)", "leave it out"),
        (None, "leave it out"),
    ],
)
def test_a_cell_that_is_unclear_is_refused(cell, message):
    with pytest.raises(InputError, match=message):
        read(plot(["0 (-1 to 1)", cell]))


@pytest.mark.parametrize("row", ["NE,NE,NE", "1.00,,", "1.00,1.00,1.00", "Ref,-,-", ",,"])
@pytest.mark.parametrize("age", ["79", ""])
def test_a_row_with_no_estimate_is_an_error_that_says_how_to_leave_it_out(tmp_path, row, age):
    text = (CASES / "not-estimable.csv").read_text().replace("79,NE,NE,NE", f"{age},{row}")
    (tmp_path / "plot.csv").write_text(text)
    flags = ("--modifier", "AGE", "--effect", "HR", "--lower", "L", "--upper", "U")
    command = ("slope", tmp_path / "plot.csv", *flags, "--effect-scale", "ratio")
    assert "--where" in cli(*command, status=2)
    assert "in 2 subgroups" in cli(*command, "--where", "Subgroup=Under 65,65 to 74")


def test_the_standard_errors_of_ratios_are_those_of_their_logs(tmp_path):
    rows = pd.read_csv(CASES / "log-hr-and-se.csv").eval("lnHR = exp(lnHR)")
    rows.rename(columns={"lnHR": "E"}).to_csv(tmp_path / "plot.csv", index=False)
    command = ("slope", tmp_path / "plot.csv", "--modifier", "AGE", "--effect", "E", "--se", "lnSE")
    offered = tomllib.loads(cli(*command, "--effect-scale", "ratio"))["modifiers"]["AGE"]
    assert (offered["lipschitz"], offered["lipschitz_scale"]) == (0.0319, "ratio")
    unstated = cli(*command)
    assert "could be ratios" in unstated
    assert "lipschitz_scale" not in unstated


@pytest.mark.parametrize(
    ("rows", "arguments", "message"),
    [
        (plot([0, 1], L=[1, 0]), {"lower": None, "se": "L"}, "a standard error is above 0"),
        (plot([0, 1], L=[-1, 0], U=[1, 2], S=[1, 1]), {"se": "S"}, "or else that of se"),
        (plot([0, 1], L=[-1, 0]), {}, "both limits"),
        (plot(["0 (-1, 1)", "1 (0, 2)"], L=[-1, 0], U=[1, 2]), {}, "holds the limits too"),
    ],
)
def test_the_spread_is_given_once(rows, arguments, message):
    with pytest.raises(InputError, match=message):
        read(rows, **arguments)


@pytest.mark.parametrize(
    ("headings", "is_doubted"),
    [
        (("E", "5 %", "95 %"), True),
        (("E", "LCL90", "UCL90"), True),
        (("Difference (97.5% CI)", "L", "U"), True),
        (("E", "X2.5..", "X97.5.."), False),
        (("Day 90, 50% response", "lower .95", "upper .95"), False),
    ],
)
def test_a_level_in_a_heading(headings, is_doubted):
    rows = plot([0, 1], L=[-1, 0], U=[1, 2])
    rows.columns = ["NAME", "AGE", *headings]
    assert ("states a level" in read(rows)[1]) is is_doubted


@pytest.mark.parametrize(
    ("names", "overlap"),
    [
        (["18 to 55", "Over 55", "65+"], True),
        (["65歳未満", "65歳以上", "75歳以上"], True),
        (["<65", "65 to <75", "≥75"], False),
        (["Age ≤55", "55 < age ≤ 70", "Age >70"], False),
        (["Under 60", "≥60 and <70", "70 and over"], False),
    ],
)
def test_subgroups_that_are_open_at_one_end(names, overlap):
    assert ("overlap" in read(plot([0, 1, 2], names))[1]) is overlap


def slope(name, *flags, status=0):
    heading = re.split("[,;]", (CASES / f"{name}.csv").read_text().splitlines()[0])[1]
    command = ("slope", CASES / f"{name}.csv", "--modifier", "AGE", "--effect", heading)
    return cli(*command, *flags, status=status)


AS_RATIOS = ("--effect-scale", "ratio")


def test_the_scale_is_asked_for_whenever_the_effects_could_be_ratios():
    assert "State effect_scale" in slope("narrow-ratios")
    assert "lipschitz = 0.0163\n" in slope("narrow-ratios", *AS_RATIOS)
    for scale in ("ratio", "difference"):
        assert "WARNING" not in slope("narrow-ratios", "--effect-scale", scale)
    assert "State effect_scale" in read(plot(["0.03 (0.00–0.21)", "0.15 (0.07–0.32)"]))[1]
    assert not read(plot(["0.2 (-0.1 to 0.5)", "0.6 (0.3 to 0.9)"]))[1]


def test_an_estimate_with_its_standard_error_is_not_read_as_an_interval():
    assert "--se" in slope("estimate-and-se", status=2)
    with pytest.raises(InputError, match="--se"):
        read(plot(["2.4 (2.3)", "2.8 (2.5)"]))
    with_commas = plot(["0,70 (0,53,0,92)", "0,80 (0,61,1,05)"])
    assert read(with_commas, **RATIO) == read(plot(["0.7 (0.53,0.92)", "0.8 (0.61,1.05)"]), **RATIO)


def test_the_stated_decimal_mark_holds(tmp_path):
    assert "no thousands mark" in slope("thousands", "--decimal", ",", status=2)
    assert "lipschitz = 0.0195\n" in slope("three-decimals", "--decimal", ",", *AS_RATIOS)
    assert "decimal mark" in slope("three-decimals", "--decimal", ".", *AS_RATIOS, status=2)
    rows = read_table(CASES / "three-decimals.csv", decimal=",")
    found = from_subgroups(rows, modifier="AGE", effect="HR", **RATIO)
    assert found.bound == pytest.approx(0.0195, abs=1e-4)

    (tmp_path / "plot.csv").write_text("AGE;E;L;U\n50;1.300;1.100;1.500\n70;2.100;1.700;2.500\n")
    flags = ("--modifier", "AGE", "--effect", "E", "--lower", "L", "--upper", "U", "--decimal", ",")
    assert "thousands marks" in cli("slope", tmp_path / "plot.csv", *flags, status=2)


@pytest.mark.parametrize(
    "p_values",
    [["<0.001", "<0.01"], ["<.0001", 0.03], ["P < 0·01", "NE"], [">0,99", "<0,001a"]],
)
def test_p_values_are_not_the_subgroups_names(p_values):
    assert "WARNING" not in slope("p-values", *AS_RATIOS)
    rows = pd.read_csv(CASES / "p-values.csv").assign(P=p_values)
    found = []
    assert not warned(
        lambda: found.append(from_subgroups(rows, modifier="AGE", effect="HR", **RATIO))
    )
    assert "subgroups of AGE (50; 70)" in found[0].source


def test_right_intervals_of_an_odd_shape_are_not_condemned():
    assert "WARNING" not in slope("large-odds-ratios", *AS_RATIOS)
    said = slope("score-intervals", "--effect-scale", "difference")
    assert "Score intervals of large risk differences have that shape too" in said
