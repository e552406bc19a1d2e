"""The simulation study as a document."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nabcd_report.report import drawing
from nabcd_report.report.content.figures.rows import Entry, Strip, row_figures
from nabcd_report.report.content.tables.provenance import record_table
from nabcd_report.report.document import Chart, Column, Document, Draft, Group, Row, Table, assemble
from nabcd_report.report.drawing import Key
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.formatting import NOT_APPLICABLE, count, fixed
from nabcd_report.report.options import ReportOptions

MARKERS = {"percentile": "o", "bca": "^", "robust": "s"}
INTERVAL_NAMES = {"percentile": "Percentile", "bca": "BCa", "robust": "Robust"}
ERRORS = "Monte Carlo standard errors are in parentheses."
HEADINGS = {
    "truth": "Truth",
    "mean": "Mean",
    "sd": "SD",
    "bias": "Bias",
    "rmse": "RMSE",
    "coverage": "Coverage",
    "delta_max_coverage": "Coverage of Δmax",
    "width": "Width",
    "detection_power": "Detection",
    "type_i_error": "Type I error",
    "equivalence_power": "Equivalence",
    "above_noise_floor": "Above the noise floor",
    "smd": "SMD, mean",
    "smd_sd": "SMD, SD",
    "published_truth": "Published value",
    "published_bias": "Bias",
    "published_rmse": "RMSE",
    "published_coverage": "Coverage",
}


def study_document(study: pd.DataFrame, options: ReportOptions, fonts: Fonts) -> Document:
    """`study` is the result of `simulate`, at its default level and threshold."""
    unequal = study["n"].astype(str) + " and " + study["n_2"].astype(str)
    study = study.assign(patients=unequal.where(study["n"] != study["n_2"], study["n"].astype(str)))
    cells = study.drop_duplicates(["scenario", "patients"])
    first = study.iloc[0]
    estimates = [
        _table(
            "bias",
            "Bias and Precision",
            cells,
            ["truth", "mean", "bias", "rmse", "above_noise_floor"],
        ),
        _table("smd", "nABCD Beside the SMD", cells, ["truth", "mean", "sd", "smd", "smd_sd"]),
    ]
    coverage = ["coverage", "delta_max_coverage", "width"]
    power = ["truth", "detection_power", "type_i_error", "equivalence_power"]
    published = [
        "published_truth",
        "published_bias",
        "published_rmse",
        "published_coverage",
        "width",
    ]
    sections = [
        Draft("methods", "Methods", [_scenarios_table(cells)]),
        Draft("estimates", "Estimates", estimates),
        Draft("intervals", "Intervals", _by_interval("Coverage and Width", study, coverage)),
        Draft("power", "Power", _by_interval("Power and Type I Error", study, power)),
    ]
    if len(known := study.dropna(subset="published_truth")):
        tables = _by_interval("Scored Against the Published Values", known, published)
        sections.append(Draft("published", "Comparison With the Published Study", tables))
    fonts.require("".join(cells["scenario"]))
    with drawing.style(fonts):
        sections.append(Draft("figures", "Figures", _charts(study, cells, options.text_width)))
    sections.append(
        Draft("provenance", "Provenance", [record_table("Provenance", [], first["seed"])])
    )
    design = (
        f"{first['n_replications']:,} trials a row, with {first['n_resamples']:,} resamples each"
    )
    data = {
        "scope": count(cells["scenario"].nunique(), "scenario"),
        "design": design,
        "undefined": int(study["n_undefined"].sum()),
    }
    return assemble("simulation.html", sections, options.table_prefix, f"Simulated: {design}", data)


def _scenarios_table(cells: pd.DataFrame) -> Table:
    scenarios = cells.drop_duplicates("scenario").itertuples()
    rows = [Row([row.scenario, row.description, fixed(row.true_w1, 4)]) for row in scenarios]
    columns = [Column("Scenario", "text"), Column("Populations", "text"), Column("True W1")]
    return Table("scenarios", "Scenarios", columns, [Group(rows)])


def _by_interval(title: str, study: pd.DataFrame, measures: list[str]) -> list[Table]:
    return [
        _table(interval, f"{title}, {INTERVAL_NAMES[interval]} Interval", rows, measures)
        for interval, rows in study.groupby("interval", sort=False)
    ]


def _table(key: str, title: str, cells: pd.DataFrame, measures: list[str]) -> Table:
    def cell(row: dict[str, Any], measure: str) -> str:
        if pd.isna(row[measure]):
            return NOT_APPLICABLE
        error = f" ({fixed(row[f'{measure}_se'], 4)})" if f"{measure}_se" in row else ""
        return fixed(row[measure], 3) + error

    rows, previous = [], None
    for row in cells.to_dict("records"):
        texts = [row["scenario"], row["patients"], *(cell(row, name) for name in measures)]
        rows.append(Row(texts, continues=row["scenario"] == previous))
        previous = row["scenario"]
    columns = [Column("Scenario", "text"), Column("n"), *(Column(HEADINGS[m]) for m in measures)]
    return Table(key, title, columns, [Group(rows)], f"n: patients a region. {ERRORS}")


def _charts(study: pd.DataFrame, cells: pd.DataFrame, width: float) -> list[Chart]:
    keys = list(zip(cells["scenario"], cells["patients"], strict=True))
    entries = [Entry(f"{scenario}, n = {n}", (scenario, n)) for scenario, n in keys]
    intervals = list(study["interval"].unique())
    markers = [(Line2D([], [], **_marker(name)), INTERVAL_NAMES[name]) for name in intervals]

    def dots(measure: str, line: float, rows: pd.DataFrame = study, spread: str = "") -> Strip:
        label = "nABCD, mean" if measure == "mean" else HEADINGS[measure]
        return Strip(label, partial(_draw_dots, rows, measure, spread, line))

    def chart(name: str, title: str, strips: list[Strip], legend: str, key: Key) -> list[Chart]:
        figures = row_figures(entries, strips, width, key)
        return drawing.numbered(name, title, figures, legend)

    nominal = "The dotted line is the nominal 0.95."
    detection = (
        "Detection: the lower limit is above 0.05. Equivalence: the upper limit is below 0.15."
    )
    bias = [dots("bias", 0, cells), dots("rmse", 0, cells)]
    coverage = [dots("coverage", 0.95), dots("width", 0)]
    power = [dots("detection_power", 0), dots("equivalence_power", 0)]
    beside = [dots("mean", 0, cells, "sd"), dots("smd", 0, cells, "smd_sd")]
    return [
        *chart("bias", "Bias and RMSE", bias, "", ()),
        *chart("coverage", "Coverage and Width", coverage, nominal, markers),
        *chart("power", "Power", power, detection, markers),
        *chart("smd", "nABCD Against the SMD", beside, "Bars reach one SD either side.", ()),
    ]


def _draw_dots(
    study: pd.DataFrame,
    measure: str,
    spread: str,
    line: float,
    axes: Axes,
    y: list[float],
    keys: list[Any],
) -> None:
    axes.hlines(
        y, 0, 1, transform=axes.get_yaxis_transform(), color="0.88", linewidth=0.4, zorder=0
    )
    axes.axvline(line, linestyle=":", linewidth=0.8)
    for interval, rows in study.groupby("interval", sort=False):
        own = rows.set_index(["scenario", "patients"]).loc[keys]
        if spread:
            axes.hlines(y, own[measure] - own[spread], own[measure] + own[spread], color="black")
        axes.plot(own[measure], y, **_marker(interval))
    axes.update_datalim([(value, y[0]) for value in study[measure] if np.isfinite(value)])


def _marker(interval: str) -> dict[str, Any]:
    fill = "black" if interval == "percentile" else "none"
    return {
        "marker": MARKERS[interval],
        "markerfacecolor": fill,
        "markeredgewidth": 0.7,
        "linestyle": "",
    }
