"""The opening answer to the run's question about pools, with the reason for any failure."""

from nabcd_report.analysis import reasons
from nabcd_report.analysis.reasons import opening, region_in_words
from nabcd_report.report.content.naming import (
    LONGEST_LIST,
    Predicates,
    capitalised,
    fits,
    pools_in_words,
    regions_in_words,
    the_pool,
    verdicts_in_words,
)
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import count, percent, whole

MOST_POOLS_EXPLAINED = 5  # the table of pools has the others
VERDICTS: Predicates = {
    True: ("meets the pooling criterion", "meet the pooling criterion"),
    False: ("does not meet the pooling criterion", "do not meet the pooling criterion"),
    None: ("cannot be assessed in full", "cannot be assessed in full"),
}


def answer(view: View) -> list[str]:
    if view.pool_names:
        return [_declared(view), *_why_they_do_not_pass(view), *_members(view)]
    if view.anchor is not None:
        return [_anchored(view, view.anchor)]
    return [_proposed(view) if view.asked_pools else _no_pool(view)]


def _declared(view: View) -> str:
    verdicts = {number: view.verdict(number).passes for number in view.asked_pools}
    if not verdicts:
        return "Each declared pool holds one region, so there is no pair to assess."
    if len(view.pool_names) == 1:
        return f"The declared pool {view.pool_names[1]} {VERDICTS[verdicts[1]][0]}."
    if len(verdicts) == len(view.pool_names) and set(verdicts.values()) == {False}:
        none = "Neither" if len(verdicts) == 2 else "None"
        return f"{none} of the {len(verdicts)} declared pools {VERDICTS[True][0]}."
    text = f"Of the {len(view.pool_names)} declared pools, "
    said = VERDICTS
    if True in verdicts.values():  # whose clause comes first, and names the criterion
        said = {**VERDICTS, False: ("does not meet it", "do not meet it")}
    text += verdicts_in_words(view, verdicts, said)
    if lone := [number for number in view.pool_names if number not in verdicts]:
        text += f"; {pools_in_words(view, lone)} {'have' if len(lone) > 1 else 'has'} no pair"
    return f"{text}."


def _why_they_do_not_pass(view: View) -> list[str]:
    analysis, sentences = view.analysis, []
    by_cause: dict[str, list[int]] = {}
    for number in sorted(view.pools_by_concern[:MOST_POOLS_EXPLAINED]):
        passes, pair = view.verdict(number).passes, view.deciding_pair(number)
        if passes is None:
            sentences.append(
                f"In {the_pool(view, number)}, {view.pair_in_words(pair)} cannot be assessed: "
                f"{reasons.why_not_assessed(analysis, pair, view.label)}."
            )
        elif not passes:
            causes = reasons.fails_on(analysis, view.pairs_in([number]), view.label)
            by_cause.setdefault(causes, []).append(number)
    failures = []
    for causes, numbers in by_cause.items():
        who = "It" if len(view.pool_names) == 1 else _as_subject(view, numbers)
        failures.append(f"{who} {'each fail' if len(numbers) > 1 else 'fails'} on {causes}.")
    return failures + sentences


def _members(view: View) -> list[str]:
    """Say who is in each declared pool, and who is in none."""
    clauses = []
    for number in view.pool_names:
        pool = "The pool" if len(view.pool_names) == 1 else _as_subject(view, [number])
        patients = count(view.size_of(view.members(number)), "patient")
        clauses.append(f"{pool} has {patients}, from {regions_in_words(view.pools[number])}.")
    if len(" ".join(clauses)) > 3 * LONGEST_LIST:
        clauses = [f"{view.cite('pools')} lists the regions in each pool."]
    if outside := [region for region in view.regions if region not in view.asked_regions]:
        who = capitalised(view, regions_in_words(outside))
        if not fits(outside):
            who = f"The other {who}"
        are = "are" if len(outside) > 1 else "is"
        clauses.append(f"{who} {are} in no declared pool, and so {are} not judged.")
    return clauses


def _as_subject(view: View, numbers: list[int]) -> str:
    return capitalised(view, pools_in_words(view, numbers))


def _anchored(view: View, anchor: str) -> str:
    if reason := reasons.why_alone(view.analysis, anchor, view.label):
        return reason
    partners, pool = view.partners(anchor), view.pool_summary.loc[1]
    passing = partners.loc[partners["passes"], "region"].tolist()
    blocked = partners.loc[partners["passes"] & ~partners["in_pool"], "region"].tolist()
    n_assessed = int(view.pairs.loc[partners.index, "passes"].notna().sum())
    who = regions_in_words(passing)
    if len(partners) > 1:
        share = f"{len(passing)} of the {count(n_assessed, 'other region')}"
        if n_assessed < len(partners):
            share += " that can be assessed"
        elif len(passing) == len(partners):
            share = "every other region"
        who = f"{share}: {who}" if fits(passing) else share
    name, own = region_in_words(anchor), view.patients.sizes[anchor]
    largest = "largest pool" if view.analysis.grouping.is_largest else "largest pool found"
    regions = f"{pool.n_regions} regions"
    if blocked and fits(view.pools[1]):
        regions += f" ({regions_in_words(view.pools[1])})"
    text = (
        f"{opening(anchor)} meets the pooling criterion with {who}. The {largest} that includes "
        f"{name} and meets the criterion has {regions} and "
        f"{count(pool.n_patients, 'patient')}, of whom {whole(own)} "
        f"({percent(own / pool.n_patients)}) are from {name}."
    )
    if blocked:
        verb = "each fail" if len(blocked) > 1 else "fails"
        if view.pairs.loc[list(view.blocking_pairs(anchor).values()), "passes"].isna().any():
            verb = "do not meet" if len(blocked) > 1 else "does not meet"
        text += (
            f" The pool leaves out {regions_in_words(blocked)}, which {verb} the criterion with "
            "at least one member."
        )
    return text


def _proposed(view: View) -> str:
    shared = [view.pools[number] for number in view.asked_pools]
    alone = [members[0] for members in view.pools.values() if len(members) == 1]
    if view.many_regions or not fits(view.regions):
        text = (
            f"The pooling rule groups {sum(map(len, shared))} of the {len(view.regions)} regions "
            f"into {count(len(shared), 'pool')}"
        )
        if alone:
            text += f", and leaves {len(alone)} apart"
        return f"{text}. {view.cite('pools')} lists the regions."
    listed = "; ".join(map(regions_in_words, shared))
    text = f"The pooling rule proposes {count(len(shared), 'pool')}: {listed}."
    return f"{text} It leaves {regions_in_words(alone)} apart." if alone else text


def _no_pool(view: View) -> str:
    analysis, ranking = view.analysis, view.nearest
    if not ranking.n_scored:
        text = "No modifier takes part in pooling, so no pool is proposed."
        if view.scored:
            text = "No pair of regions can meet the pooling criterion, so no pool is proposed. "
            text += reasons.why_none_has_a_score(analysis, ranking.pairs, view.label)
        if ranking.nearest is None or len(view.pairs) == 1:
            return text
        basis = reasons.by_the_estimates(analysis, ranking, view.label)
        return f"{text} {basis}, the nearest pair is {view.pair_in_words(ranking.nearest)}."
    text = "No two regions meet the pooling criterion, so no pool is proposed."
    pair = ranking.pairs[0]
    causes = reasons.fails_on(analysis, [pair], view.label)
    if len(view.pairs) == 1:
        return f"{text} The one pair fails on {causes}."
    which = "The pair that comes nearest to meeting it"
    if n_without := len(ranking.pairs) - ranking.n_scored:
        text += f" Of the {len(view.pairs):,} pairs, {n_without:,} cannot be assessed in full."
        which = "Of the others, the pair that comes nearest to meeting the criterion"
    return f"{text} {which} is {view.pair_in_words(pair)}, which fails on {causes}."
