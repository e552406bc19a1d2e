"""Each claim of the appendix is true of its run, on the awkward designs, in both appendices."""

import math
import re
from functools import cache

import pandas as pd
import pytest
from awkward import DESIGNS, fitted
from claims import CHECKS, Facts, assert_largest, assert_prints, check_claims, regions_in
from commands import FLAGS, cli, prose_of

from nabcd_report import Report
from nabcd_report.report.content.forms import form_of
from nabcd_report.report.document import Table

pytestmark = pytest.mark.filterwarnings("ignore::nabcd_report.errors.NABCDWarning")
WITH_A_VERDICT = [(*design, True) for design in DESIGNS]
# The rule has no part in the estimates, and declared pools ask for a verdict.
ALONE = [(*design, False) for design in DESIGNS if design[1] == "upper" and design[2] != "pools"]


@cache
def appendix_of(kind, rule, question, pooling):
    model, patients = fitted(kind, rule, question)
    form = form_of(Report(model, pooling=pooling)._view())
    return model, patients, form, [*form.findings(None), *form.cautions(None)]


@cache
def checks_applied(*design):
    model, patients, _, texts = appendix_of(*design)
    return check_claims(model, patients, texts)


def tables_of(form):
    items = [item for section in form.contents().values() for item in section]
    tables = [item for item in items if isinstance(item, Table)]
    return {re.sub("_deciding|_farthest", "", table.key): table for table in tables}


@pytest.mark.parametrize("design", WITH_A_VERDICT + ALONE, ids=str)
def test_every_claim_is_true_and_nothing_that_is_owed_is_left_out(design):
    model, patients, form, texts = appendix_of(*design)
    applied, facts, text = checks_applied(*design), Facts(model, patients), " ".join(texts)
    assert_gives_the_largest_of_all(facts, text)
    tables = tables_of(form)
    assert_no_pair_is_hidden(facts, tables)
    if design[-1]:
        assert_explains_the_verdict(facts, texts, applied)
        assert_footnotes_on_the_own_rule(facts, tables)
        assert_says_where_no_slope_would_help(facts, tables)


def test_every_check_applies_to_some_design():
    """A check whose sentence is never found would pass whatever the sentence said."""
    waiting = {check.__name__ for check in CHECKS}
    for design in [*ALONE, *WITH_A_VERDICT[::2], *WITH_A_VERDICT[1::2]]:
        if waiting:
            waiting -= set(checks_applied(*design))
    assert not waiting


def assert_gives_the_largest_of_all(facts, text):
    for quantity in ("Δmax", "nABCD", "total variation distance"):
        rows, column = facts.values(facts.rows, quantity)
        rows = rows.dropna(subset=column)
        large = rows[rows[["n_1", "n_2"]].min(axis=1) >= 100]
        for own in filter(len, (rows, large)):
            largest = own[own[column] >= own[column].max() * (1 - 1e-9)]
            said = [
                rf"{row.modifier}( is (again )?largest| is [\d.]+ \([^)]*\),)? "
                rf"between {a} \({n_a} patients\) and {b} \({n_b} patients\)"
                for row in largest.itertuples()
                for (a, n_a), (b, n_b) in both_ways(
                    (row.region_1, row.n_1), (row.region_2, row.n_2)
                )
            ]
            assert any(re.search(each, text) for each in said)


def both_ways(first, second):
    return [(first, second), (second, first)]


def assert_no_pair_is_hidden(facts, tables):
    is_many = len(facts.sizes) > 8
    assert ("benchmark_counts" in tables) == is_many
    for key in tables.keys() & {"distances", "distances_categorical", "delta_max"}:
        for group in tables[key].groups:
            rows = facts.rows[facts.rows["modifier"] == group.heading.partition(",")[0]]
            shown = [regions_in(row.cells[0]) for row in group.rows]
            column = "nabcd" if key == "distances" else "w1"
            assert len(shown) == len(set(shown))
            if is_many:
                pools = [facts.inside(name) for name in facts.pools if "scores" in tables]
                for own in [rows, *(rows[rows["pair"].isin(pairs)] for pairs in pools)]:
                    assert_largest(own.loc[own["pair"].isin(shown), column].max(), own[column])
                if "scores" in tables:
                    others = [pair for pair in shown if facts.model.anchor not in pair]
                    values = rows.set_index("pair")[column]
                    assert pd.Series([values[pair] for pair in others]).is_monotonic_decreasing
            else:
                assert set(shown) == set(rows["pair"])
                first = shown[: len(facts.sizes) - 1]
                assert all(facts.model.anchor in (None, *pair) for pair in first)
    for group in tables["benchmark_counts"].groups if is_many else ():
        rows = facts.rows if group.heading.startswith("All") else facts.in_scope(group.heading)
        assert [row.cells[0] for row in group.rows[::2]] == facts.model.modifiers
        for row in group.rows[::2]:
            modifier, *counts, largest, pair = row.cells
            own = rows[rows["modifier"] == modifier]
            values = own["w1" if modifier in facts.model.categorical else "nabcd"]
            assert_prints(largest, values.max())
            assert_largest(values[own["pair"] == regions_in(pair)].item(), values)
            if modifier not in facts.model.categorical:
                names = ["negligible", "small", "moderate", "large"]
                assert counts == [str((own["benchmark"] == name).sum()) for name in names]


def assert_explains_the_verdict(facts, texts, applied):
    model, answer, text = facts.model, texts[0], " ".join(texts)
    judged = [facts.inside(name) for name in facts.pools]
    scores = facts.pairs["score"][facts.candidates()]
    if not judged and scores.min() < math.inf:
        judged = [[scores.idxmin()]]
        assert "deciding_score" in applied
    by_threshold = []
    for pairs in judged:
        rows = facts.of(pairs).dropna(subset="score")
        if len(rows) and (facts.failing(pairs) or facts.passes(pairs)):
            deciding = rows.at[rows["score"].idxmax(), "modifier"]
            by_threshold.append(deciding not in facts.on_margin)
            assert facts.passes(pairs) or deciding in answer
    says_so = "threshold_sets_the_score" if facts.on_margin else "threshold_alone_decides"
    assert (says_so in applied) == any(by_threshold)
    if any(by_threshold):
        assert "threshold_that_turns_it" in applied or "no threshold would" in text
        assert bool(re.search("modifiers? with an L", texts[1])) == bool(facts.on_margin)
    if model.pools:
        assert applied.count("declared_members") == len(model.pools)
        assert ("in_no_declared_pool" in applied) == bool(len(facts.sizes) % 2)

    has_a_score = (facts.pairs[["score", "strict_score"]] < math.inf).any(axis=None)
    is_selected = not model.pools and len(facts.sizes) > 2
    assert ("selecting a pool" in text) <= is_selected
    assert ("21%" in text) == bool(has_a_score and is_selected and model.pool_on == "upper")
    is_own_rule = model.pool_on == "upper" and facts.on_margin and model.combine == "max"
    assert ("own rule, which is used here" in text) == bool(is_own_rule)
    assert ("own rule" in text) <= bool(facts.on_margin)


def assert_footnotes_on_the_own_rule(facts, tables):
    for group in tables["delta_max"].groups if facts.slopes else ():
        modifier = group.heading.partition(",")[0]
        rows = facts.rows[facts.rows["modifier"] == modifier].set_index("pair")
        name, column = "The equivalence test", "equivalent"
        if modifier in facts.on_margin:
            name, column = "The method’s own rule", "within_margin"
        for row in group.rows:
            is_met, score = (rows[each][regions_in(row.cells[0])] for each in (column, "score"))
            said = [re.findall(r"(.*?) is (met|not met), .* here is (.*)\.", n) for n in row.notes]
            expected = []
            if pd.notna(is_met) and pd.notna(score) and is_met != (score < 1):
                expected = [(name, "met", "not met") if is_met else (name, "not met", "met")]
            assert [each for found in said for each in found] == expected
    for row in tables["scores"].rows() if "scores" in tables else ():
        pair = regions_in(row.cells[0])
        said = re.findall(r"would (not )?pass this pair", " ".join(row.notes))
        own, used = facts.by_own_rule(pair), facts.pairs["passes"][pair]
        if facts.pairs["score"][pair] < math.inf and pd.notna(own):
            assert said == ([] if own == used else ["" if own else "not "])


def assert_says_where_no_slope_would_help(facts, tables):
    for row in tables["pool_summary"].rows() if facts.model.pools else ():
        failing = facts.failing(facts.inside(row.cells[0])) - {"sum", *facts.slopes}
        is_said = any("no factor on the other modifiers" in note for note in row.notes)
        assert is_said == bool(failing and facts.on_margin)


def flags_csv(folder, first, second, n):
    rows = [
        f"{region},{int(i < k)}" for region, k in (("A", first), ("B", second)) for i in range(n)
    ]
    (folder / "flags.csv").write_text("\n".join(["R,FLAG", *rows]))
    return folder / "flags.csv", "--region", "R", "--modifiers", "FLAG", "--formats", ""


@pytest.mark.parametrize(
    ("flags", "is_cautioned"),
    [
        (("--margin", 0.25), True),
        (("--margin", 0.25, "--no-pooling"), True),
        (("--margin", 0.1), False),  # both limits fail it
        (("--margin", 0.6), False),  # both pass it
        (("--margin", 0.25, "--interval", "robust"), False),
        (("--margin", 0.25, "--pool-on", "strict"), False),
    ],
)
def test_an_unsteady_iqr_is_cautioned_where_it_turns_the_result(flags, is_cautioned, tmp_path, out):
    said = cli(
        "run", *flags_csv(tmp_path, 22, 29, 100), "--lipschitz", "FLAG=1", *flags, "--out", out
    )
    found = re.search(r"that limit is ([\d.]+)\. L times the upper limit of W1 is ([\d.]+),", said)
    assert bool(found) == ("do not depend on the IQR" in said) == is_cautioned
    if found:
        (row,) = pd.read_csv(out / "results.csv").itertuples()
        assert row.w1_upper < 0.25 < row.delta_max_upper
        assert_prints(found[1], row.delta_max_upper)
        assert_prints(found[2], row.w1_upper)


def test_a_rare_flag_is_named_as_the_obstacle_and_has_a_distance(tmp_path, out):
    flags = (*flags_csv(tmp_path, 4, 9, 150), "--out", out)
    said = cli("run", *flags)
    assert "The reason is that the pooled interquartile range (IQR) of FLAG is 0" in said
    assert "--categorical FLAG" in said
    said = cli("run", *flags, "--lipschitz", "FLAG=1", "--margin", 0.2)
    assert "proposes 1 pool" in said
    assert "nABCD is undefined in 1 comparison," in said
    assert not re.search("distance (is undefined|could not)|--categorical", said)


@pytest.mark.parametrize(("threshold", "status"), [(0.4, 3), (0.6, 0)])
def test_the_threshold_has_a_flag(threshold, status, data, out):
    cli(
        "run",
        data,
        *FLAGS,
        "--threshold",
        threshold,
        "--fail-unless-poolable",
        "--out",
        out,
        status=status,
    )
    largest = pd.read_csv(out / "results.csv")["nabcd_upper"].max()
    assert pd.read_csv(out / "worst-case.csv")["score"].max() == pytest.approx(largest / threshold)


@pytest.mark.parametrize(
    ("kind", "rates"),
    [
        ("two regions", "6% with 200 patients in the smaller region, 14% with 25, and 38% with 12"),
        ("no L", "5% with 200 patients in the smaller region, 14% with 25, and 16% with 12"),
    ],
)
def test_a_pair_or_a_declared_pool_has_the_rates_that_were_simulated_for_it(kind, rates):
    assert rates in " ".join(appendix_of(kind, "upper", "pools", True)[-1])
    found = " ".join(appendix_of(kind, "upper", "neither", True)[-1])
    assert (rates in found) == (kind == "two regions")
    assert ("threshold for nABCD was not simulated" in found) == (kind == "no L")
    assert "lay at the threshold" not in found


@pytest.mark.parametrize("rule", ["upper", "strict", "estimate"])
@pytest.mark.parametrize("kind", ["a rare flag", "some L"])
def test_the_methods_describe_only_what_the_appendix_uses(kind, rule, tmp_path):
    Report(fitted(kind, rule, "neither")[0]).write(tmp_path / "appendix.html")
    body, _, methods = prose_of(tmp_path / "appendix.html").rpartition("8. Methods")
    assert ("simulations that are quoted" in methods) == ("software’s simulations" in body)
    assert ("Strict limit (extension)" in methods) == ("strict" in body)
