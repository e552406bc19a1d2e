"""In every design, the deciding pair is printed, and the summary agrees with a refit."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from designs import random_design
from sklearn.base import clone

from nabcd_report import Report
from nabcd_report.report.content import appendix
from nabcd_report.report.content.cautions import cautions
from nabcd_report.report.content.summary import findings
from nabcd_report.report.document import Table

SEEDS = range(54)
OUTCOMES = {"would pass": True, "would fail": False, "could not be assessed": None}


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
    items = [item for section in appendix.contents(view).values() for item in section]
    tables = {
        each.key.replace("_deciding_", "_"): each for each in items if isinstance(each, Table)
    }
    assert ("deciding_pairs" in tables) == bool(asked(model))
    for members in asked(model).values():
        pairs = inside(model.worst_case_, members)
        failing = pairs[~pairs["passes"].fillna(True)]
        assert not len(failing) or pairs_in(tables["deciding_pairs"]) & {
            name_of(row) for _, row in failing.iterrows()
        }
        scored = pairs[np.isfinite(pairs["score"])]
        if len(scored):
            worst = scored.loc[scored["score"].idxmax()]
            assert name_of(worst) in pairs_in(tables["deciding_pairs"])
        # As one modifier's L grows, the pool first fails on that modifier's worst pair.
        for modifier in model.lipschitz or ():
            rows = inside(model.results_, members).query("modifier == @modifier")
            limits = pd.Series(view.analysis.measures.strict.w1.ravel())[rows.index]
            if model.pool_on != "strict":
                limits = rows["delta_max_upper" if model.pool_on == "upper" else "delta_max"]
            limits = limits[rows[["n_1", "n_2"]].min(axis=1) >= 10].dropna()
            highest = {name_of(rows.loc[i]) for i in limits.index[limits == limits.max()]}
            assert not highest or highest & pairs_in(tables[f"sensitivity_{modifier}"])
    assert not re.search(r"\bnan\b|None|\binf\b", " ".join([summary, *cautions(view, None)]))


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


@pytest.mark.parametrize("factor", ["1.25", "1.5"])
def test_what_the_summary_says_of_larger_slopes_is_what_a_refit_finds(case, factor):
    model, patients, _, summary = case
    sentences = re.split(r"(?<=\.) ", summary)
    (said,) = (
        each.partition(", ")[2]
        for each in sentences
        if re.match(rf"(At|With the threshold|Divided)[^,]*{factor}\b", each)
    )
    other = refit(model, patients, float(factor))
    if model.pools:
        for number, members in asked(model).items():
            name = "the pool" if len(model.pools) == 1 else list(model.pools)[number - 1]
            (clause,) = (each for each in said.split("; ") if name in each)
            (outcome,) = (value for words, value in OUTCOMES.items() if words in clause)
            assert outcome is verdict(other, members)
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
    said = re.search(r"Under the strict rule, [^,]*, (.*?)\.(?: |$)", summary)
    assert bool(said) == (model.pool_on != "strict")
    if not said:
        return
    strict = refit(model, patients, pool_on="strict")
    verdicts = [verdict(strict, members) for members in asked(model).values()]
    on_the_pools = re.sub("; the largest pool.*|(; |^)[^;]* with no other region", "", said[1])
    assert bool(re.search("(?<!not) pass", on_the_pools)) == (True in verdicts)
    assert ("not pass" in on_the_pools) == (False in verdicts)
    assert ("cannot be assessed" in on_the_pools) == (None in verdicts)
    if model.anchor is not None and asked(strict) != asked(model):
        size = strict.pool_summary_.loc[0, "n_patients"]
        assert (f"{size:,} patients" if asked(strict) else "no other region") in said[1]


def test_the_designs_cover_every_verdict():
    verdicts = set()
    for seed in range(1, 27, 3):
        model, patients = random_design(seed)
        model.fit(patients)
        for members in asked(model).values():
            verdicts |= {verdict(model, list(pair)) for pair in combinations(members, 2)}
    assert verdicts == {True, False, None}
