"""Signs of a margin on the wrong scale, whose verdict would look as sound as any other."""

import math
import re

from nabcd_report._common.choices import EffectScale
from nabcd_report._common.ratios import (
    LARGEST_USUAL_RATIO,
    REDUCTION,
    as_factor,
    ratio_named,
    says_log,
)
from nabcd_report.analysis.settings import Settings
from nabcd_report.errors import doubt

WIDEST_FACTOR = 2
LIKE_A_RATIO = (2 / 3, 3 / 2)
ABBREVIATION = re.compile(r"(?<![A-Za-z])(a?(HR|OR|RR)|IRR)s?(?![A-Za-z])")
STATE_THE_SCALE = (
    'State effect_scale: "ratio" if the margin and the overall effect are ratios, and "difference" '
    "if they are differences or logs."
)


def doubts_of_scale(
    margin: float | None,
    scale: EffectScale | None,
    effect: float | None = None,
    label: str | None = None,
    unit: str | None = None,
) -> dict[str, str]:
    """Each finding, with its fix. Ratios come as their logs. The last two are the outcome's."""
    found = {}
    if scale == "ratio" and effect and effect > math.log(LARGEST_USUAL_RATIO):
        finding = f"The overall ratio of {math.exp(effect):g} looks like a percentage."
        found[finding] = "For an efficacy, give 1 − VE, and the margin as a factor on that."
    if scale == "ratio" and margin and margin > math.log(WIDEST_FACTOR):
        finding = (
            f"The margin is a factor of {as_factor(margin)}, which is so wide that unlike regions "
            "may pass. A margin of 20% is the factor 1.2, and not 0.2, 20 or its log."
        )
        found[finding] = "Check the margin."
    if finding := _of_the_outcome(margin, scale, f"{label or ''} {unit or ''}", unit or ""):
        found[finding] = STATE_THE_SCALE
    return found


def doubts_of_settings(settings: Settings, *outcome: str | None) -> dict[str, str]:
    scale, effect = settings.effect_scale, settings.treatment_effect
    return doubts_of_scale(settings.margin, scale, effect, *outcome)


def warn_of_scale(found: dict[str, str]) -> None:
    for finding, fix in found.items():
        doubt(finding, fix)


def _of_the_outcome(
    margin: float | None, scale: EffectScale | None, outcome: str, unit: str
) -> str:
    name = ratio_named(outcome)
    if scale != "difference" and REDUCTION.search(outcome):
        return (
            "The outcome is described as a relative reduction, which is neither a difference nor "
            "a ratio. Unless the margin and the effects were given as ratios, with that "
            "effect_scale, the scores are wrong."
        )
    if scale == "ratio" and name and says_log(outcome):
        return (
            "The outcome is described as a log ratio, but the margin and the overall effect were "
            "taken as ratios, and their logs were used. If they were logs already, the scores are "
            "wrong."
        )
    if scale is not None:
        return ""
    is_near_one = (
        margin is not None and margin != 1 and LIKE_A_RATIO[0] <= margin <= LIKE_A_RATIO[1]
    )
    has_a_unit = unit.strip().casefold() not in ("", "ratio")
    if name and not says_log(outcome):
        sign = f"The outcome is described as {'an' if name.startswith('o') else 'a'} {name}"
    elif is_near_one and (not has_a_unit or name or ABBREVIATION.search(outcome)):
        sign = f"The margin of {margin:g} looks like a ratio"
    else:
        return ""
    return (
        f"{sign}, but no effect_scale was stated, so the margin and the effects were taken as "
        "differences. If they are ratios, the scores are wrong."
    )
