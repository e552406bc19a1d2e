"""What leads the summary when there is something to compare with: a plan, or the previous run."""

import pandas as pd

from nabcd_report.analysis.comparisons import AgainstPlan, Changes
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content.naming import regions_in_words
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import count

MOST_SETTINGS = 4  # that changed since the previous run; its own section lists them all
HELD = {True: "passed", False: "did not pass", None: "had no verdict"}
HOLDS = {True: "passes", False: "does not pass", None: "has no verdict"}


def against_plan(plan: AgainstPlan) -> str:
    cited = f"the plan of {plan.date} (SHA-256 beginning {plan.sha256[:12]})"
    if not plan.departures:
        return f"The modifiers, slopes, margin, rule and pools are those of {cited}."
    listed = "; ".join(map(str, plan.departures))
    return f"This analysis departs from {cited} in {count(len(plan.departures), 'way')}: {listed}."


def since_previous(view: View, changes: Changes) -> str:
    """Empty unless a pool, a pool's verdict or a setting has changed."""
    clauses = []
    if view.pool_names:
        clauses = _declared_pools(view, changes)
    elif view.anchor is not None:
        clauses = _members(
            view, changes, view.anchor, f"the pool around {region_in_words(view.anchor)}"
        )
    elif len(changes.pools):
        moved = regions_in_words(changes.pools["region"].tolist())
        clauses = [f"the pools have changed, for {moved}"]
    sentences = [f"Since {changes.since}, {'; '.join(clauses)}."] if clauses else []
    if settings := changes.settings:
        listed = "; ".join(map(str, settings[:MOST_SETTINGS]))
        if len(settings) > MOST_SETTINGS:
            listed += f"; and {len(settings) - MOST_SETTINGS} more"
        when = "too" if clauses else f"since {changes.since}"
        sentences.append(f"The settings have changed {when}: {listed}.")
    return " ".join(sentences)


def _declared_pools(view: View, changes: Changes) -> list[str]:
    clauses = []
    for row in changes.verdicts.itertuples():
        before, now = (
            None if pd.isna(each) else bool(each) for each in (row.passes_previous, row.passes)
        )
        if row.kind == "pool" and before is not now:
            clauses.append(f"the pool {row.name}, which {HELD[before]}, now {HOLDS[now]}")
    return clauses


def _members(view: View, changes: Changes, region: str, pool: str) -> list[str]:
    if region not in changes.companions:
        return [f"{region_in_words(region)} has entered the analysis"]
    before = changes.companions[region]
    now = [each for each in view.pool_of(region) if each != region]
    moves = []
    if lost := [each for each in before if each not in now]:
        moves.append(f"lost {regions_in_words(lost)}")
    if gained := [each for each in now if each not in before]:
        moves.append(f"gained {regions_in_words(gained)}")
    return [f"{pool} has {', and '.join(moves)}"] if moves else []
