"""The appendix: the answer, then its evidence in the order in which a reviewer needs it."""

from nabcd_report.analysis.provenance import Source
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report import drawing
from nabcd_report.report.content import ratios
from nabcd_report.report.content.estimates import SECTIONS, Estimates
from nabcd_report.report.content.forms import Plot, form_of
from nabcd_report.report.content.references import References
from nabcd_report.report.content.tables.provenance import provenance_table
from nabcd_report.report.document import Chart, Document, Draft, assemble
from nabcd_report.report.fonts import Fonts
from nabcd_report.report.formatting import count
from nabcd_report.stats.bootstrap import CLOSE_STANDARD_ERRORS
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE
from nabcd_report.stats.intervals import HEAVY_TIES


def appendix(
    view: Estimates, fonts: Fonts, model: object, source: Source | None = None
) -> Document:
    """Build the appendix. `model` is the fitted estimator, which only a house template reads."""
    form, drafts = form_of(view), []
    for key, items in form.contents().items():
        drawn = (draw(view, fonts, each) if callable(each) else [each] for each in items)
        drafts.append(Draft(key, SECTIONS[key], [item for each in drawn for item in each]))
    if source:
        drafts += form.comparisons(source)
    if view.options.listing and (listed := form.listing()):
        drafts.append(Draft("listing", "Listing of Every Pair", listed))
    drafts.append(Draft("provenance", "Provenance", [provenance_table(view, source)]))

    patients = view.patients.n
    population = (
        f"Population: {view.options.population or 'All analysed patients'} (N = {patients:,})"
    )
    origin = f"{source.name}; " if source else ""
    data = form.template_data() | {
        "model": model,
        "view": view,
        "findings": form.findings(source),
        "cautions": form.cautions(source),
        "changed": source.changes if source else None,
        "plan": source.plan if source else None,
        "scope": f"{count(patients, 'patient')} in {len(view.regions)} regions",
        "references": References(),
        "region_in_words": region_in_words,
        "advised_size": ADVISED_REGION_SIZE,
        "heavy_ties": HEAVY_TIES,
        # A name that starts with "_" reaches our templates alone, and never a house template.
        "_margin_in_words": ratios.margin_in_words(view),
        "_close_errors": CLOSE_STANDARD_ERRORS,
    }
    return assemble("appendix.html", drafts, view.options.table_prefix, population, data, origin)


def draw(view: Estimates, fonts: Fonts, plot: Plot) -> list[Chart]:
    texts = [*view.regions, *map(view.heading, view.modifiers), view.unit or ""]
    texts += [label for levels in view.levels.values() for label in levels.values()]
    fonts.require("".join(texts))
    with drawing.style(fonts):
        return plot()
