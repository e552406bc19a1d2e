"""What a document says where the effect is a ratio. Tables stay on the log scale."""

import math

import numpy as np

from nabcd_report._common.ratios import too_large_a_factor
from nabcd_report.report.content import rules
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import as_given, enough, exactly, fixed

WHAT_IS_BOUNDED = (
    "That rests on baseline values, and on no outcome data. It concerns the geometric mean of the "
    "patients’ ratios, and not the ratio that an unadjusted analysis of a region would estimate."
)


def as_a_factor(terms: Terms, bound: float) -> str:
    """With enough decimals to stand on the right side of the margin."""
    if text := too_large_a_factor(bound):
        return text
    factor = math.exp(bound)
    margin = exactly(math.exp(terms.settings.margin or 0))
    return fixed(factor, enough(2, [(factor, margin), (exactly(1), factor)]))


def margin_in_words(terms: Terms) -> str:
    if not (terms.is_ratio and terms.settings.margin):
        return ""
    between = f"between two regions’ {terms.ratio_name}s"
    text = f"The margin is a factor of {terms.margin_factor} {between}"
    if effect := terms.settings.treatment_effect:
        weaker = effect - math.copysign(terms.settings.margin, effect)
        overall, other = (as_given(math.exp(each), digits=3) for each in (effect, weaker))
        text += f", such as the overall {overall} against {other}"
    return f"{text}."


def bound_of_a_pair(view: View, pair: int) -> str:
    """Through the modifier with an L that scores highest or, if scores are summed, through all."""
    if not (view.is_ratio and view.calibrated):
        return ""
    rows = view.results.iloc[pair :: len(view.pairs)]
    rows = rows[rows["modifier"].isin(view.calibrated)]
    limits = rows["lipschitz"] * rows["w1_limit"]
    if limits.isna().any():
        return ""
    if view.scores_a_sum:
        through, estimate, limit = "the modifiers together", rows["delta_max"].sum(), limits.sum()
    else:
        row = rows.loc[limits.idxmax()]
        through, estimate, limit = view.label(row["modifier"]), row["delta_max"], limits.max()
    text = (
        f"Through {through}, the {view.ratio_name}s of {view.pair_in_words(pair)} are estimated "
        f"to differ by a factor of at most {as_a_factor(view, estimate)}"
    )
    if not np.isclose(limit, estimate, rtol=1e-12, atol=0):
        text += f" ({rules.words(view).basis} {as_a_factor(view, limit)})"
    return f"{text}."
