"""How a verdict compares with the plan, and with that of the previous run."""

import math

import pandas as pd

from nabcd_report.analysis.comparisons import NOT_FIXED, AgainstPlan, Changes
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content.naming import Predicates, regions_in_words, verdicts_in_words
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import beside_one, count, joined
from nabcd_report.report.options import ReportOptions

HELD = {True: "passed", False: "did not pass", None: "could not be assessed"}
HOLDS = {True: "passes", False: "does not pass", None: "cannot be assessed"}
AS_PLANNED: Predicates = {
    True: ("passes", "pass"),
    False: ("fails", "fail"),
    None: ("cannot be assessed", "cannot be assessed"),
}


def against_plan(view: View, plan: AgainstPlan, cautions: list[str]) -> str:
    """Compare the run with its plan. `cautions` are the run's own, which are not repeated here."""
    return f"{_departures(view, plan)} {_verdict_as_planned(view, plan, cautions)}".strip()


def _departures(view: View, plan: AgainstPlan) -> str:
    cited = f"the plan of {plan.date} (SHA-256 beginning {plan.sha256[:12]})"
    if not plan.departures:
        text = f"The settings that can change a result are those of {cited}."
        return " ".join([text, *_sizes_against_plan(view, plan)])
    if all(each.before == NOT_FIXED for each in plan.departures):
        listed = "; ".join(f"{each.setting} is {each.now}" for each in plan.departures)
        return (
            f"This analysis has {count(len(plan.departures), 'setting')} not fixed by {cited}: "
            f"{listed}. It keeps those that the plan fixed."
        )
    listed = "; ".join(map(str, plan.departures))
    return f"This analysis departs from {cited} in {count(len(plan.departures), 'way')}: {listed}."


def _sizes_against_plan(view: View, plan: AgainstPlan) -> list[str]:
    """The file is no setting, but another choice of it may show in the size."""
    others = sum(view.patients.sizes[region] for region in plan.unplanned_regions)
    planned, analysed = sum(plan.sizes.values()), view.patients.n - others
    sentences = []
    if analysed != planned:
        where = " in the planned regions" if others else ""
        sentences.append(f"It planned {planned:,} patients, and {analysed:,} were analysed{where}.")
    if others:
        sentences.append(
            f"The analysis also has {count(others, 'patient')} in "
            f"{regions_in_words(plan.unplanned_regions)}, where none were planned."
        )
    return sentences


def plan_cautions(plan: AgainstPlan) -> list[str]:
    found = [
        f"{clause}. An L that was planned for one unit does not hold for another."
        for clause in plan.changed_units
    ]
    if plan.pilot_files:
        found.append(
            f"This analysis reads {joined(plan.pilot_files)}, which the plan used as its pilot "
            "data: the SHA-256 is the same. So these may be the pilot’s patients, and not the "
            "trial’s."
        )
    return found


def _verdict_as_planned(view: View, plan: AgainstPlan, runs_cautions: list[str]) -> str:
    """Give the verdict as planned, or why there is none. It is empty if it is the run's own."""
    found = plan.as_planned
    if found is None:
        return plan.why_not or ""
    keeps_the_plan = all(each.before == NOT_FIXED for each in plan.departures)
    has_more_to_say = found.renamed or found.other_files or plan.unplanned_regions
    if found.is_the_run and keeps_the_plan and not has_more_to_say:
        return ""
    planned = View(found.analysis, ReportOptions(labels=found.labels))
    sentences = []
    if found.other_files:
        sentences.append(f"The verdict as planned reads {'; '.join(found.other_files)}.")
    if found.reads_as_the_run:
        sentences.append(
            "The plan names no file of patients, so the verdict as planned takes the files, and "
            "the way of reading them, from this analysis."
        )
    for name in found.renamed:
        sentences.append(
            f"The planned column of {name} is absent, so the verdict as planned borrows this "
            "analysis’s column."
        )
    if found.left_out:
        sentences.append(
            f"The verdict as planned leaves out {regions_in_words(found.left_out)}, where no "
            "patients were planned."
        )
    elif plan.unplanned_regions:
        sentences.append(
            f"The data also hold patients in {regions_in_words(plan.unplanned_regions)}, where "
            "none were planned."
        )
    data = "on the same data"
    if found.left_out:
        data = f"on the remaining {count(planned.patients.n, 'patient')}"
    elif planned.patients.sizes != view.patients.sizes:
        data = f"on the {count(planned.patients.n, 'patient')} that they select"
    sentences.append(f"Under the plan’s own settings, {data}, {_outcome(planned)}.")
    if own := [each for each in found.cautions if each not in runs_cautions]:
        start = "These cautions apply" if len(own) > 1 else "A caution applies"
        sentences += [f"{start} to that verdict:", *own]
    return " ".join(sentences)


def _outcome(view: View) -> str:
    """Return a clause that gives the declared pools' verdicts, or the pools that are found."""
    if view.pool_names:
        verdicts = {number: view.verdict(number).passes for number in view.asked_pools}
        if len(verdicts) != 1:
            return verdicts_in_words(view, verdicts, AS_PLANNED) or "no pool has a pair to assess"
        ((number, passes),) = verdicts.items()
        text = f"the pool {view.pool_names[number]} {AS_PLANNED[passes][0]}"
        pair = view.pairs.loc[view.deciding_pair(number)]
        if math.isfinite(pair.score):
            is_a_sum = view.scores_a_sum and pair.decided_by in view.calibrated
            scored = "the sum of the bounds" if is_a_sum else view.label(pair.decided_by)
            text += f", with a score of {beside_one(pair.score)} on {scored}"
        return text
    pools = [regions_in_words(view.pools[number]) for number in view.asked_pools]
    if view.anchor is not None:
        anchor = region_in_words(view.anchor)
        return f"the pool around {anchor} holds {pools[0]}" if pools else f"{anchor} is in no pool"
    if not pools:
        return "there is no pool"
    return f"the {'pools are' if len(pools) > 1 else 'pool is'} {'; '.join(pools)}"


def changed_verdicts(view: View, changes: Changes) -> str:
    """Say which pools or verdicts have changed. The text is empty if none has."""
    clauses = []
    if view.pool_names:
        clauses = _declared_pools(changes)
    elif view.anchor is not None:
        clauses = _anchors_pool(view, changes, view.anchor)
    elif len(changes.pools):
        moved = regions_in_words(changes.pools["region"].tolist())
        clauses = [f"the pools have changed, for {moved}"]
    return f"Since {changes.since}, {'; '.join(clauses)}." if clauses else ""


def _declared_pools(changes: Changes) -> list[str]:
    clauses = []
    for row in changes.verdicts.itertuples():
        before, now = (
            None if pd.isna(each) else bool(each) for each in (row.passes_previous, row.passes)
        )
        if row.kind == "pool" and before is not now:
            clauses.append(f"the pool {row.name}, which {HELD[before]}, now {HOLDS[now]}")
    return clauses


def _anchors_pool(view: View, changes: Changes, anchor: str) -> list[str]:
    name = region_in_words(anchor)
    if anchor not in changes.companions:
        return [f"{name} has entered the analysis"]
    before = changes.companions[anchor]
    now = [each for each in view.pool_of(anchor) if each != anchor]
    moves = []
    if lost := [each for each in before if each not in now]:
        moves.append(f"lost {regions_in_words(lost)}")
    if gained := [each for each in now if each not in before]:
        moves.append(f"gained {regions_in_words(gained)}")
    return [f"the pool around {name} has {', and '.join(moves)}"] if moves else []
