"""The summary answers the run's own question first, and the body shows the evidence."""

import re

import cases
import numpy as np
import pytest
from commands import prose_of
from helpers import BY_SHIFT, DIABETES, shifted

from nabcd_report import NABCD, Report

CHAIN = shifted(A=(0, 20), B=(-0.3, 30), C=(0.8, 100), D=(0.9, 50), E=(3, 40))


def chain(**settings):
    return Report(NABCD(**BY_SHIFT | settings, n_resamples=20).fit(CHAIN))


@pytest.fixture
def summary(tmp_path, without_figures):
    return lambda report: prose_of(report.write(tmp_path / "a.html")).rpartition("1. Summary ")[2]


@pytest.mark.parametrize(
    ("settings", "opening"),
    [
        (
            {"anchor": "A"},
            "A meets the pooling criterion with 3 of the 4 other regions: B, C and D. The largest "
            "pool that includes A and meets the criterion has 3 regions (A, "
            "C and D) and 170 patients, of whom 20 (11.8%) are from A. The pool leaves out B, "
            "which fails the criterion with at least one member. In a sensitivity analysis under "
            "the strict rule, an extension of the nABCD method that allows for small regions and "
            "for selecting a pool from the data, the pool does not pass. Under that rule, A does "
            "not pass with any other region. Within this pool, the largest bound on the difference "
            "in treatment effect (Δmax) is 0.90 (",
        ),
        (
            {"anchor": "E"},
            "E does not meet the pooling criterion with any other region. The nearest",
        ),
        (
            {"pools": {"Near": ["A", "C"], "Far": ["B", "E"]}},
            "Of the 2 declared pools, Near meets the pooling criterion; Far does not meet it.",
        ),
        ({}, "The pooling rule proposes 2 pools: A and B; C and D. It leaves E apart."),
        ({"min_region_size": 200}, "No pair of regions can meet the pooling criterion, so no pool"),
        (
            {"anchor": "C", "min_region_size": 25},
            "C meets the pooling criterion with 1 of the 3 other regions that can be assessed: D.",
        ),
        (
            {"anchor": "B", "min_region_size": 25},
            "B does not meet the pooling criterion with any other region. The nearest that can be "
            "assessed is C,",
        ),
        ({"margin": 0.01}, "No two regions meet the pooling criterion"),
    ],
)
def test_the_opening(summary, settings, opening):
    text = summary(chain(**settings))
    assert text.startswith(opening)
    assert "poolable" not in text


def test_the_sum_that_decides_is_printed(trial):
    tables = Report(NABCD(**DIABETES, combine="sum").fit(trial)).tables
    assert tables["worst_case"]["Sum of upper limits [b]"].tolist() == ["0.541", "0.366", "0.279"]


def test_partners_and_why_one_is_left_out():
    table = chain(anchor="A").tables["partners"]
    assert table[["Region", "Score [a]", "Passes", "In its pool"]].to_numpy().tolist() == [
        ["B", "0.30", "Yes", "No: fails with D"],
        ["C", "0.80", "Yes", "Yes"],
        ["D", "0.90", "Yes", "Yes"],
        ["E", "3.00", "No", "No"],
    ]


def test_a_pools_failures_come_first():
    table = chain(pools={"P": ["A", "B", "C"]}).tables["pool_pairs"]
    assert table[["Regions", "Passes"]].to_numpy().tolist() == [
        ["B vs C", "No"],
        ["A vs C", "Yes"],
        ["A vs B", "Yes"],
    ]


def test_the_caution_on_the_sum_is_about_what_a_summed_score_would_judge(summary, model, trial):
    assert re.search(
        r"sum of the upper limits of Δmax exceeds .* 1 of the 3 .* 0\.541, for Japan and US",
        summary(Report(model)),
    )
    roomy = NABCD(**DIABETES | {"margin": 0.55}).fit(trial)
    assert "of Δmax exceeds the margin for" not in summary(Report(roomy))


def test_a_pool_that_rests_on_a_borderline_pair_is_said_to(summary, model, trial):
    limit = model.results_["delta_max_upper"].max()
    passing, failing = (
        summary(Report(NABCD(**DIABETES | {"margin": limit * factor}, anchor="Japan").fit(trial)))
        for factor in (1.001, 0.999)
    )
    assert "The pool rests on a borderline pair" in passing
    assert "the pool could have 530 patients" in failing
    assert "rests on a borderline" not in summary(Report(model))
    assert "Selecting a pool from the data favours" in passing


def test_a_search_that_stopped_early_is_said_to(summary, monkeypatch):
    monkeypatch.setattr("nabcd_report.stats.clique.MOST_STEPS", 1)
    assert "a larger pool may meet the criterion" in summary(chain(anchor="A"))


def test_the_figure_of_partners_draws_their_bounds():
    (axes,) = chain(anchor="A").figures["partners"].axes
    squares = {
        line.get_markerfacecolor(): line.get_xdata()
        for line in axes.lines
        if line.get_marker() == "s"
    }
    np.testing.assert_allclose(squares["black"], [0.8, 0.9, 0.1])
    assert len(squares["white"]) == 7


def test_the_dendrogram_cut_at_one_gives_the_pools():
    report = chain()
    (axes,) = report.figures["dendrogram"].axes
    x = axes.lines[0].get_xdata()
    np.testing.assert_allclose(np.unique(x[~np.isnan(x)]), [0, 0.1, 0.3, 1.2, 3.3])
    assert "dendrogram" not in chain(anchor="A").figures


def test_the_map_of_scores_outlines_each_pool():
    report = cases.many_regions()
    (axes,) = report.figures["scores"].axes
    outlines = [patch.get_width() for patch in axes.patches if hasattr(patch, "get_width")]
    sizes = report.model.pool_summary_["n_regions"]
    assert outlines[::2] == sizes[sizes > 1].tolist()
    assert outlines
