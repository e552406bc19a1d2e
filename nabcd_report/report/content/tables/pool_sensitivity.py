"""The pools and their verdicts at each factor on L, under the run's rule and the strict one."""

from dataclasses import replace

import numpy as np

from nabcd_report._common.choices import PoolOn
from nabcd_report.analysis.decision import FACTORS
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.analysis.scores import Verdict
from nabcd_report.report.content.precision import score_decimals
from nabcd_report.report.content.rules import RULES, in_prose
from nabcd_report.report.content.tables.footnotes import LACKS_A_SCORE
from nabcd_report.report.content.tables.pools import listed
from nabcd_report.report.content.thresholds import decided_by_threshold, on_the_margin
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import as_given, count, fixed, whole

KEY = "pool_sensitivity"
FILE = "pool-sensitivity.csv"
LONGEST_LIST = 260  # characters of region names: four lines of a cell
OUTCOMES = {True: "Passes", False: "Fails", None: "Not assessed"}


def pool_sensitivity_tables(view: View) -> list[Table]:
    if not view.scored:
        return []
    if not view.pool_names:
        return [_found_pools(view)]
    return [_declared_pools(view)] if view.asked_pools else []


def factor_name(view: View) -> str:
    return "Factor on L" if view.on_margin else "Divisor of the threshold"


def rule_name(view: View, rule: PoolOn) -> str:
    if rule == view.settings.pool_on and view.analysis.has_second_rule:
        return f"{RULES[rule].name} (used)"
    return RULES[rule].name


def _found_pools(view: View) -> Table:
    """Give each factor a row, since the members change."""
    names_all = view.anchor is None and not view.many_regions
    scope = "the pool" if view.anchor is not None else "the largest pool"
    members = Column("Regions in each pool" if names_all else f"Regions in {scope}", "text")
    if view.anchor is not None:
        members = replace(members, printed=f"Regions in the pool of {region_in_words(view.anchor)}")
    columns = [Column(factor_name(view)), members]
    if view.anchor is None:
        columns.append(Column("Pools", printed="Number of pools"))
    if not names_all:
        columns.append(Column("Regions", printed=f"Number of regions in {scope}"))
    if view.anchor is not None:
        columns.append(Column("Patients", printed="Number of patients"))
    else:
        columns.append(Column("Patients in the largest", printed="Patients in the largest pool"))

    groups = []
    for rule in view.analysis.rules:
        rows = []
        for factor in FACTORS:
            pools = view.largest_first(view.analysis.decision_at(factor, rule))
            shown = pools if names_all else pools[:1]
            names = [listed(view.names_of(pool), FILE, LONGEST_LIST) for pool in shown]
            cells = [fixed(factor, 2), "\n".join(names) or "No pool"]
            if view.anchor is None:
                cells.append(whole(len(pools)))
            if not names_all:
                cells.append(whole(len(pools[0]) if pools else 0))
            cells.append(whole(view.size_of(pools[0]) if pools else 0))
            rows.append(Row(cells, bold_cells=range(len(cells)) if factor == 1 else ()))
        groups.append(Group(rows, rule_name(view, rule)))
    title = "The Pool" if view.anchor is not None else "The Pools"
    legend = (
        f"{_legend(view)} The pools are formed afresh for each row. The file {FILE} has every pool."
    )
    if view.anchor is None:
        legend += (
            " Complete linkage does not seek the largest pool that passes, so a harder test can "
            "give a larger pool."
        )
    return Table(KEY, f"{title} at Each {_in_title(view)}", columns, groups, legend, "Rule")


def _declared_pools(view: View) -> Table:
    """Give each factor a column, since only the verdicts change."""
    varied = "L ×" if view.on_margin else "Threshold /"
    columns = [Column("Rule", "text")]
    columns += [Column(f"{varied} {as_given(factor)}", "word") for factor in FACTORS]
    by_threshold = decided_by_threshold(view) if view.on_margin else []
    groups = []
    for number in view.asked_pools:
        members = view.members(number)
        rows = []
        for rule in view.analysis.rules:
            verdicts = [view.analysis.decision_at(f, rule).verdict(members) for f in FACTORS]
            rows += _verdict_rows(rule_name(view, rule), verdicts, _notes(view, rule, members))
        if number in by_threshold:
            verdicts = [on_the_margin(view, view.pairs_in([number]), factor) for factor in FACTORS]
            label = f"{RULES[view.settings.pool_on].name}, on the modifiers with an L alone"
            rows += _verdict_rows(label, verdicts, [])
        regions = listed(view.pools[number], FILE, LONGEST_LIST)
        patients = count(view.size_of(members), "patient")
        groups.append(Group(rows, f"{view.pool_name(number)}: {regions} ({patients})"))
    legend = f"{_legend(view)} The pool’s highest score is in parentheses."
    if by_threshold:
        legend += (
            " A score that stays the same is that of a modifier with no L. It depends on the "
            "threshold, and its steadiness here does not show that the result is robust."
        )
    title = f"The Declared Pools at Each {_in_title(view)}"
    return Table(KEY, title, columns, groups, legend, "Pool")


def _notes(view: View, rule: PoolOn, members: list[int]) -> list[str]:
    decision = view.analysis.decision_at(1, rule)
    lacks_a_score = np.isinf(decision.scores.score[decision.pairs_among(members)]).any()
    return [LACKS_A_SCORE] if lacks_a_score else []


def _verdict_rows(label: str, verdicts: list[Verdict], notes: list[str]) -> list[Row]:
    assumed = [1 + FACTORS.index(1)]
    decimals = score_decimals(each.deciding_score for each in verdicts)
    outcomes = [OUTCOMES[each.passes] for each in verdicts]
    scores = [f"({fixed(each.deciding_score, decimals)})" for each in verdicts]
    return [
        Row([label, *outcomes], notes, bold_cells=assumed),
        Row(["", *scores], bold_cells=assumed, continues=True),
    ]


def _in_title(view: View) -> str:
    return "Factor on L" if view.on_margin else "Divisor of the Threshold"


def _legend(view: View) -> str:
    text = "Every L is multiplied by the factor. The results at the assumed values are in bold."
    if not view.on_margin:
        widest, tightest = (as_given(view.settings.threshold / FACTORS[i]) for i in (0, -1))
        text = (
            f"The threshold of {view.threshold_text} is divided by each divisor, so that it runs "
            f"from {widest} down to {tightest}. The results at {view.threshold_text} are in bold."
        )
    if view.settings.pool_on != "upper":
        return text
    rule = in_prose(view)
    if view.on_margin and view.on_threshold and not view.scores_a_sum:
        rule += ", together with the equivalence test for the others"
    return f"{text} “Bootstrap rule” is {rule}. It uses the {view.upper_limit}."
