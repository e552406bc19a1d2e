"""Signs that an L was not used as `slope` offered it."""

import re

from nabcd_report.errors import doubt
from nabcd_report.job.spec import Spec

OFFERED = re.compile(r"Suggested L: (\d+(?:\.\d+)?(?:e[-+]\d+)?)")  # ends the source that it prints


def warn_of_slopes(spec: Spec) -> None:
    scale = spec.outcome.effect_scale
    for name, modifier in spec.modifiers.items():
        if modifier.lipschitz is None:
            continue
        if modifier.lipschitz_scale not in (None, scale):
            doubt(
                f"The L of {name} is for a {modifier.lipschitz_scale}, but the effect was taken as "
                f"a {scale}, so its scores may be wrong.",
                "Correct effect_scale under [outcome], or find an L on that scale. If both are "
                "right, as with an outcome that is a log, remove lipschitz_scale.",
            )
        offered = OFFERED.search(modifier.lipschitz_source or "")
        if offered and modifier.lipschitz < float(offered[1]):
            doubt(
                f"The L of {name}, {modifier.lipschitz:g}, is below the {offered[1]} that its "
                "source suggests.",
                "Correct lipschitz, or rewrite lipschitz_source to say where it came from.",
            )
