"""Runs whose arithmetic was right, but whose appendix could mislead its reader."""

import re

import numpy as np
import pandas as pd
import pytest
from commands import prose_of
from helpers import BY_SHIFT, DIABETES, ROOT, shifted, table
from scipy import stats

from nabcd_report import NABCD, Report
from nabcd_report.errors import InputError
from nabcd_report.report.content import rules
from nabcd_report.report.content.figures.bounds import pair_plots, partner_plots


def normal(n, mean=0.0):
    return mean + stats.norm.ppf((np.arange(n) + 0.5) / n)


@pytest.fixture
def prose(tmp_path, without_figures):
    def read(model, **options):
        report = Report(model, **options)
        return prose_of(report.write(tmp_path / "a.html")).rpartition("1. Summary ")[2]

    return read


@pytest.mark.parametrize("n_others", [0, 9])
def test_the_sensitivity_shows_a_pools_worst_pair_that_leaves_out_the_anchor(n_others):
    others = {f"N{i}": (i / 100, 20) for i in range(n_others)}
    patients = shifted(A=(0, 20), Low=(-0.45, 20), High=(0.45, 20), **others)
    report = Report(NABCD(**BY_SHIFT, anchor="A", n_resamples=20).fit(patients))
    rows = report.tables["sensitivity_deciding_X"].set_index("Regions")
    assert re.match(r"1\.350* \[", rows.loc["High vs Low", "L = 1.5"])
    assert "High vs Low" not in report.tables["sensitivity_X"]["Regions"].tolist()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"pool_on": "estimate", "anchor": "US"}, "can be about 50%"),
        ({"anchor": "US"}, f"in up to {rules.WORST_FOUND_POOL}% of trials"),
        ({}, f"in up to {rules.WORST_FOUND_POOL}% of trials"),
        ({"pools": {"West": ["US", "EU"]}}, f"{rules.WORST_BY_SMALLER_REGION[25]}% with 25"),
        (
            {"pool_on": "strict", "confidence_level": 0.9},
            "at a nominal 2.5%, the highest rate was 5%",
        ),
        (
            {"pools": {"West": ["US", "EU"]}, "confidence_level": 0.9},
            "is nominally 5%. In the software’s simulations of such pairs at a nominal 2.5%",
        ),
    ],
)
def test_the_summary_gives_the_risk_of_the_rule_that_was_used(prose, trial, settings, words):
    text = prose(NABCD(**DIABETES, **settings, n_resamples=20).fit(trial))
    assert words in text.partition("2. Pools")[0]
    assert text.lower().count("the rule used") - text.count("the rule used here") == 1


def test_declared_pools_cite_their_source_and_claim_no_more(prose, trial, model):
    declared = NABCD(**DIABETES, pools={"West": ["US", "EU"]}, n_resamples=20).fit(trial)
    text = prose(declared, pools_source="Protocol <v2>, section 9.4.")
    assert "settings of this analysis. Their source is: Protocol <v2>, section 9.4. A pool" in text
    assert "No source is cited for them." in prose(declared)
    assert not re.search("beforehand|pre-specified", text, re.IGNORECASE)
    with pytest.raises(InputError, match="pools_source, but no pools"):
        Report(model, pools_source="Protocol")


@pytest.mark.parametrize(
    ("shift", "words"),
    [
        (0.0, "estimates alone would pass, but the patients (15 in A) are too few"),
        (0.45, "estimates alone. For A and B on X, the patients (15 in A) are too few to settle"),
        (2.0, "The regions differ: on X, even the lower confidence limit of Δmax is at or"),
    ],
)
@pytest.mark.parametrize("question", [{"anchor": "A"}, {"pools": {"P": ["A", "B"]}}])
def test_a_failure_is_put_down_to_a_difference_or_to_few_patients(prose, shift, words, question):
    model = NABCD("R", lipschitz={"X": 1}, margin=0.4, **question)
    patients = table(A=[*normal(15, shift), np.nan], B=normal(300))
    summary = prose(model.fit(patients)).partition("Table 1")[0]
    assert words in summary
    assert "every L were" not in summary


def test_a_modifier_whose_iqr_is_0_is_named(prose):
    patients = table(A=[0] * 46 + [1] * 4, B=[0] * 95 + [1] * 5)
    text = prose(NABCD("R", anchor="A").fit(patients), labels={"X": "Prior stroke"})
    assert "the pooled IQR of Prior stroke is 0" in text
    assert "No value of L" not in text


@pytest.mark.parametrize(("slope", "is_cautioned"), [(0.001, True), (0.01, False)])
def test_an_l_too_small_to_fail_is_cautioned(prose, slope, is_cautioned):
    model = NABCD("R", lipschitz={"X": slope}, margin=0.4, n_resamples=20)
    text = prose(model.fit(table(A=range(100, 200), B=range(120, 221))), units={"X": "mmHg"})
    assert ("margin / L is 400 mmHg, more than its whole range of 120" in text) == is_cautioned


def test_an_estimate_and_an_upper_limit_are_told_apart(prose, model):
    text = prose(model)
    assert "L*: the L at which the estimate of Δmax reaches the margin" in text
    assert "a pair’s upper confidence limit of Δmax would reach the margin" in text
    assert "The sum of the upper limits of Δmax" in text


@pytest.mark.parametrize(
    ("settings", "n_cited"),
    [({}, 6), ({"pools": {"P": ["US", "EU"]}}, 7), ({"modifiers": ["SEX"], "lipschitz": {}}, 3)],
)
def test_the_methods_list_the_sources_that_they_cite(prose, trial, settings, n_cited):
    categorical = settings.get("modifiers")
    text = prose(NABCD(**DIABETES | settings, categorical=categorical, n_resamples=20).fit(trial))
    assert "Pooling criterion (extension)" in text
    assert "unpublished manuscript" in text
    assert "later drafts" not in text.lower()
    methods, _, references = text.partition("8. Methods")[2].partition("References")
    cited = list(dict.fromkeys(re.findall(r"\[(\d)\]", methods)))
    assert cited == re.findall(r"\[(\d)\]", references) == list(map(str, range(1, n_cited + 1)))


def test_pools_have_letters_where_regions_have_numbers(prose):
    shifts = {1: 0, 2: 0.1, 3: 5, 4: 9, 8: 9.2}
    patients = pd.concat(table(A=np.arange(20.0) + by).assign(R=n) for n, by in shifts.items())
    text = prose(NABCD(**BY_SHIFT, n_resamples=20).fit(patients))
    assert "2 pools: regions 1 and 2; regions 4 and 8. It leaves region 3 apart." in text
    assert re.search(r"is in pool B, is [^a-z]+ \(.*?\), for region 4 and region 8", text)
    assert "In the CSV files, pools A and B are numbered 1 and 3." in text
    assert not re.search(r"[Pp]ool [1-9]", text.replace("is pool", ""))


def test_with_l_for_some_modifiers_the_table_shows_what_decided():
    patients = table(A=normal(200), B=normal(200)).assign(Y=[*normal(200), *normal(200, 1)])
    model = NABCD("R", lipschitz={"X": 1}, margin=1, pools={"P": ["A", "B"]}).fit(patients)
    tables = Report(model).tables
    (row,) = tables["deciding_pairs"].to_dict("records")
    assert row["nABCD (95%\u00a0CI)"].startswith(f"{model.results_.loc[1, 'nabcd']:.3f} (")
    assert "–" not in row.values()
    assert tables["verdicts"]["Passes"].tolist() == ["No"]
    assert "Yes" not in tables["verdicts"].to_numpy()


def test_a_pair_that_fails_on_its_l_does_not_read_as_equivalent():
    model = NABCD("R", lipschitz={"X": 100}, margin=1).fit(
        table(A=normal(500), B=normal(500, 0.02))
    )
    assert model.worst_case_.loc[0, "equivalent"]
    assert "Yes" not in Report(model).tables["verdicts"].to_numpy()


def test_many_missing_values_are_named_beside_the_verdict(prose):
    patients = table(A=[*normal(60), *[np.nan] * 20], B=[*normal(90), *[np.nan] * 10])
    model = NABCD("R", lipschitz={"X": 1}, margin=2, anchor="A").fit(patients)
    assert model.pool_summary_.loc[0, "note"] == "X is missing for 20 of the 80 patients in A."
    text = prose(model)
    assert "This result leaves out many missing values" in text
    assert "X is missing for 25.0% of the patients in A. Values that" in text


def test_a_house_template_finds_the_figures_section_and_links_to_it(model, tmp_path):
    (tmp_path / "appendix.html").write_text(
        '{% extends "nabcd/appendix.html" %}{% block closing %}'
        '{% set found = sections|selectattr("key", "equalto", "figures")|first %}'
        '<p><a href="#figures">{{ found.heading }}: {{ found.exhibits|length }}</a></p>'
        "{% endblock %}"
    )
    report = Report(model, templates=tmp_path)
    page = report.write(tmp_path / "a.html").read_text(encoding="utf-8")
    assert f"Figures: {page.count('<svg')}<" in page
    assert page.count('id="figures"') == 1
    assert report.write(tmp_path / "a.pdf").stat().st_size


def test_a_pair_that_fails_only_by_the_divided_level_is_said_to(prose):
    patients = pd.read_csv(ROOT / "tests" / "job" / "cases" / "plan-check" / "adsl.csv")
    settings = {"lipschitz": {"AGE": 0.055}, "margin": 0.4, "pool_on": "strict"}
    found = NABCD("REGION", ["AGE"], anchor="Japan", **settings).fit(patients)
    declared = NABCD("REGION", ["AGE"], pools={"P": ["Japan", "Korea"]}, **settings).fit(patients)
    assert [round(each.results_.loc[0, "score"], 2) for each in (found, declared)] == [1.04, 0.96]
    text = prose(found)
    summary = text.partition("2. Pools")[0]
    assert "divided among 3 pairs. At the undivided level, the score would be below 1" in summary
    assert not re.search("too few|declar|times L", summary)
    assert "α = 0.025 / 3" in text


def test_an_anchor_with_no_partner_has_no_figure_of_partners():
    model = NABCD(**BY_SHIFT, anchor="A", n_resamples=20).fit(shifted(A=(0, 20), B=(3, 20)))
    (chart,) = partner_plots(Report(model)._view(), in_any_pool=False)
    assert chart.title == "Δmax Against the Margin, A and Each Other Region"


def test_a_pool_that_cannot_be_assessed_has_no_score_or_factor(prose):
    patients = shifted(A=(0, 20), B=(0.16, 20), C=(0, 9))
    model = NABCD(**BY_SHIFT, pools={"P": ["A", "B", "C"]}, n_resamples=20).fit(patients)
    tables = Report(model).tables
    assert tables["pool_summary"].iloc[0, 3:7].tolist() == ["NE"] * 4
    assert set(tables["pool_sensitivity"].iloc[0, 2:8]) == {"Not assessed (NE)"}
    summary = prose(model).partition("Table 1")[0]
    assert "C has only 9 patients, and the pooling rule needs 10" in summary
    assert "times L" not in summary
    assert "C has fewer than 10 patients, too few" in prose(model)


def test_where_the_threshold_decides_each_number_names_its_modifier(prose):
    patients = table(A=normal(400), B=normal(400)).assign(Y=[*normal(400), *normal(400, 0.2)])
    model = NABCD("R", lipschitz={"X": 1}, margin=1, anchor="A", pool_on="strict").fit(patients)
    on_x, on_y = model.results_.itertuples()
    tables = Report(model).tables
    (pool,) = tables["anchor_pool"].itertuples(index=False)
    assert pool[3:5] == ("A vs B Y", f"{on_y.score:.2f}")
    assert pool[6] == f"{np.ceil(100 / on_x.score) / 100:.2f} X"
    assert tables["bounds"]["Strict limit [a]"][1] == f"{on_y.limit:.3f}"
    text = prose(model)
    assert "the deciding score is that of Y, which has no assumed slope (L)" in text
    assert "The pool also passes on X, the one modifier with an L." in text
    assert f"would fail at a threshold of {np.floor(1000 * on_y.limit) / 1000:.3f} or less" in text
    assert "the pool would fail, on X." in text


def fitted(patients, **settings):
    return NABCD(**BY_SHIFT | settings, n_resamples=20).fit(patients)


def test_the_pair_that_keeps_a_partner_out_has_a_row():
    model = fitted(shifted(A=(0, 20), Big=(0.6, 40), Small=(-0.7, 20)), anchor="A")
    rows = Report(model).tables["scores"].set_index("Regions")
    assert rows.loc["Big vs Small", ["X", "Passes"]].tolist() == ["1.300", "No"]
    assert rows.loc["Big vs Small", "In the pool of A"] == "Keeps Small out"


def test_an_anchor_with_no_partner_is_no_pool():
    model = fitted(shifted(A=(0, 20), B=(0.9, 20), C=(5, 20), D=(5, 20)), anchor="A")
    pools = Report(model).tables["pool_sensitivity"][["Regions in the pool", "Patients"]]
    assert pools[:6].to_numpy().tolist() == [["A; B", "40"]] * 3 + [["No pool", "0"]] * 3
    alone = Report(model.set_params(margin=0.5).fit(shifted(A=(0, 20), C=(5, 20), D=(5, 20))))
    assert alone.tables["pool_summary"]["Regions"].tolist() == ["C; D"]


def test_pools_are_numbered_as_they_are_counted(prose):
    model = fitted(shifted(A=(0, 50), B=(0, 50), Between=(5, 80), C=(9, 20), D=(9.5, 20)))
    assert model.pools_["pool"].tolist() == [1, 1, 2, 3, 3]
    text = prose(model)
    for words in (
        "proposes 2 pools",
        "is in pool 2, is 0.50",
        "so pool 2 is numbered 3 there.",
    ):
        assert words in text
    assert "pool 3" not in text.lower()


@pytest.fixture
def two_kinds():
    """A and B are furthest apart on Y, which has no L. On X, A and C are, and less so on Z."""
    patients = shifted(A=(0, 20), B=(0.1, 20), C=(0.15, 20))
    values = np.resize(np.arange(10.0), 60)
    return patients.assign(
        Y=values + np.repeat([0, 1.2, 0.6], 20), Z=values + np.repeat([0, 0.02, 0.03], 20)
    )


TWO_KINDS = {"lipschitz": {"X": 1, "Z": 1}, "pools": {"P": ["A", "B", "C"]}}


def test_a_ratios_bound_is_the_largest_in_the_pool(prose, two_kinds):
    ratio = {"effect_scale": "ratio", "margin": 1.5, "treatment_effect": 0.85}
    text = prose(fitted(two_kinds, **TWO_KINDS, **ratio))
    assert "for A and B on Y" in text
    assert (
        "for X between A (20 patients) and C (20 patients). Through that modifier, their ratios "
        f"could differ by a factor of up to {np.exp(0.15):.2f}"
    ) in text
    assert "the overall ratio of 0.85 differs" in text


def test_a_sum_names_the_pair_that_sets_the_factor_and_what_it_adds(prose, two_kinds):
    model = fitted(two_kinds, **TWO_KINDS, combine="sum")
    report = Report(model)
    row = report.tables["pool_summary"].iloc[0].tolist()
    assert (row[3], row[6]) == ("A vs B Y", f"{1 / 0.18:.2f} A vs C the sum")
    assert "would fail, on the sum for A and C." in prose(model)
    (chart,) = pair_plots(report._view())
    assert "adds only the bounds of the modifiers with an L" in chart.legend


def test_a_sums_largest_term_is_not_called_the_highest_score(prose, two_kinds):
    """With B, the terms are 0.8 on X and 0.6 on Z. On Y, the score is 0.13 over the threshold."""
    summed = {"lipschitz": {"X": 8, "Z": 30}, "combine": "sum", "anchor": "A"}
    text = prose(fitted(two_kinds, **summed, threshold=0.1))
    assert (
        "B, and that pair fails on the sum of the bounds (whose largest term is for X) and Y."
        in text
    )
    text = prose(fitted(two_kinds, **summed, threshold=0.07))
    assert "B, and that pair fails on Y and the sum of the bounds (" in text


def test_the_mark_for_a_limit_stands_on_the_limit():
    model = fitted(shifted(A=(0, 400), B=(0.6, 400)), pool_on="strict")
    table = Report(model).tables["sensitivity_X"]
    marks = {note: mark for mark, note in table.attrs["footnotes"].items()}
    by_limit = marks["The strict upper limit is at or above the margin."]
    assert re.fullmatch(rf"0\.90* \(1\.\d+\) \[{by_limit}\]", table.loc[0, "L = 1.5"])
    by_estimate = marks["The estimate of Δmax is at or above the margin."]
    assert re.fullmatch(rf"1\.20* \[{by_estimate}\] \(\d\.\d+\)", table.loc[0, "L = 2"])
