"""Checks what the summary's sentences claim against a model's result tables.

It reads only the public tables, and shares no code with the sentences. A sentence that has a
claiming word must be one that is checked here, so a new claim cannot go untested.
"""

import math
import re
from itertools import combinations

import pandas as pd
import pytest
from awkward import quietly_fitted
from sklearn.base import clone

CLAIMING = (
    r"\b(nearest|largest|lowest|highest|only|exceeds|(below|above) the margin|also|met|fails? on)\b"
)
DEFINITIONS = ("The margin is the largest difference", "In the software’s simulations")
PARTS = {
    "<n>": r"(\d[\d,]*(?:\.\d+)?)",
    "<region>": r"(R[a-l])",
    "<pair>": r"(R[a-l] and R[a-l])",
    "<sized>": r"(R[a-l] \(\d+ patients?\) and R[a-l] \(\d+ patients?\))",
    "<modifier>": r"([A-Z]{3,5})",
    "<quantity>": r"(?:[a-z ]+\()?(Δmax|nABCD|total variation distance)\)?"
    r"(?: of a modifier with no L| of ([A-Z]{3,5}))?",
    "<interval>": r"\((?:with no confidence interval|95% [^\d]+ ([\d.]+) to ([\d.]+))\)",
}
CHECKS = {}


def checks(pattern):
    for part, expression in PARTS.items():
        pattern = pattern.replace(part, expression)

    def register(check):
        CHECKS[check] = re.compile(pattern)
        return check

    return register


def check_claims(model, patients, texts):
    """Check every sentence of these texts, and return the names of the checks that applied."""
    facts, applied = Facts(model, patients), []
    for sentence in re.split(r"(?<=\.) (?=[A-ZnΔ])", " ".join(texts)):
        found = [(check, each) for check in CHECKS if (each := CHECKS[check].search(sentence))]
        for check, match in found:
            try:
                check(facts, *match.groups())
            except AssertionError as error:
                raise AssertionError(f"Untrue: {sentence}") from error
            applied.append(check.__name__)
        if re.search(CLAIMING, sentence) and not sentence.startswith(DEFINITIONS):
            assert found, f"Nothing checks this claim: {sentence}"
    return applied


def regions_in(text):
    return frozenset(re.findall(r"\bR[a-l]\b", text))


def assert_prints(text, value):
    half_a_unit = 0.5 * 10 ** -len(text.partition(".")[2])
    assert float(text.replace(",", "")) == pytest.approx(value, abs=half_a_unit + 1e-9)


def assert_largest(value, among):
    assert value == pytest.approx(among.max(), rel=1e-9)


class Facts:
    def __init__(self, model, patients):
        self.model, self.patients = model, patients
        self.slopes = model.lipschitz or {}
        self.is_ratio = model.effect_scale == "ratio"
        self.margin = math.log(model.margin) if self.is_ratio else model.margin
        self.on_margin = list(self.slopes) if self.margin else []
        self.sizes = patients["REGION"].value_counts()
        self.rows = model.results_.assign(pair=self.keys(model.results_))
        self.pairs = model.worst_case_.set_index(self.keys(model.worst_case_))
        self.pools = self.pools_of(model)
        # What the last sentence was about, for one that goes on with "That" or "It".
        self.scope = self.row = self.subject = None

    @staticmethod
    def keys(table):
        return pd.Index(map(frozenset, zip(table["region_1"], table["region_2"], strict=True)))

    def pools_of(self, model):
        """The pools that the run was asked about, by name."""
        if model.pools:
            return {name: frozenset(members) for name, members in model.pools.items()}
        found = [frozenset(each) for _, each in model.pools_.groupby("pool")["region"]]
        found = [pool for pool in found if len(pool) > 1 and model.anchor in (None, *pool)]
        return {f"pool {number}": pool for number, pool in enumerate(found, start=1)}

    def inside(self, name):
        """The pairs of a pool, or of all the pools."""
        own = self.pools.get(name) or self.pools.get(name.lower())
        if name.lower() == "the pair":
            return [self.subject]
        pools = [own] if own else self.pools.values()
        return [frozenset(pair) for pool in pools for pair in combinations(pool, 2)]

    def of(self, pairs):
        return self.rows[self.rows["pair"].isin(list(pairs))]

    @property
    def failed(self):
        """The pairs of the last subject's declared pool, or else that pair alone."""
        pair = self.subject or self.pairs.index.item()
        return next((self.inside(n) for n in self.pools if pair <= self.pools[n]), [pair])

    def candidates(self):
        return [pair for pair in self.pairs.index if self.model.anchor in (None, *pair)]

    def in_scope(self, opening):
        if opening.startswith("Within"):
            return self.of(self.inside(opening.removeprefix("Within ")))
        if "100 patients or more" in opening:
            return self.rows[self.rows[["n_1", "n_2"]].min(axis=1) >= 100]
        if regions := regions_in(opening):
            return self.of(pair for pair in self.pairs.index if regions <= pair)
        assert opening in (
            f"Among all {len(self.pairs)} pairs of regions",
            "For the one pair of regions" * (len(self.pairs) == 1),
        )
        return self.rows

    def values(self, rows, quantity):
        """The rows that a quantity is given for, and its column."""
        has_slope = rows["modifier"].isin(self.slopes)
        is_category = rows["modifier"].isin(self.model.categorical)
        if quantity == "Δmax":
            return rows[has_slope], "delta_max"
        if quantity == "nABCD":
            return rows[~has_slope & ~is_category], "nabcd"
        return rows[~has_slope & is_category], "w1"

    def refit(self, **changes):
        return quietly_fitted(clone(self.model).set_params(**changes), self.patients)

    def passes(self, pairs, model=None):
        table = (model or self.model).worst_case_
        return bool((table["score"][self.keys(table).isin(list(pairs))] < 1).all())

    def as_printed(self, bound):
        return math.exp(bound) if self.is_ratio else bound

    def failing(self, pairs):
        """The modifiers on which any of these pairs fails. A sum counts as one."""
        rows = self.of(pairs)
        if self.model.combine != "sum":
            return set(rows.loc[rows["score"] >= 1, "modifier"])
        return {"sum"} if (rows.groupby("pair")["score"].sum() >= 1).any() else set()

    def by_own_rule(self, pair):
        rows = self.of([pair])
        met = rows["within_margin"].where(rows["modifier"].isin(self.on_margin), rows["equivalent"])
        takes_part = ~rows["modifier"].isin(set(self.model.categorical) - set(self.on_margin))
        return met[takes_part].all(skipna=False)


def _find_largest(facts, opening, quantity, only_modifier, modifier, regions):
    facts.scope = facts.in_scope(opening)
    rows, column = facts.values(facts.scope, quantity)
    own = rows[rows["modifier"] == (only_modifier or modifier)]
    assert len(own) == len(rows) or not only_modifier
    if regions:
        own = own[own["pair"] == regions_in(regions)]
    ((_, facts.row),) = own.iterrows()
    assert_largest(facts.row[column], rows[column])
    for region, n in re.findall(r"(R[a-l]) \((\d+)", regions or ""):
        assert int(n) == facts.row["n_1" if facts.row["region_1"] == region else "n_2"]
    return column


def _check_interval(facts, column, texts, convert=float):
    for text, end in zip(texts, ("", "_lower", "_upper"), strict=True):
        if text is None:
            assert pd.isna(facts.row[column + end])
        else:
            assert_prints(text, convert(facts.row[column + end]))


@checks(
    r"^(.*), (?:the )?(largest |only )?(available estimate of )?(?:the )?<quantity> is <n> "
    r"<interval>,?(?: for <modifier>)?(?: between (.*))?\.$"
)
def largest_in_full(facts, opening, which, available, quantity, only_modifier, *rest):
    size, lower, upper, modifier, regions = rest
    column = _find_largest(facts, opening, quantity, only_modifier, modifier, regions)
    values = facts.values(facts.scope, quantity)[0][column]
    assert (which == "largest ") == (values.count() > 1)
    assert bool(available) == values.isna().any()
    _check_interval(facts, column, (size, lower, upper))


@checks(
    r"^(.*), (?:the )?<quantity> is largest (?:for <modifier> )?between <sized>, "
    r"at (a factor of )?<n> <interval>(.*)\.$"
)
def largest_in_brief(facts, opening, quantity, only_modifier, modifier, regions, as_factor, *rest):
    column = _find_largest(facts, opening, quantity, only_modifier, modifier, regions)
    _check_interval(facts, column, rest[:3], math.exp if as_factor else float)
    expected = ""
    if quantity == "nABCD":
        expected = f", which the benchmarks class as {facts.row['benchmark']}"
    elif quantity == "Δmax" and facts.margin and facts.row["delta_max"] > facts.margin:
        expected = ", which exceeds the margin"
    assert rest[3] == expected


@checks(r"^(.*), (?:the )?<quantity> is again largest (?:for <modifier> )?between <sized>\.$")
def largest_again(facts, opening, quantity, only_modifier, modifier, regions):
    _find_largest(facts, opening, quantity, only_modifier, modifier, regions)


@checks(r"^A region of that pair has so few patients")
def rests_on_a_tiny_region(facts):
    assert min(facts.row["n_1"], facts.row["n_2"]) < facts.model.min_region_size


@checks(r"^The benchmarks class that difference as (\w+)")
def benchmark(facts, name):
    assert name == facts.row["benchmark"]


@checks(r"hat is (?:<n>% of the overall effect.*?)(?:<n>% of the margin.*)?\.$")
def shares(facts, of_effect, of_margin):
    effect = -math.log(0.72) if facts.is_ratio else 0.75
    assert_prints(of_effect, 100 * facts.row["delta_max"] / effect)
    if facts.margin:
        assert_prints(of_margin, 100 * facts.row["delta_max"] / facts.margin)


@checks(r"would equal the margin if the slope L were <n>")
def slope_at_the_margin(facts, slope):
    assert_prints(slope, facts.margin / facts.row["w1"])


@checks(r"^(?:(?:Of the|All) <n>|Both) estimates of nABCD.*?(?:, <n>)? (?:is|are) ([^,.]*)")
def beyond_small(facts, n_all, n_beyond, classes):
    rows = facts.values(facts.rows, "nABCD")[0]
    assert set(classes.split(" or ")) == set(rows["benchmark"].dropna()) & {"moderate", "large"}
    values = rows["nabcd"].dropna()
    n_all = n_all or 2
    assert (int(n_all), int(n_beyond or n_all)) == (len(values), (values >= 0.15 - 1e-12).sum())


@checks(r"^For (?:the nearest pair, <pair>|(R[a-l] and the region nearest to it, R[a-l]))")
def nearest_pair(facts, pair, with_anchor):
    _assert_nearest(facts, regions_in(pair or with_anchor))


@checks(r"(?:comes nearest to meeting .*? is <pair>|^The nearest (?:that .*? )?is <region>),")
def nearest_to_passing(facts, pair, partner):
    facts.subject = regions_in(pair or f"{partner} {facts.model.anchor}")
    assert math.isfinite(facts.pairs["score"][facts.subject])
    _assert_nearest(facts, facts.subject)


@checks(r"^By the estimates (.*), the nearest (?:pair is <pair>|is <region>)\.$")
def nearest_by_the_estimates(facts, basis, pair, partner):
    compared = _assert_nearest(facts, regions_in(pair or f"{partner} {facts.model.anchor}"))
    assert compared == set(re.findall("[A-Z]{3,5}", basis) or facts.model.modifiers)


def _assert_nearest(facts, pair):
    """Return the modifiers that the pairs were ranked on, if they have no scores."""
    scores, compared = facts.pairs["score"][facts.candidates()], None
    if scores.min() == math.inf:  # then by the estimates that every pair has
        rows = facts.of(facts.candidates())
        sizes = rows["nabcd"] / facts.model.threshold
        if facts.on_margin:
            sizes = (rows["delta_max"] / facts.margin).fillna(sizes)
        if set(facts.model.modifiers) <= set(facts.model.categorical):
            sizes = rows["w1"]
        whole = sizes.notna().groupby(rows["modifier"]).transform("all")
        scores = sizes[whole].groupby(rows["pair"]).agg(facts.model.combine)
        compared = set(rows["modifier"][whole])
    assert scores[pair] == pytest.approx(scores.min(), rel=1e-9)
    return compared


@checks(
    r"^(?:(East|West|It|The one pair)|(?:With|The|Of the) .*(?:it|which|that pair)) "
    r"fails on (?!the modifiers)(.*)\.$"
)
def fails_on(facts, name, causes):
    pairs = [facts.subject] if len(facts.pairs) > 1 else facts.pairs.index
    if name in ("East", "West", "It"):
        pairs = facts.inside(name)
    _assert_causes(facts, pairs, causes)


@checks(r"<pair> cannot be assessed in full, but fail on (.*)\.$")
def fails_anyway(facts, pair, causes):
    assert facts.pairs["score"][regions_in(pair)] == math.inf
    _assert_causes(facts, [regions_in(pair)], causes)


def _assert_causes(facts, pairs, causes):
    named, rows = re.findall("[A-Z]{3,5}", causes), facts.of(pairs)
    if "sum" in causes:
        assert facts.failing(pairs) == {"sum"}
        rows = facts.of([rows.groupby("pair")["score"].sum().idxmax()])
    else:
        assert set(named) == facts.failing(pairs)
    assert_largest(rows.loc[rows["modifier"] == named[0], "score"].max(), rows["score"])


@checks(
    r"^The (?:(highest) score in (.+?)|lowest score of any pair.*?|score) is <n>"
    r"(?: \(.*? <n>\))?, for <pair>(?:, most of all)? on <modifier>\.$"
)
def deciding_score(facts, highest, where, score, limit, pair, modifier):
    pair, rows = regions_in(pair), facts.of([regions_in(pair)])
    facts.subject = pair
    scores = facts.pairs["score"][facts.inside(where) if highest else facts.candidates()]
    scores = scores[scores < math.inf]
    assert scores[pair] == pytest.approx(scores.max() if highest else scores.min())
    assert_prints(score, scores[pair])
    assert_largest(rows.loc[rows["modifier"] == modifier, "score"].item(), rows["score"])
    assert (limit is not None) == (modifier in facts.on_margin)
    if limit:
        assert_prints(limit, facts.as_printed(scores[pair] * facts.margin))


@checks(
    r"^Summed over the modifiers.*?, Δmax is (?:largest for <pair>, at )?<n>, which (.*) the margin"
)
def largest_sum(facts, pair, size, relation):
    _assert_largest_sum(facts, facts.scope, pair, size, relation, float)


@checks(
    r"^(?:For <pair>, the sum of the estimates is|The sum of the estimates(.*) is largest for "
    r"<pair>, at) (?:a factor of )?<n>, which (.*) the margin"
)
def largest_sum_of_estimates(facts, only_pair, where, pair, size, relation):
    rows = facts.of([regions_in(only_pair)]) if only_pair else facts.rows
    if where:
        rows = facts.of(facts.inside("the pools")) if "pool" in where else facts.in_scope(where)
    _assert_largest_sum(facts, rows, pair, size, relation, facts.as_printed)
    facts.scope = rows


@checks(r"^The sum of the estimates is (?:a factor of )?<n>, which (.*) the margin")
def only_sum_of_estimates(facts, size, relation):
    rows = facts.of(facts.inside("the pools"))
    _assert_largest_sum(facts, rows, None, size, relation, facts.as_printed)


@checks(r"^The sum is at or above the margin for <n> of the <n> pairs\.$")
def sums_at_the_margin(facts, n_reaching, n_pairs):
    sums = facts.scope.groupby("pair")["delta_max"].sum(min_count=len(facts.slopes)).dropna()
    assert (int(n_reaching), int(n_pairs)) == ((sums >= facts.margin).sum(), len(sums))


@checks(
    r"^Taking each of these <n> pairs at its largest Δmax, the median is (?:a factor of )?<n>"
    r"(?:, and the estimate is at or above the margin for (\w+) of them)?\.$"
)
def typical_bound(facts, n_pairs, median, n_reaching):
    bounds = facts.scope.groupby("pair")["delta_max"].max()
    assert int(n_pairs) == len(bounds)
    assert_prints(median, facts.as_printed(bounds.median()))
    if facts.margin:
        assert n_reaching == str((bounds >= facts.margin).sum() or "none")


@checks(r"^An upper confidence limit is at or above it for (\w+) of the <n> pairs?")
def limits_at_the_margin(facts, n_reaching, n_with_limits):
    limited = facts.scope.dropna(subset="delta_max_upper")
    reaching = limited[limited["delta_max_upper"] >= facts.margin]
    assert n_reaching == str(reaching["pair"].nunique() or "none")
    assert int(n_with_limits) == limited["pair"].nunique()


@checks(r"^In addition, (?:<n> of the |all )?(?:<n> pairs|(both) pairs|the pair) fails? on (.*)\.$")
def fail_besides(facts, n_failing, n_pairs, both, causes):
    n_pairs = 2 if both else n_pairs
    failing = [pair for pair in facts.candidates() if facts.failing([pair])]
    assert (len(failing), len(facts.candidates())) == (
        int(n_failing or n_pairs or 1),
        int(n_pairs or 1),
    )
    for pair in failing if "can be assessed" not in causes else ():
        _assert_causes(facts, [pair], causes)


@checks(r"^East and West each fail on (.*)\.$")
def both_fail_on(facts, causes):
    for name in ("East", "West"):
        _assert_causes(facts, facts.inside(name), causes)


@checks(r"^(?:(Neither) of the 2 declared pools|Of the 2 declared pools, |The declared pool )(.*)")
def declared_verdicts(facts, neither, text):
    for name in facts.pools:
        (said,) = [text] if neither else [each for each in text.split(";") if name in each]
        pairs = facts.inside(name)
        assert (not neither and " not " not in said and "cannot" not in said) == facts.passes(pairs)
        assert bool(neither or " not meet" in said) == bool(facts.failing(pairs))


def _assert_largest_sum(facts, rows, pair, size, relation, convert):
    sums = rows.groupby("pair")["delta_max"].sum()
    assert_largest(sums[regions_in(pair)] if pair else sums.item(), sums)
    assert_prints(size, convert(sums.max()))
    assert relation == ("exceeds" if sums.max() > facts.margin else "is below")


def _sums_of_limits(facts):
    rows = facts.of(facts.inside("the pools"))
    rows = rows[rows["modifier"].isin(facts.slopes)]
    column = "delta_max" if facts.model.pool_on == "estimate" else "limit"  # of a tiny region too
    return rows.groupby("pair")[column].sum(min_count=len(facts.slopes))


@checks(r"^The sum of the .* of Δmax exceeds the margin for (?:<n> of the <n> pairs)?")
def sums_that_exceed(facts, n_exceeding, n_pairs):
    sums = _sums_of_limits(facts)
    assert (sums > facts.margin).sum() == int(n_exceeding or len(sums))
    assert len(sums) == int(n_pairs or len(sums))


@checks(r"^For <pair>, the sum of the .* of Δmax is (?:a factor of )?<n>, which exceeds the margin")
def only_sum_of_limits(facts, pair, size):
    ((only, value),) = _sums_of_limits(facts).items()
    assert only == regions_in(pair)
    assert value > facts.margin
    assert_prints(size, facts.as_printed(value))


@checks(r"^(?:The largest such sum|It) is (?:a factor of )?<n>, for <pair>\.$")
def largest_sum_of_limits(facts, size, pair):
    sums = _sums_of_limits(facts)
    assert_largest(sums[regions_in(pair)], sums)
    assert_prints(size, facts.as_printed(sums.max()))


@checks(r"^The result for (.*) is decided by a threshold of <n> .* because (.*)\.$")
def threshold_alone_decides(facts, whose, threshold, why):
    assert not facts.on_margin  # or a pass would rest on the margin too
    _deciding_modifiers(facts, whose, threshold)
    assert not set(re.findall("[A-Z]{3,5}", why)) & set(facts.slopes)
    assert ("no margin" in why) == bool(facts.slopes)


@checks(r"^For (.*), the deciding score is that of (.*?), which .* a threshold of <n> ")
def threshold_sets_the_score(facts, whose, modifiers, threshold):
    deciding = _deciding_modifiers(facts, whose, threshold)
    assert deciding == set(modifiers.split(" or "))
    assert facts.on_margin
    assert not deciding & set(facts.slopes)


def _deciding_modifiers(facts, whose, threshold):
    assert float(threshold) == facts.model.threshold
    names = re.findall(r"East|West|the pool", whose) or [
        f"pool {n}" for n in re.findall(r"\d+", whose)
    ]
    groups = [facts.inside(name) for name in (facts.pools if "all " in whose else names)]
    if pair := regions_in(whose):
        facts.subject, groups = pair, [[pair]]
    return {rows.at[rows["score"].idxmax(), "modifier"] for rows in map(facts.of, groups)}


@checks(
    r"^(.*?) (also )?(passes|fails) on (?:<modifier>, the one modifier|the modifiers) with an L"
)
def on_the_modifiers_with_slopes(facts, name, also, verdict, only):
    assert [only] == list(facts.slopes) if only else len(facts.slopes) > 1
    rows = facts.of(facts.inside(name))
    assert bool(also) == (facts.passes(facts.inside(name)) == (verdict == "passes"))
    assert (rows.loc[rows["modifier"].isin(facts.slopes), "score"] < 1).all() == (
        verdict == "passes"
    )


@checks(r"^(.*) would (fail|meet the criterion) at a threshold of <n> or (less|more)(.*)")
def threshold_that_turns_it(facts, name, outcome, threshold, side, whose):
    assert (" for " in whose) == bool(facts.on_margin)
    assert not set(re.findall("[A-Z]{3,5}", whose)) & set(facts.slopes)
    pairs, passes = facts.inside(name), outcome != "fail"
    assert (side == "more") == passes != facts.passes(pairs)
    step = 10 ** -len(threshold.partition(".")[2]) * (-1 if passes else 1)
    assert facts.passes(pairs, facts.refit(threshold=float(threshold))) == passes
    assert facts.passes(pairs, facts.refit(threshold=float(threshold) + step)) != passes


@checks(r"^If every L were <n> times as large, (.*?) would fail")
def factor_that_fails_it(facts, factor, name):
    rows = facts.of(facts.inside(name))
    scores = rows[rows["modifier"].isin(facts.slopes)].groupby("pair")["score"]
    highest = scores.agg(facts.model.combine).max()
    assert (float(factor) - 0.01) * highest < 1 <= float(factor) * highest + 1e-9


@checks(r"^(The method’s own rule|The equivalence test), which [^,]*, (.*)\.$")
def own_rule(facts, name, outcome):
    assert (name == "The equivalence test") == (not facts.on_margin)
    for clause in outcome.split(", and "):
        for pair in map(regions_in, re.findall(PARTS["<pair>"], re.sub(" with [^(]*", "", clause))):
            assert facts.by_own_rule(pair) == ("not pass" not in clause) != facts.passes([pair])
        for anchor, partners in re.findall(r"pairs? of (R[a-l]) with (.*?)(?:, as well|$)", clause):
            would_pass = "not pass" not in clause
            known = [pair for pair in facts.candidates() if facts.by_own_rule(pair) is not pd.NA]
            known = [pair for pair in known if pd.notna(facts.pairs["passes"][pair])]
            differing = [
                p for p in known if facts.by_own_rule(p) == would_pass != facts.passes([p])
            ]
            assert set().union(*differing) == {anchor, *regions_in(partners)}
    if facts.model.anchor is None:  # then the pairs in question are plain
        pairs = facts.inside("the pools") if facts.model.pools else facts.pairs.index
        known = [pair for pair in pairs if pd.notna(facts.pairs["passes"][pair])]
        differing = [pair for pair in known if facts.by_own_rule(pair) is not pd.NA]
        differing = [pair for pair in differing if facts.by_own_rule(pair) != facts.passes([pair])]
        counted = sum(map(int, re.findall(r"(\d+) of the", outcome))) + outcome.count("the pair ")
        assert counted == len(differing)
        if "also" in outcome or "further" in outcome:
            assert any(facts.passes([pair]) for pair in known)


@checks(r"^Of all <n> pairs, the number that pass is <n> under the rule used here and <n> under")
def passing_by_each_rule(facts, n_pairs, n_used, n_own):
    pairs = facts.pairs.index
    by_own_rule = pd.array([facts.by_own_rule(pair) for pair in pairs], dtype="boolean")
    assert (int(n_pairs), int(n_used)) == (len(pairs), (facts.pairs["score"] < 1).sum())
    assert int(n_own) == by_own_rule.sum()


@checks(r"^Under the (?:method’s own rule|equivalence test), (.*)\.$")
def own_rules_pools(facts, text):
    _assert_pools(facts, facts.refit(pool_on="upper", combine="max"), text)


@checks(r"^(?:Under that rule|In a .* the strict rule, .*? (?:the data|small regions)), (.*)\.$")
def strict_rules_pools(facts, text):
    _assert_pools(facts, facts.refit(pool_on="strict"), text)


@checks(r"^(?:At (.*?) times L|With the threshold divided by (.*?)), ([a-zA-Z].*)\.$")
def pools_at_a_factor(facts, on_slopes, on_threshold, text):
    for factor in map(float, re.findall(r"[\d.]+", on_slopes or on_threshold)):
        changes = {"threshold": facts.model.threshold / factor}
        if facts.on_margin:
            changes = {"lipschitz": {name: factor * each for name, each in facts.slopes.items()}}
        model = facts.refit(**changes)
        _assert_pools(facts, model, text)
        if len(facts.pools) > 1 and not facts.model.pools:
            failing = [name for name in facts.pools if not facts.passes(facts.inside(name), model)]
            named = re.match(r"(?:(all )?([^,]*(?:, \d[^,]*)*) would fail, and )?", text)
            assert len(failing) == (
                len(facts.pools) if named[1] else len(re.findall(r"\d+", named[2] or ""))
            )


def _assert_pools(facts, model, text):
    """Check what a text says of the pools under other settings, against a fit under those."""
    pools = set(facts.pools_of(model).values())
    patients = {pool: facts.sizes[list(pool)].sum() for pool in pools}
    if verdicts := re.findall(r"(East|West|the pool)(?: and (West))? ([a-z ]+)", text):
        for first, second, said in verdicts:
            if said in ("passes", "pass", "would pass", "would fail") or "not pass" in said:
                for name in filter(None, (first, second)):
                    fails = "not" in said or "fail" in said
                    assert facts.passes(facts.inside(name), model) != fails
    if "no pool" in text or "does not pass with any" in text:
        assert not pools
    if "would be the same" in text:
        assert pools == set(facts.pools.values())
    if size := re.search(r"([\d,]+) patients", text):
        assert_prints(size[1], max(patients.values()))
    if number := re.search(r"(\d+) regions in all", text):
        assert int(number[1]) == sum(map(len, pools))
    elif number := re.search(r"(\d+) regions", text):
        assert int(number[1]) in [len(p) for p in pools if patients[p] == max(patients.values())]
    if "regrouped" in text:
        lost = {n for n, own in facts.pools.items() if own not in pools}
        lost = {n for n in lost if facts.passes(facts.inside(n), model)}
        named = re.search(r"afresh, pools? (.*) would not be formed", text)
        assert lost == {f"pool {n}" for n in re.findall(r"\d+", named[1] if named else "")}
        text, _, alone = text.partition(" would not be formed")
        members = set().union(*(facts.pools[name] for name in lost))
        assert regions_in(alone) == members.difference(*pools)
        for n_alone in re.findall(r"among the (\d+)", alone):
            assert int(n_alone) == len(facts.sizes) - sum(map(len, pools))
    if number := re.search(r"(?:would be|into) (\d+) pools", text):
        assert int(number[1]) == len(pools)
    for listed in re.findall(r"(?:R[a-l], )*R[a-l] and R[a-l]", text):
        assert regions_in(listed) in pools


@checks(
    r"^The largest pool that includes <region> .* has <n> regions.* and <n> patients, of whom <n>"
)
def anchors_pool(facts, anchor, n_regions, n_patients, n_own):
    (pool,) = facts.pools.values()
    assert (int(n_regions), int(n_own)) == (len(pool), facts.sizes[anchor])
    others = [name for name in facts.sizes.index if facts.passes([frozenset([name, anchor])])]
    passing = {pair for pair, score in facts.pairs["score"].items() if score < 1}
    largest = max(
        facts.sizes[list({anchor, *members})].sum()
        for size in range(1, len(others) + 1)
        for members in combinations(others, size)
        if passing.issuperset(map(frozenset, combinations({anchor, *members}, 2)))
    )
    assert_prints(n_patients, largest)


@checks(r"^(East|West|The pool) has <n> patients, from (.*)\.$")
def declared_members(facts, name, n_patients, members):
    assert regions_in(members) == facts.pools.get(name, facts.pools.get("All"))
    assert_prints(n_patients, facts.sizes[list(regions_in(members))].sum())


@checks(r"^(?:All|In all, <n> of the) <n> pairs in (.*) fail\.$")
def failing_pairs_in_a_pool(facts, n_failing, n_pairs, name):
    inside = facts.inside(name)
    assert sum(bool(facts.failing([pair])) for pair in inside) == int(n_failing or n_pairs)
    assert len(inside) == int(n_pairs)


@checks(
    r"^(?:The regions|<pair>) differ: (?:on <modifier>, )?even .* of (Δmax|nABCD) is at or above"
)
def regions_differ(facts, pair, modifier, quantity):
    rows = facts.of([regions_in(pair) if pair else facts.subject or facts.pairs.index.item()])
    lower = rows.set_index("modifier")["delta_max_lower" if quantity == "Δmax" else "nabcd_lower"]
    boundary = facts.margin if quantity == "Δmax" else facts.model.threshold
    assert (lower[modifier] if modifier else lower.sum()) >= boundary


@checks(r"^The estimates alone would pass, but the patients")
def estimates_would_pass(facts):
    pair = facts.subject or facts.pairs.index.item()
    assert facts.passes([pair], facts.refit(pool_on="estimate"))


@checks(r"^The result would be the same on the estimates alone")
def estimates_would_fail(facts):
    assert not facts.passes(facts.failed, facts.refit(pool_on="estimate"))


@checks(
    r"^For <pair> on (?:<modifier>|the .*), .* settle "
    r"whether the true (.*) is above or below the (\w+)"
)
def left_open(facts, pair, modifier, measure, boundary):
    by_margin = modifier is None or modifier in facts.on_margin
    assert (boundary == "margin") == by_margin == measure.endswith("Δmax")
    assert (modifier or "sum") in facts.failing([regions_in(pair)])
    rows = facts.of(facts.failed)
    rows = rows[~(rows["nabcd"].fillna(rows["w1"]) <= rows["noise_floor"])]  # its limit is too high
    on_margin = rows["modifier"].isin(facts.on_margin)
    assert not (rows.loc[on_margin, "delta_max_lower"] >= (facts.margin or 0)).any()
    assert not (rows.loc[~on_margin, "nabcd_lower"] >= facts.model.threshold).any()


@checks(r"^The smallest region that is judged here has <n> patient")
def smallest_judged(facts, n_patients):
    judged = set().union(*facts.pools.values()) or facts.sizes.index
    assert_prints(n_patients, facts.sizes[list(judged)].min())


@checks(r"^(.*) (?:is|are) in no declared pool")
def in_no_declared_pool(facts, regions):
    assert regions_in(regions) == set(facts.sizes.index).difference(*facts.pools.values())


@checks(r"(?:<pair> cannot be assessed: |reason is that )the pooled .*IQR. of <modifier> is 0")
def barred_by_a_flag(facts, pair, modifier):
    rows = facts.of([regions_in(pair)] if pair else facts.candidates())
    assert (rows.loc[rows["modifier"] == modifier, "iqr"] == 0).all()
    assert modifier not in facts.on_margin


@checks(r"^For want of an nABCD on <modifier>, <n> pairs? cannot pass")
def pairs_barred(facts, modifier, n_pairs):
    rows = facts.of(facts.inside("the pools")) if facts.model.pools else facts.rows
    assert ((rows["modifier"] == modifier) & (rows["iqr"] == 0)).sum() == int(n_pairs)


@checks(r"^Such a modifier can be judged only with an L and a margin")
def judged_with_a_slope(facts):
    assert (
        facts.refit(lipschitz={"FLAG": 1}, margin=1)
        .results_.query("modifier == 'FLAG'")["score"]
        .notna()
        .all()
    )


@checks(r"<region> has only <n> patients, and the pooling rule needs <n>")
def too_few(facts, region, n, least):
    assert facts.sizes[region] == int(n) < int(least) == facts.model.min_region_size
