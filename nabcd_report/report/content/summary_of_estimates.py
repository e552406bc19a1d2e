"""The summary of an appendix of estimates alone: how far the treatment effects could differ."""

from nabcd_report.analysis.provenance import Source
from nabcd_report.report.content import data_cuts, magnitude
from nabcd_report.report.content.abbreviations import FirstUse
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.largest import Scope, with_the_reference
from nabcd_report.report.content.magnitude import Magnitudes, Quantity
from nabcd_report.report.formatting import as_paragraphs

JUDGEMENT = (
    "This appendix gives estimates alone. Whether the regions are alike enough for a given purpose "
    "is a clinical and regulatory judgement."
)
TOO_FEW = "A region of that pair has so few patients that this estimate is unreliable."


def findings(view: Estimates, source: Source | None = None) -> list[str]:
    """Write a paragraph for each set of pairs, and then say what the values come from."""
    sizes = Magnitudes(view, FirstUse(view))
    leading, *others = magnitude.quantities(view)
    paragraphs = [
        _largest(sizes, scope, leading)
        for scope in [*magnitude.overall_scopes(view, leading), *with_the_reference(view)]
    ]
    paragraphs[0].append(magnitude.beyond_small(view, leading))
    for quantity in others:
        sentences = []
        for scope in [*magnitude.overall_scopes(view, quantity), *with_the_reference(view)]:
            sentences += sizes.in_full(scope, quantity, with_patients=True)
        paragraphs.append([*sentences, magnitude.beyond_small(view, quantity)])
    if source and source.changes:
        paragraphs.insert(0, data_cuts.since_previous(view, source.changes))
    return as_paragraphs([*paragraphs, sizes.what_it_comes_from(), [JUDGEMENT]])


def _largest(sizes: Magnitudes, scope: Scope, quantity: Quantity) -> list[str]:
    view, largest = sizes.view, quantity.largest(scope)
    slope = "" if sizes.has_given(largest) else magnitude.slope_at_the_margin(view, largest)
    return [
        *sizes.in_full(scope, quantity, with_patients=True),
        slope,
        TOO_FEW if largest["too_small"].any() else "",
        magnitude.largest_sum(view, scope),
        magnitude.typical_bound(view, scope),
    ]
