"""Where the two upper limits of Δmax disagree, because the IQR jumps between resamples."""

from dataclasses import replace

import numpy as np

from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.measures import by_modifier_and_pair
from nabcd_report.analysis.scores import Flags, score_pairs
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.sample import Floats

FAR_APART = 1.25  # one limit over the other. On measurements such as age, it stays below this.


def across_the_margin(analysis: Analysis) -> Flags:
    """Tell for each row of the results whether such limits lie on either side of the margin."""
    results, margin = analysis.results, analysis.settings.margin or np.nan
    by_w1 = is_below(results["lipschitz"] * results["w1_upper"], margin)
    as_given = is_below(results["delta_max_upper"], margin)
    flags: Flags = _far_apart(analysis).ravel() & np.asarray(by_w1 != as_given)
    return flags


def turning_a_result(analysis: Analysis) -> Flags:
    """Tell for each row of the results whether W1's limits would change its pair's result."""
    measures, apart = analysis.measures, _far_apart(analysis)
    limits = np.where(apart, _of_w1(analysis), measures.upper.w1)
    other = replace(measures, upper=replace(measures.upper, w1=limits))
    turned = score_pairs(other, analysis.settings).passes != analysis.scores.passes
    flags: Flags = (apart & turned).ravel()
    return flags


def _far_apart(analysis: Analysis) -> Flags:
    """By modifier and pair. It is false for a modifier with no L, which has no Δmax."""
    used, of_w1 = analysis.measures.upper.w1, _of_w1(analysis)
    has_slope = [name in analysis.settings.lipschitz for name in analysis.measures.modifiers]
    apart = (used > FAR_APART * of_w1) | (of_w1 > FAR_APART * used)
    flags: Flags = apart & np.array(has_slope)[:, None]
    return flags


def _of_w1(analysis: Analysis) -> Floats:
    limits = analysis.results[["w1", "w1_upper"]].max(axis=1, skipna=False)
    return by_modifier_and_pair(limits, len(analysis.measures.modifiers))
