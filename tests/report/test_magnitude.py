"""In every design, the appendix says how large Δmax is, beside the effect and the margin."""

import html
import math
import re
import zipfile
from itertools import combinations

import pandas as pd
import pytest
from commands import cli, prose_of
from designs import random_design
from helpers import DIABETES, ROOT
from pages import page_texts, words_of

from nabcd_report import NABCD, Report
from nabcd_report.job.spec_file import check_spec, read_spec
from nabcd_report.report.content.forms import form_of
from nabcd_report.report.content.summary import findings
from nabcd_report.report.document import Table

SEEDS = range(81)
HAZARD_RATIO = ROOT / "examples" / "hazard-ratio" / "spec.toml"
NUMBER = r"(\d+(?:\.\d+)?)"
LARGEST = rf"Δmax\)? is {NUMBER} \((?:95% [^\d]+ {NUMBER} to {NUMBER}|w)"


def design(seed):
    """Each of the 27 kinds of design, on differences and on ratios, and with sums."""
    model, patients = random_design(seed)
    model.set_params(treatment_effect=-0.75)
    if seed // 27 == 1:
        model.set_params(effect_scale="ratio", margin=1.45, treatment_effect=0.72)
    if seed // 27 == 2 and model.lipschitz:
        model.set_params(combine="sum", margin=0.9)
    return model.fit(patients)


def printed_tables(model):
    sections = form_of(Report(model)._view()).contents().values()
    return {each.key: each for items in sections for each in items if isinstance(each, Table)}


def with_pairs(table):
    pairs = zip(table["region_1"].astype(str), table["region_2"].astype(str), strict=True)
    return table.assign(pair=list(map(frozenset, pairs)))


def named_pairs(model):
    """The pair that the summary calls the nearest, or every pair if it can call none so."""
    name = r"(?:region )?(\w+)"
    pattern = rf"For (?:the nearest pair, {name} and|{name} and the region nearest to it,) {name}"
    if found := re.search(pattern, " ".join(findings(Report(model)._view()))):
        return {frozenset(filter(None, found.groups()))}
    return set(with_pairs(model.worst_case_)["pair"])


def pairs_in_question(model):
    """A set of pairs for each pool, or one for more than three pools, or else the nearest pair."""
    pools = model.pools_.astype({"region": str}).groupby("pool")["region"].agg(list)
    if model.anchor is not None:
        pools = pools.loc[[1]]
    found = [set(map(frozenset, combinations(each, 2))) for each in pools if len(each) > 1]
    if len(found) > 3:
        return [set().union(*found)]
    if found:
        return found
    pairs = with_pairs(model.worst_case_)
    if model.anchor is not None:
        pairs = pairs[[str(model.anchor) in pair for pair in pairs["pair"]]]
    nearest = pairs[pairs["score"] == pairs["score"].min()]
    if len(nearest) > 1:  # none has a score; test_claims.py checks which is then the nearest
        return [named_pairs(model)]
    return [set(nearest["pair"])]


def largest_rows(model, column, modifiers):
    """For each pool in question, the row of the results that is largest in this column."""
    results = with_pairs(model.results_)
    results = results[results["modifier"].isin(modifiers)]
    inside = [results[results["pair"].isin(pairs)] for pairs in pairs_in_question(model)]
    return [rows.loc[rows[column].idxmax()] for rows in inside if rows[column].notna().any()]


def assert_rounds_to(text, value):
    if pd.isna(value):
        assert text in ("", "NE")
    else:
        half_a_unit = 0.5 * 10 ** -len(text.partition(".")[2])
        assert float(text) == pytest.approx(value, abs=half_a_unit + 1e-12)


def given(model):
    """The effect and the margin on the scale of Δmax, and as a table states them."""
    if model.effect_scale == "ratio":
        return -math.log(0.72), math.log(1.45), ["ln(0.72) = −0.3285", "ln(1.45) = 0.3716"]
    return 0.75, model.margin, ["effect is −0.75", f"margin is {model.margin}"]


@pytest.fixture(scope="module", params=[seed for seed in SEEDS if seed // 9 % 3 != 2])
def with_slopes(request):
    model = design(request.param)
    return model, " ".join(findings(Report(model)._view())), printed_tables(model)


def test_the_summary_gives_the_largest_bound_and_its_shares(with_slopes):
    model, summary, _ = with_slopes
    effect, margin, _ = given(model)
    expected = largest_rows(model, "delta_max", model.lipschitz)
    sentences = [each for each in re.split(r"(?<=\.) ", summary) if re.search(LARGEST, each)]
    shares = re.findall(rf"{NUMBER}% of the overall effect .*?{NUMBER}% of the margin", summary)
    for row, sentence, own_shares in zip(expected, sentences, shares, strict=True):
        values = row[["delta_max", "delta_max_lower", "delta_max_upper"]]
        for text, value in zip(re.findall(LARGEST, sentence)[0], values, strict=True):
            assert_rounds_to(text, value)
        assert f"for {row['modifier']}" in sentence
        assert all(re.search(rf"\b{region}\b(?!\.\d)", sentence) for region in row["pair"])
        assert_rounds_to(own_shares[0], 100 * row["delta_max"] / effect)
        assert_rounds_to(own_shares[1], 100 * row["delta_max"] / margin)

    if model.effect_scale == "ratio":
        factors = re.findall(rf"by a factor of up to {NUMBER}", summary)
        for row, factor in zip(expected, factors, strict=True):
            assert_rounds_to(factor, math.exp(row["delta_max"]))
        assert "effect (ratio 0.72)" in summary
        assert "margin (a factor of 1.45)" in summary
    else:
        assert "overall effect of −0.75" in summary
        assert f"margin of {model.margin}" in summary
    assert ("Summed over the modifiers" in summary) == (model.combine == "sum")
    if (model.worst_case_["strict_score"] < math.inf).any():
        assert "an extension of the nABCD method" in summary


def test_the_summarys_table_goes_from_the_distance_to_the_bound(with_slopes):
    model, _, tables = with_slopes
    effect, margin, _ = given(model)
    lines = [row.cells for row in tables["largest"].rows()]
    rows = list(zip(lines[::2], lines[1::2], strict=True))
    assert len(rows) == len(model.modifiers) * len(pairs_in_question(model))
    for modifier, slope in model.lipschitz.items():
        own = [row for row in rows if row[0][0].startswith(f"{modifier}\n") and row[0][4] != "NE"]
        expected = largest_rows(model, "delta_max", [modifier])
        for (estimates, intervals), row in zip(own, expected, strict=True):
            distance = "w1" if modifier == "STAGE" else "nabcd"
            assert float(estimates[3]) == slope
            assert_rounds_to(estimates[4], row["delta_max"])
            assert_rounds_to(estimates[5].rstrip("%"), 100 * row["delta_max"] / effect)
            assert_rounds_to(estimates[6].rstrip("%"), 100 * row["delta_max"] / margin)
            assert set(estimates[0].partition("\n")[2].split(" vs ")) == row["pair"]
            assert_rounds_to(estimates[1], row[distance])
            for cell, name in ((intervals[1], distance), (intervals[4], "delta_max")):
                lower, upper = re.findall(NUMBER, cell) or ("", "")
                assert_rounds_to(lower, row[f"{name}_lower"])
                assert_rounds_to(upper, row[f"{name}_upper"])


def test_the_share_of_the_effect_is_given_at_each_slope(with_slopes):
    model, _, tables = with_slopes
    table, results = tables["largest_by_slope"], with_pairs(model.results_)
    share = [column.heading for column in table.columns].index("Share of effect")
    assert len(table.groups) == len(model.lipschitz) * len(pairs_in_question(model))
    for group in table.groups:
        modifier, _, pair = group.heading.partition(", ")
        is_its_row = (results["modifier"] == modifier) & (results["pair"] == {*pair.split(" vs ")})
        w1 = results.loc[is_its_row, "w1"].item()
        assert len(group.rows) > 2
        for row in group.rows:
            expected = 100 * float(row.cells[0]) * w1 / given(model)[0]
            assert_rounds_to(row.cells[share].rstrip("%"), expected)


def test_every_table_of_the_bound_states_the_effect_and_the_margin(with_slopes):
    model, _, tables = with_slopes
    of_the_bound = [
        table
        for table in tables.values()
        if "Δmax" in " ".join([table.title, *(column.heading for column in table.columns)])
    ]
    assert len(of_the_bound) >= 3
    for table in of_the_bound:
        assert all(text in table.legend for text in given(model)[2]), table.key


@pytest.mark.parametrize("seed", [seed for seed in range(54) if seed // 9 % 3 == 2])
def test_without_a_slope_the_summary_gives_the_largest_distance(seed):
    model = design(seed)
    summary = " ".join(findings(Report(model)._view()))
    said = re.findall(rf"nABCD\)? is {NUMBER} \(", summary)
    for text, row in zip(said, largest_rows(model, "nabcd", model.modifiers), strict=True):
        assert_rounds_to(text, row["nabcd"])
    assert "(Δmax) is left out" in summary
    assert ("0.72" if model.effect_scale == "ratio" else "−0.75") in summary


@pytest.mark.parametrize(
    ("absent", "said", "share"),
    [
        (["treatment_effect"], "No overall effect was given", "% of the margin of 0.4"),
        (["margin"], "No margin was given", "% of the overall effect of −0.8"),
        (["margin", "treatment_effect"], "No overall effect or margin was given", "(Δmax) is 0."),
    ],
)
def test_what_was_not_given_is_said_to_be_left_out(trial, absent, said, share):
    model = NABCD(**DIABETES | dict.fromkeys(absent), n_resamples=50).fit(trial)
    summary = " ".join(findings(Report(model)._view()))
    assert said in summary
    assert share in summary


@pytest.mark.parametrize("question", [{"anchor": "US"}, {"pools": {"P": ["Japan", "US"]}}, {}])
@pytest.mark.parametrize("rule", ["strict", "upper", "estimate"])
def test_with_few_regions_every_pair_is_printed_on_every_modifier(trial, question, rule):
    trial = trial.astype({"REGION": str})
    trial.loc[trial.index[::4], "REGION"] += " North"
    trial = trial[trial["REGION"] != "EU North"]
    model = NABCD(**DIABETES, **question, pool_on=rule, n_resamples=50).fit(trial)
    tables = {key.removesuffix("_deciding"): each for key, each in printed_tables(model).items()}
    every_pair = set(with_pairs(model.results_)["pair"])
    assert len(every_pair) == 10
    for key in ("distances", "delta_max"):
        assert len(tables[key].groups) == 3
        for group in tables[key].groups:
            pairs = [row.cells[0].split(" vs ") for row in group.rows]
            assert set(map(frozenset, pairs)) == every_pair
            assert "anchor" not in question or [pair[0] for pair in pairs[:4]] == ["US"] * 4


def test_every_format_and_the_terminal_give_the_size_of_the_bound(out):
    spec = HAZARD_RATIO
    terminal = cli("run", spec, "--formats", "html,docx,pdf", "--out", out)
    word = zipfile.ZipFile(out / "appendix.docx").read("word/document.xml").decode()
    # A run writes one RTF file for each table, so the prose is in a report's.
    stated = read_spec(spec)
    patients = pd.read_csv(spec.parent / "synthetic-trial.csv")
    model = NABCD(**check_spec(stated).estimator_parameters()).fit(patients)
    report = Report(model, outcome_label=stated["outcome"]["label"])
    rtf = report.write(out / "whole.rtf").read_text("ascii")
    rtf = re.sub(r"\\[a-z]+-?\d*[ ?]?|[{}\n]", "", rtf)
    pages = [
        prose_of(out / "appendix.html"),
        html.unescape(re.sub("<[^>]*>", "", word)),
        rtf,
        words_of(out / "appendix.pdf"),
    ]
    results = with_pairs(pd.read_csv(out / "results.csv")).set_index("pair")
    korea, europe = (results.loc[[frozenset(["Japan", each])]] for each in ("Korea", "Europe"))
    bound = korea["delta_max"].item()
    assert europe["delta_max_upper"].item() < math.log(1.2) < europe["limit"].item()

    for text in (terminal, *pages):
        assert f"a factor of up to {math.exp(bound):.2f}" in text
        assert f"{bound / -math.log(0.72):.1%} of the overall effect (hazard ratio 0.72)" in text
        assert "would also pass the pair Japan and Europe" in text
    for text in pages:
        for words in ("From nABCD to", "at Each L", "Europe vs Korea", "own rule would pass this"):
            assert words in text


@pytest.mark.parametrize(
    ("command", "overleaf"), [(["demo"], "2. Pools"), (["run", HAZARD_RATIO], "Cautions")]
)
def test_an_examples_summary_and_its_table_fit_one_page(command, overleaf, out):
    cli(*command, "--formats", "pdf", "--out", out)
    pages = [page.splitlines() for page in page_texts(out / "appendix.pdf")]
    assert pages[1][1] == "1. Summary"
    assert pages[2][1] == overleaf
