"""Treatment effects that are ratios: their logs, and the words that give one away."""

import math
import re

from nabcd_report._common import checks
from nabcd_report.errors import InputError

KIND = re.compile(r"(?i)(hazard|odds|risk|rate)s?[ _-]*ratio|(relative)[ _-]*risk")
REDUCTION = re.compile(r"(?i)relative[ _-]*(risk[ _-]*)?reduction")
# Neither "a 2 log reduction" nor a log-rank test says that the effect is a log.
LOG = re.compile(r"(?i)(?<![a-z])(?<!\d)(?<!\d[ -])(log|ln)(?![a-z]|[ -](rank|reduction))")
WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")  # as in HRLowerCL
LARGEST_USUAL_RATIO = 10  # a larger one is more likely a percentage
LARGEST_FACTOR = 1e6  # that is written out


def log_of(name: str, ratio: object) -> float:
    """Take the log of an overall effect or a margin. Each is a divisor, so neither can be 1."""
    checked = checks.number(name, ratio)
    if checked <= 0 or checked == 1:
        fault = "1 means no difference" if checked == 1 else "a ratio is above 0"
        raise InputError(
            f"{name} is {checked:g}, but effect_scale is 'ratio', and {fault}. Give a ratio such "
            "as 0.8 or 1.25, and not its log."
        )
    return math.log(checked)


def log_of_margin(ratio: object) -> float:
    """Take a margin's log so that 0.8 and 1.25 give the same number, to the last bit."""
    log = log_of("margin", ratio)
    return log if log > 0 else math.log(1 / checks.number("margin", ratio))


def as_factor(log_margin: float) -> str:
    """Format a margin as it was probably given.

    >>> as_factor(math.log(1.1)), as_factor(math.log(1.333)), as_factor(-math.log(0.9))
    ('1.10', '1.333', '1/0.9')
    """
    above, below = (f"{math.exp(sign * log_margin):.10g}" for sign in (1, -1))
    if len(below) + 2 < len(above):
        return f"1/{below}"
    return f"{float(above):.2f}" if len(above.partition(".")[2]) < 2 else above


def ratio_named(text: str) -> str | None:
    """Return the kind of ratio that a label names, whether or not it speaks of its log.

    >>> ratio_named("Hazard ratio for death"), ratio_named("Relative risk"), ratio_named("HR")
    ('hazard ratio', 'risk ratio', None)
    """
    found = KIND.search(text)
    if not found or REDUCTION.search(text):
        return None
    return "risk ratio" if found[2] else f"{found[1].lower()} ratio"


def says_log(text: str) -> bool:
    return bool(LOG.search(text))


def heads_logs(column: str) -> bool:
    """Whether a heading names logs. "HR (log scale)" heads ratios that were only plotted so."""
    return says_log(WORD_BREAK.sub(" ", column)) and "scale" not in column.casefold()


def too_large_a_factor(log: float) -> str | None:
    """Format a factor that is too large to write out, or return None if it is not."""
    return f"exp({log:.0f})" if log > math.log(LARGEST_FACTOR) else None
