"""The plan: the answer, the paragraph for the analysis plan, and then what both rest on."""

from nabcd_report.report import drawing
from nabcd_report.report.content import rules
from nabcd_report.report.content.pool_plan import figures, prose, tables
from nabcd_report.report.content.references import References
from nabcd_report.report.content.tables.calibration import slopes_table
from nabcd_report.report.content.tables.provenance import record_table
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.document import Chart, Document, Draft, Table, assemble
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.formatting import count
from nabcd_report.simulation.pool_planning import PlanInFull
from nabcd_report.stats.comparison import Bootstrap


def pool_plan_document(
    plan: PlanInFull,
    terms: Terms,
    final: Bootstrap,
    rows_kept: str,
    fonts: Fonts,
    inputs: list[tuple[str, str]],
    cautions: list[str],
) -> Document:
    """`final` and `rows_kept` are the final analysis's resampling, and its filter in words."""
    design = plan.design
    names = [*design.regions, *plan.power["name"], *map(terms.heading, terms.modifiers)]
    fonts.require("".join([*names, *(x for own in terms.levels.values() for x in own.values())]))
    with drawing.style(fonts):
        power, populations = figures.power_plots(plan, terms), figures.population_plots(plan, terms)
    assumptions: list[Table | Chart] = [slopes_table(terms)] if terms.calibrated else []
    assumptions += [tables.populations_table(plan, terms), *populations]
    assumptions.append(tables.distances_table(plan, terms))
    by_size = [tables.by_size_table(plan, terms)] if len(plan.by_size) else []
    record = record_table("Provenance", inputs, terms.bootstrap.seed)
    sections = [
        Draft("summary", "Summary", [tables.answer_table(plan, terms)]),
        Draft("analysis_plan", "For the Statistical Analysis Plan"),
        Draft("power", "Power Against Size", [*power, *by_size]),
        Draft("assumptions", "Assumptions", assumptions),
        Draft("methods", "Methods"),
        Draft("provenance", "Provenance", [record]),
    ]
    planned = count(sum(design.sizes.values()), "patient")
    population = f"Population: assumed, with {planned} planned"
    data = {
        "scope": f"{planned} planned in {len(design.regions)} regions",
        "answers": prose.answers(plan, terms),
        "cautions": cautions,
        "paragraph": prose.for_the_analysis_plan(plan, terms, final, rows_kept),
        "risk": rules.risk(terms, rules.selects_a_pool(terms, len(design.regions))),
        "terms": terms,
        "rule": rules.words(terms),
        "strict_level": rules.strict_level(terms, None),
        "references": References(),
        "n_trials": count(plan.n_trials, "trial"),
        "has_pilot": any(region.rows for region in design.regions.values()),
        "has_summaries": any(region.summaries for region in design.regions.values()),
    }
    return assemble("pool-plan.html", sections, None, population, data)
