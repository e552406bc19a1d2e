"""What a document says where the effect is a ratio. Tables stay on the log scale."""

import math

from nabcd_report._common.ratios import too_large_a_factor
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.formatting import as_given, enough, exactly, fixed


def what_is_bounded(terms: Terms) -> str:
    return (
        "As a factor, Δmax compares two regions’ geometric means of their patients’ "
        f"{terms.ratio_name}s. The ratios from unadjusted analyses of the regions may differ by "
        "more."
    )


def as_a_factor(terms: Terms, bound: float) -> str:
    """Format exp(bound) with enough decimals to stand on the right side of the margin."""
    if text := too_large_a_factor(bound):
        return text
    factor = math.exp(bound)
    margin = exactly(math.exp(terms.settings.margin or 0))
    return fixed(factor, enough(2, [(factor, margin), (exactly(1), factor)]))


def margin_in_words(terms: Terms) -> str:
    if not (terms.is_ratio and terms.settings.margin):
        return ""
    between = f"between two regions’ {terms.ratio_name}s"
    text = f"The margin is a factor of {terms.margin_factor} {between}."
    if effect := terms.settings.treatment_effect:
        weaker = effect - math.copysign(terms.settings.margin, effect)
        overall, other = (as_given(math.exp(each), digits=3) for each in (effect, weaker))
        text += (
            f" For example, the overall {terms.ratio_name} of {overall} differs by that factor "
            f"from {other}."
        )
    return text
