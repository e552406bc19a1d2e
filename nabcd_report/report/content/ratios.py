"""What a document says where the effect is a ratio. Tables stay on the log scale."""

import math
from collections.abc import Sequence

import numpy as np

from nabcd_report._common.ratios import too_large_a_factor
from nabcd_report.report.content import rules
from nabcd_report.report.content.terms import Terms
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import as_given, enough, exactly, fixed, joined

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
        text += f", such as {overall}, which was given as the overall ratio, against {other}"
    return f"{text}."


def largest_bound(view: View, pairs: Sequence[int], pool: str = "") -> str:
    """Of these pairs, through any one modifier with an L or, if scores are summed, through all."""
    rows = view.results.assign(position=np.tile(view.pairs.index, len(view.modifiers)))
    rows = rows[rows["position"].isin(pairs) & rows["modifier"].isin(view.calibrated)]
    rows = rows.assign(limit=rows["lipschitz"] * rows["w1_limit"])
    rows = rows[~rows["position"].isin(rows.loc[rows["limit"].isna(), "position"])]
    if rows.empty:
        return ""
    over = []
    if len(pairs) > 1:
        which = "pairs" if rows["position"].nunique() == len(pairs) else "assessed pairs"
        over.append(f"the {which} in {pool}")
    if view.scores_a_sum:
        pair = rows.groupby("position")["limit"].sum().idxmax()
        rows, through = rows[rows["position"] == pair], "the modifiers with an L together"
    else:
        rows = rows.loc[[rows["limit"].idxmax()]]
        pair, through = rows["position"].item(), view.label(rows["modifier"].item())
        if len(view.calibrated) > 1:
            over.append("the modifiers with an L")
    text = (
        f"The {rules.words(view).basis} of the factor by which {through} can make the "
        f"{view.ratio_name}s of {view.pair_in_words(pair)} differ is "
        f"{as_a_factor(view, rows['limit'].sum())}"
    )
    if view.settings.pool_on != "estimate":
        text += f" (estimate {as_a_factor(view, rows['delta_max'].sum())})"
    return f"{text}, the largest over {joined(over)}." if over else f"{text}."
