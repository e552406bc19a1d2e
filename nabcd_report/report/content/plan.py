"""A sample-size plan as a document."""

import math
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from nabcd_report._common.ratios import as_factor
from nabcd_report.report import drawing
from nabcd_report.report.content.figures.panels import Panel, panel_figures
from nabcd_report.report.content.simulation import ERRORS, INTERVAL_NAMES
from nabcd_report.report.content.tables.provenance import record_table
from nabcd_report.report.document import Column, Document, Draft, Group, Row, Table, assemble
from nabcd_report.report.drawing import Key
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.formatting import as_given, decimals_for, fixed, percent, with_error
from nabcd_report.report.options import ReportOptions
from nabcd_report.simulation.planning import SMALLEST_N, Plan
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE

SMALLEST = "The smallest size from which every size tried reaches the target power."
RULE_NAMES = {"equivalent": "Equivalent", "within_margin": "Within margin"}


def plan_document(plan: Plan, options: ReportOptions, fonts: Fonts) -> Document:
    given = plan.assumptions
    panels = [
        Panel(
            "Chance of meeting a rule", "Patients in region 1", "Power", partial(_draw_power, plan)
        ),
        Panel("Noise floor", "Patients in region 1", "nABCD", partial(_draw_floor, plan)),
    ]
    with drawing.style(fonts):
        figures = panel_figures(panels, options.text_width)
    charts = drawing.numbered("power", "Power and Noise Floor by Size", figures, "")
    items = [
        ("Populations", given["populations"]),
        ("Patients in region 2 for each in region 1", as_given(given["allocation"])),
        ("Interval", INTERVAL_NAMES[given["interval"]]),
    ]
    if given["lipschitz"] is not None:
        unit = ", in log ratio per unit" if given["effect_scale"] == "ratio" else ""
        items.append(("L", as_given(given["lipschitz"]) + unit))
    sections = [
        Draft("summary", "Summary"),
        Draft("methods", "Methods"),
        Draft("power", "Power by Size", [_power_table(plan), *charts]),
        Draft("provenance", "Provenance", [record_table("Assumptions", items, given["seed"])]),
    ]
    design = (
        f"{given['n_replications']:,} trials a size, with {given['n_resamples']:,} resamples each"
    )
    data = {"scope": "Two regions, one modifier", "answers": answers(plan), "given": given}
    data["cautions"] = given["cautions"]
    return assemble("plan.html", sections, options.table_prefix, f"Simulated: {design}", data)


def answers(plan: Plan) -> list[str]:
    """The assumption, then one short paragraph for each rule."""
    found = [_answer(row, plan.assumptions) for row in plan.required.itertuples()]
    if (plan.required[["n_1", "n_2"]] < ADVISED_REGION_SIZE).any(axis=None):
        found.append(
            f"The search starts at {SMALLEST_N} patients a region, but the method advises at "
            f"least {ADVISED_REGION_SIZE}."
        )
    return [f"Assumed: {plan.assumptions['populations']}.", *found]


def _answer(row: Any, given: dict[str, Any]) -> str:
    article, measure, limit = "", "Δmax", as_given(row.limit)
    if row.rule == "equivalent":
        measure, truth = "nABCD", fixed(row.truth, 3)
    elif given["effect_scale"] == "ratio":
        article, measure, limit = "the ", "factor between the regions’ ratios", as_factor(row.limit)
        truth = f"at most {fixed(math.exp(min(row.truth, row.limit)), 3)}"
    else:
        truth = fixed(row.truth, decimals_for([row.truth]))
    rule = f"{RULE_NAMES[row.rule]} (upper limit of {article}{measure} below {limit})."
    if pd.isna(row.n_1):
        return f"{rule} {row.note}"
    target = as_given(100 * given["power"])
    return (
        f"{rule} With a true {measure} of {truth}, a power of "
        f"{target}% needs {row.n_1:,} patients in region 1 and {row.n_2:,} in "
        f"region 2. There the simulated power is {percent(row.power)} (standard error "
        f"{percent(row.power_se)}), and the noise floor of nABCD is {fixed(row.noise_floor, 3)}."
    )


def _power_table(plan: Plan) -> Table:
    rules = plan.required["rule"].tolist()
    needed = plan.required["n_1"].fillna(0).tolist()
    rows = [
        Row(
            [
                str(row["n_1"]),
                str(row["n_2"]),
                *(with_error(row[rule], row[f"{rule}_se"]) for rule in rules),
                fixed(row["noise_floor"], 3),
            ],
            cell_notes={2 + i: SMALLEST for i, n_1 in enumerate(needed) if n_1 == row["n_1"]},
        )
        for row in plan.power.to_dict("records")
    ]
    headings = ["Region 1, n", "Region 2, n", *map(RULE_NAMES.__getitem__, rules), "Noise floor"]
    return Table(
        "power", "Chance of Meeting Each Rule", list(map(Column, headings)), [Group(rows)], ERRORS
    )


def _draw_power(plan: Plan, axes: Axes) -> Key:
    key = [(axes.axhline(plan.assumptions["power"], linestyle=":", linewidth=0.8), "Target power")]
    for rule, pattern in zip(plan.required["rule"], ("o-", "s--"), strict=False):
        fill = "black" if rule == "equivalent" else "white"
        (line,) = axes.plot(
            plan.power["n_1"], plan.power[rule], pattern, markersize=3, markerfacecolor=fill
        )
        key.append((line, RULE_NAMES[rule]))
    axes.set(xlim=(0, None), ylim=(-0.03, 1.03))
    return key


def _draw_floor(plan: Plan, axes: Axes) -> Key:
    (line,) = axes.plot(plan.power["n_1"], plan.power["noise_floor"], "x-", markeredgewidth=0.7)
    axes.set(xlim=(0, None), ylim=(0, None))
    return [(line, "Noise floor")]
