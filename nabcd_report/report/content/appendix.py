"""The appendix's sections, in order."""

from dataclasses import replace

from nabcd_report._version import __version__
from nabcd_report.analysis.provenance import Source
from nabcd_report.report import drawing
from nabcd_report.report.content import summary
from nabcd_report.report.content.figures import distances, distributions, sensitivity
from nabcd_report.report.content.tables.audit import changes_tables, provenance_table
from nabcd_report.report.content.tables.baseline import baseline_tables
from nabcd_report.report.content.tables.calibration import (
    calibration_table,
    sensitivity_tables,
    slopes_table,
)
from nabcd_report.report.content.tables.distances import benchmarks_table, distance_tables
from nabcd_report.report.content.tables.worst_case import pools_table, worst_case_table
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Chart, Document, Draft, number_sections
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.formatting import count
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE
from nabcd_report.stats.intervals import HEAVY_TIES


def appendix(view: View, fonts: Fonts, model: object, source: Source | None = None) -> Document:
    """`model` is the fitted estimator, which only a house template reads."""
    sections = [*result_sections(view)]
    if source and source.changes:
        title = "Changes Since the Previous Data Cut"
        sections.append(Draft("changes", title, changes_tables(view, source.changes)))
    sections.append(
        Draft("figures", "Figures", [*distances.heat_map_key(view), *charts(view, fonts)])
    )
    if view.options.listing and not view.shows_every_pair:
        sections.append(_listing(view))
    sections.append(Draft("provenance", "Provenance", [provenance_table(view, source)]))

    patients = view.patients.n
    origin = f"{source.file}; " if source else ""
    return Document(
        "appendix.html",
        number_sections(sections, view.options.table_prefix),
        f"Source: {origin}nabcd-report {__version__}",
        f"Population: {view.options.population or 'All analysed patients'} (N = {patients:,})",
        {
            "model": model,
            "view": view,
            "findings": summary.findings(view),
            "cautions": summary.cautions(view),
            "changed": source.changes if source else None,
            "scope": f"{count(patients, 'patient')} in {len(view.regions)} regions",
            "advised_size": ADVISED_REGION_SIZE,
            "heavy_ties": HEAVY_TIES,
        },
    )


def result_sections(view: View) -> list[Draft]:
    """Always these eight, so that their numbers can be cited; one that does not apply says why."""
    calibration = [slopes_table(view)] if view.calibrated else []
    if view.calibrated or view.settings.margin:
        calibration.append(calibration_table(view))
    worst_case = [worst_case_table(view)] if view.calibrated or view.continuous else []
    return [
        Draft("summary", "Summary"),
        Draft("methods", "Methods"),
        Draft("baseline", "Baseline", baseline_tables(view)),
        Draft("distances", "Distances", distance_tables(view)),
        Draft("benchmarks", "Benchmarks", [benchmarks_table()] if view.continuous else []),
        Draft("calibration", "Calibration", calibration),
        Draft(
            "sensitivity", "Sensitivity Analysis", sensitivity_tables(view) if view.grids else []
        ),
        Draft("pools", "Worst Case and Pools", [*worst_case, pools_table(view)]),
    ]


def charts(view: View, fonts: Fonts) -> list[Chart]:
    categories = [label for labels in view.patients.categories.values() for label in labels]
    fonts.require("".join([*view.regions, *map(view.heading, view.modifiers), *categories]))
    with drawing.style(fonts):
        return [
            *distances.forest_plots(view),
            *distances.heat_maps(view),
            *distributions.distribution_functions(view),
            *distributions.box_plots(view),
            *distributions.proportion_plots(view),
            *sensitivity.sensitivity_plots(view),
        ]


def _listing(view: View) -> Draft:
    tables = distance_tables(view, every_pair=True)
    if view.calibrated or view.settings.margin:
        tables.append(calibration_table(view, every_pair=True))
    if view.calibrated or view.continuous:
        tables.append(worst_case_table(view, every_pair=True))
    listed = [replace(table, title=f"{table.title}, Every Pair") for table in tables]
    return Draft("listing", "Listing of Every Pair", listed)
