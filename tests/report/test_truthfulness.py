"""In every design, the deciding pair is printed, and the summary agrees with a refit."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from designs import random_design
from sklearn.base import clone

from nabcd_report import Report
from nabcd_report.report.content.forms import form_of
from nabcd_report.report.content.summary import findings
from nabcd_report.report.content.verdict_cautions import cautions
from nabcd_report.report.document import Table

SEEDS = range(54)
ROUNDING = 0.0005 + 1e-12  # to three decimals, of a score that may lie exactly halfway


def members_of(model):
    return model.pools_.astype({"region": str}).groupby("pool")["region"].agg(list).to_dict()


def asked(model):
    pools = members_of(model)
    numbers = [1] if model.anchor is not None else pools
    return {number: pools[number] for number in numbers if len(pools[number]) > 1}


def inside(table, members):
    first, second = (table[side].astype(str).isin(members) for side in ("region_1", "region_2"))
    return table[first & second]


def verdict(model, members):
    """Worked out from the pairs, and not by the function under test."""
    passes = inside(model.worst_case_, members)["passes"]
    return False if (~passes).any() else None if passes.isna().any() else True


def refit(model, patients, factor=1, **more):
    if model.lipschitz:
        more["lipschitz"] = {name: slope * factor for name, slope in model.lipschitz.items()}
    else:
        more["threshold"] = model.threshold / factor
    return clone(model).set_params(**more).fit(patients)


def name_of(row):
    return frozenset([str(row["region_1"]), str(row["region_2"])])


def pairs_in(table):
    return {frozenset(row.cells[0].split(" vs ")) for row in table.rows()}


@pytest.fixture(scope="module", params=SEEDS)
def case(request):
    model, patients = random_design(request.param)
    view = Report(model.fit(patients))._view()
    return model, patients, view, " ".join(findings(view))


def test_the_pair_that_decides_a_pool_is_printed(case):
    model, _, view, summary = case
    items = [item for section in form_of(view).contents().values() for item in section]
    tables = {
        each.key.replace("_deciding_", "_"): each for each in items if isinstance(each, Table)
    }
    for members in asked(model).values():
        pairs = inside(model.worst_case_, members)
        failing = pairs[~pairs["passes"].fillna(True)]
        assert not len(failing) or pairs_in(tables["scores"]) & {
            name_of(row) for _, row in failing.iterrows()
        }
        scored = pairs[np.isfinite(pairs["score"])]
        if len(scored):
            worst = scored.loc[scored["score"].idxmax()]
            assert name_of(worst) in pairs_in(tables["scores"])
        # As one modifier's L grows, the pool first fails on that modifier's worst pair.
        for modifier in model.lipschitz or ():
            rows = inside(model.results_, members).query("modifier == @modifier")
            limits = pd.Series(view.analysis.measures.strict.w1.ravel())[rows.index]
            if model.pool_on != "strict":
                limits = rows["delta_max_upper" if model.pool_on == "upper" else "delta_max"]
            limits = limits[rows[["n_1", "n_2"]].min(axis=1) >= 10].dropna()
            highest = {name_of(rows.loc[i]) for i in limits.index[limits == limits.max()]}
            if len(view.pairs) == 1:  # the table for the summary's pairs then has it all
                assert any(modifier in each.heading for each in tables["largest_by_slope"].groups)
            elif highest:
                assert highest & pairs_in(tables[f"sensitivity_{modifier}"])
    assert not re.search(r"\bnan\b|None|\binf\b", " ".join([summary, *cautions(view, None)]))


def test_the_table_of_scores_has_the_results_and_marks_what_decides(case):
    model, _, view, _ = case
    tables = [each for each in form_of(view).contents()["pools"] if isinstance(each, Table)]
    (scores,) = (each for each in tables if each.key == "scores")
    headings = [column.heading for column in scores.columns]
    for row in scores.rows():
        cells, pair = dict(zip(headings, row.cells, strict=True)), row.cells[0].split(" vs ")
        for result in inside(model.results_, pair).itertuples():
            printed = cells.get(result.modifier, "NE").rstrip("*").replace("NE", "nan")
            assert float(printed) == pytest.approx(result.score, abs=ROUNDING, nan_ok=True)
        (worst,) = inside(model.worst_case_, pair).itertuples()
        assert cells["Passes"] == {True: "Yes", False: "No", None: "NE"}[verdict(model, pair)]
        marked = [float(cell[:-1]) for cell in row.cells if cell.endswith("*")]
        if np.isfinite(worst.score):
            assert marked == [pytest.approx(worst.score, abs=ROUNDING)]
        assert all((score < 1) == (cells["Passes"] == "Yes") for score in marked)
    if model.anchor is not None:
        pool = set(members_of(model)[1])
        blocked = model.partners().dropna(subset="blocked_by")
        blocking = {frozenset(map(str, pair)) for pair in blocked[["region", "blocked_by"]].values}
        others = [pair for pair in pairs_in(scores) if str(model.anchor) not in pair]
        assert {pair for pair in others if not pair <= pool} == blocking


def test_the_pool_fails_at_the_factor_that_the_summary_gives(case):
    model, patients, _, summary = case
    passing = [members for members in asked(model).values() if verdict(model, members)]
    said = re.search(r"If every L were ([\d.]+) times as large, (.*?) would fail", summary)
    assert bool(said) == bool(passing and model.lipschitz)
    if said:
        at, below = (refit(model, patients, float(said[1]) - step) for step in (0, 0.01))
        failing = [members for members in passing if not verdict(at, members)]
        assert failing
        assert all(verdict(below, members) for members in passing)
        if model.pools and said[2] != "the pool":
            assert sorted(map(str, model.pools[said[2]])) in map(sorted, failing)


@pytest.mark.parametrize("factor", ["1.25", "1.5", "2"])
def test_what_the_summary_says_of_larger_slopes_is_what_a_refit_finds(case, factor):
    model, patients, _, summary = case
    opening = r"(?:At|With the threshold divided by) (\d.*?)(?: times L)?, (?=\D)"
    sentences = re.findall(rf"{opening}(.*?)\.(?= |$)", summary)
    found = [said for factors, said in sentences if factor in re.findall(r"[\d.]+", factors)]
    passing = {n: members for n, members in asked(model).items() if verdict(model, members)}
    other = refit(model, patients, float(factor))
    if not found:  # it follows from the verdict, or from the factor at which a pool fails
        holds = all(verdict(other, members) for members in passing.values())
        assert not passing or (model.lipschitz and (model.pools or holds))
        return
    said = found[0]
    if model.pools:
        for number, members in passing.items():
            name = "the pool" if len(model.pools) == 1 else list(model.pools)[number - 1]
            (clause,) = (each for each in said.split("; ") if name in each)
            assert ("would pass" in clause) is verdict(other, members)
    elif "the same" in said:
        assert list(asked(other).values()) == list(asked(model).values())
    elif "no pool" in said:
        assert not asked(other)
    else:
        sizes = other.pool_summary_.set_index("pool").loc[list(asked(other)), "n_patients"]
        assert f" {sizes.max():,} patients" in said
        assert len(sizes) == 1 or f"{len(sizes)} pools" in said


def test_the_strict_verdict_is_what_a_strict_refit_finds(case):
    model, patients, _, summary = case
    said = re.search(r"under the strict rule, [^,]*, (.*?)\.( Under that rule.*?\.)?( |$)", summary)
    has_a_score = np.isfinite(model.worst_case_[["score", "strict_score"]]).any(axis=None)
    assert bool(said) == (model.pool_on != "strict" and has_a_score)
    if not said:
        return
    strict = refit(model, patients, pool_on="strict")
    verdicts = [verdict(strict, members) for members in asked(model).values()]
    on_the_pools = re.sub(
        "^the (largest pool|regions would).*|.* with any other region", "", said[1]
    )
    assert bool(re.search("(?<!not) pass", on_the_pools)) == (True in verdicts)
    assert ("not pass" in on_the_pools) == (False in verdicts)
    assert ("cannot be assessed" in on_the_pools) == (None in verdicts)
    if model.anchor is not None and asked(strict) != asked(model):
        size = strict.pool_summary_.loc[0, "n_patients"]
        assert (f"{size:,} patients" if asked(strict) else "any other region") in said[0]


def test_the_designs_cover_every_verdict():
    verdicts = set()
    for seed in range(1, 27, 3):
        model, patients = random_design(seed)
        model.fit(patients)
        for members in asked(model).values():
            verdicts |= {verdict(model, list(pair)) for pair in combinations(members, 2)}
    assert verdicts == {True, False, None}
