"""A starting point for L, from published subgroups or from an earlier trial's patients.

Both give an average slope, which can only understate the steepest one. L is a bound, so where there
is an interval, use the limit that lies farther from zero: a slope that was estimated near zero from
weak evidence would let any regions pool. Neither is ever used silently: pass `bound` to `NABCD` and
`source` to `Report` yourself. This is this project's extension of the method.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from nabcd_report._common import checks
from nabcd_report._common.cells import label_of, numbers_of
from nabcd_report._common.choices import EffectScale
from nabcd_report._common.frames import (
    TEXT_FIX,
    category_codes,
    factorise,
    is_frame,
    position_of,
    to_pandas,
)
from nabcd_report.analysis.settings import check_scale
from nabcd_report.errors import InputError, quoted, suggest, warn
from nabcd_report.intake.forest_plot import Subgroups, subgroups_of
from nabcd_report.intake.oddities import warn_of_codes, warn_of_labels
from nabcd_report.stats.interaction import contrasts
from nabcd_report.stats.sample import Floats
from nabcd_report.stats.subgroups import Change, differences, steepest, trend

__all__ = ["SlopeEstimate", "from_patients", "from_subgroups"]

GRID_FACTORS = (1, 1.5, 2, 3)  # upward only, since the estimate understates
CAVEAT = "This is an average slope, which may understate the steepest one."
NO_LIMITS = "with no allowance for sampling error."
YES_NO = {"Y": 1, "N": 0}


@dataclass(frozen=True)
class SlopeEstimate:
    """An estimate of how fast the treatment effect changes with a modifier.

    Attributes
    ----------
    bound : float
        The suggested L: the confidence limit that lies farther from zero or, if that is larger or
        there is no interval, the steepest slope between subgroups.
    lipschitz : float
        The size of the estimate itself. It is no bound, since it ignores sampling error.
    grid : list of float
        Values for the sensitivity analysis, from the estimate up to `bound` at least.
    source : str
        Where it came from, for `Report(lipschitz_sources=...)`.
    slope, standard_error, lower, upper : float
        With its sign. From subgroups with limits it is the trend; without, the last three are NaN.
    """

    lipschitz: float
    grid: list[float]
    source: str
    slope: float
    standard_error: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    bound: float = np.nan


def from_subgroups(
    subgroups: Any,
    *,
    modifier: str,
    effect: str,
    categorical: bool = False,
    lower: str | None = None,
    upper: str | None = None,
    confidence_level: float = 0.95,
    effect_scale: EffectScale | None = None,
    se: str | None = None,
) -> SlopeEstimate:
    """A cautious L from the rows of a forest plot.

    It is the steepest change in effect between neighbouring subgroups or, if that is larger, the
    confidence limit of the linear trend that lies farther from zero.

    Parameters
    ----------
    subgroups : DataFrame
        One row a subgroup. No two may share a patient.
    modifier : str
        The column of each subgroup's typical value, such as its mean, or of its category.
    effect : str
        The column of treatment effects. Each cell may hold its interval too: "0.7 (0.5 to 0.9)".
    categorical : bool, default=False
        L is then the largest difference in effect between two subgroups, or its upper limit.
    lower, upper : str, default=None
        The columns of the effects' confidence limits. Without them, L ignores sampling error.
    confidence_level : float, default=0.95
        Of those limits, and of the limit that is offered.
    effect_scale : {"difference", "ratio"}, default=None
        With "ratio", L is the change in the log ratio. None means "difference", with a warning if
        no estimate or limit is below 0.
    se : str, default=None
        The column of standard errors, in place of limits. With "ratio", they are those of the logs.

    Examples
    --------
    >>> table = pd.DataFrame({"HBA1C": [7.0, 8.0, 9.5], "EFFECT": [-0.5, -0.8, -1.1]})
    >>> found = from_subgroups(table.assign(SE=0.1), modifier="HBA1C", effect="EFFECT", se="SE")
    >>> round(found.bound, 3)
    0.347
    """
    checks.probability("confidence_level", confidence_level)
    scale = check_scale(effect_scale)
    given = {"lower": lower, "upper": upper, "se": se}
    named = {role: name for role, name in given.items() if name is not None}
    if list(named) not in ([], ["lower", "upper"], ["se"]):
        raise InputError("Name the columns of both limits, lower and upper, or else that of se.")
    frame = _as_frame(subgroups)
    levels, effects, *spread = _columns(frame, modifier=modifier, effect=effect, **named)
    others = frame.drop(columns=[each.name for each in (levels, effects, *spread)])
    rows = subgroups_of(levels, effects, spread, others, categorical, scale, confidence_level)

    z = float(stats.norm.ppf((1 + confidence_level) / 2))
    offer = _between_categories if categorical else _along_the_modifier
    change, bound, how = offer(rows, z, f"{100 * confidence_level:g}%")
    if bound == 0:
        warn("The subgroups' effects are equal, and an L of 0 lets any regions pool.")
    what = "Log ratios" if scale == "ratio" else "Effects"
    source = f"{what} in {len(rows.names)} subgroups of {modifier} ({'; '.join(rows.names)}); {how}"
    if not categorical:
        source += f" {CAVEAT}"
    return _slope_estimate(change, z, source, bound, in_grid=bound)


def _along_the_modifier(rows: Subgroups, z: float, level: str) -> tuple[Change, float, str]:
    """The estimate, the bound, and the end of the sentence that says where they came from."""
    step = steepest(rows.values, rows.effects)
    how = f"steepest {_from_and_to(rows, step)}"
    if rows.errors is None:
        return step, abs(step.estimate), f"{how}, {NO_LIMITS}"
    line = trend(rows.values, rows.effects, rows.errors)
    how += (
        f", at {abs(step.estimate):.3g}. The weighted linear trend is {line.estimate:.3g} "
        f"(standard error {line.standard_error:.3g}). L is the larger of the steepest slope and "
        f"the trend's {level} confidence limit that lies farther from zero."
    )
    return line, max(abs(step.estimate), line.far_limit(z)), how


def _between_categories(rows: Subgroups, z: float, level: str) -> tuple[Change, float, str]:
    errors = np.full(len(rows.effects), np.nan) if rows.errors is None else rows.errors
    found = differences(rows.effects, errors)
    largest = max(found, key=lambda change: change.estimate)
    how = f"steepest {_from_and_to(rows, largest)}"
    if rows.errors is None:
        return largest, largest.estimate, f"{how}, {NO_LIMITS}"
    widest = max(found, key=lambda change: change.far_limit(z))
    how += (
        f", at {largest.estimate:.3g}. L is the largest upper {level} confidence limit of any "
        f"difference, which is that {_from_and_to(rows, widest)}."
    )
    return largest, widest.far_limit(z), how


def _from_and_to(rows: Subgroups, change: Change) -> str:
    first, second = (rows.levels[position] for position in change.between or ())
    return f"from {first} to {second}"


def from_patients(
    patients: Any,
    *,
    modifier: str,
    treatment: str,
    outcome: str,
    active: object = None,
    control: object = None,
    categorical: bool = False,
    confidence_level: float = 0.95,
) -> SlopeEstimate:
    """The treatment × modifier coefficient of a linear model, with its HC3 interval.

    Parameters
    ----------
    patients : DataFrame
        One row a patient. Rows with a missing value are left out, with a warning.
    modifier, treatment, outcome : str
        Columns. The outcome is a number, or an event as 1/0 or Y/N.
    active, control : values of the treatment column, default=None
        Needed only with more than two arms. Of two, the one that sorts last is the active one.
    categorical : bool, default=False
        The slope is then the largest difference in effect between two categories, and `bound` is
        the largest upper limit over every two of them.
    confidence_level : float, default=0.95

    Examples
    --------
    >>> from nabcd_report.datasets import make_diabetes_trial
    >>> trial = make_diabetes_trial()
    >>> found = from_patients(
    ...     trial, modifier="HBA1C", treatment="ARM", outcome="CHANGE", active="Active"
    ... )
    >>> bool(found.lower < -0.3 < found.upper)  # the slope that the trial was simulated with
    True
    """
    checks.probability("confidence_level", confidence_level)
    levels, arms, outcomes = _columns(
        _as_frame(patients), modifier=modifier, treatment=treatment, outcome=outcome
    )
    treated, compared = _treated(arms, active, control)
    response = _response(outcomes)
    values, codes = category_codes(levels) if categorical else (numbers_of(levels, TEXT_FIX), {})
    used = ~np.isnan(treated + response + values)
    if left_out := int((~used).sum()):
        warn(f"Rows with a missing value, or in another arm, are left out: {left_out:,}.")
    warn_of_codes(str(outcome), response[used])
    if categorical:
        warn_of_labels(str(modifier), levels[used])
    else:  # one 999 is enough to flatten the slope
        warn_of_codes(str(modifier), values[used])
    if len(set(response[used])) < 2:
        raise InputError(
            f"The outcome {outcome!r} does not vary, so it has no slope. Name another."
        )

    found, degrees = contrasts(values[used], treated[used] == 1, response[used], categorical)
    if not found:
        need = (
            "two patients in each of two or more categories"
            if categorical
            else "patients at several values"
        )
        raise InputError(
            f"Each arm needs {need} of {modifier!r}. Give more data, or merge categories."
        )
    multiple = float(stats.t.ppf((1 + confidence_level) / 2, degrees))
    category = {
        code: f"{label} (n = {(values[used] == code).sum():,})" for label, code in codes.items()
    }

    def in_words(contrast: Change) -> str:
        lower, upper = contrast.limits(multiple)
        interval = f"{100 * confidence_level:g}% HC3 interval {lower:.3g} to {upper:.3g}"
        text = f"{contrast.estimate:.3g} ({interval})"
        if contrast.between is None:
            return text
        return f"{text} between {' and '.join(category[code] for code in contrast.between)}"

    largest = max(found, key=lambda contrast: contrast.estimate)
    widest = max(found, key=lambda contrast: contrast.far_limit(multiple))
    source = (
        f"Interaction of {treatment} ({compared}) with {modifier} on {outcome} in {used.sum():,} "
        f"patients: {in_words(largest)}."
    )
    source += " This is the largest difference between categories." if categorical else f" {CAVEAT}"
    if widest is not largest:
        source += f" A smaller difference has a larger upper limit: {in_words(widest)}."
    bound = widest.far_limit(multiple)
    return _slope_estimate(largest, multiple, source, bound, in_grid=largest.far_limit(multiple))


def _slope_estimate(
    change: Change, multiple: float, source: str, bound: float, in_grid: float
) -> SlopeEstimate:
    """The limits lie `multiple` standard errors away. The grid also holds the value `in_grid`."""
    size = abs(change.estimate)
    rounded = float(f"{size:.3g}")
    points = [in_grid, *(factor * rounded for factor in GRID_FACTORS)]
    grid = sorted({float(f"{point:.3g}") for point in points})
    lower, upper = change.limits(multiple)
    return SlopeEstimate(
        size, grid, source, change.estimate, change.standard_error, lower, upper, bound
    )


def _as_frame(table: Any) -> pd.DataFrame:
    return to_pandas(table) if is_frame(table) else pd.DataFrame(table)


def _columns(frame: pd.DataFrame, **names: str) -> list[pd.Series]:
    positions = [position_of(name, frame, role) for role, name in names.items()]
    if len(set(positions)) < len(positions):
        raise InputError(f"The {' and the '.join(names)} must be different columns.")
    return [frame.iloc[:, position] for position in positions]


def _treated(column: pd.Series, active: object, control: object) -> tuple[Floats, str]:
    """Code the active arm as 1, the control as 0 and others as NaN, and name the comparison."""
    codes, values = factorise(column)
    arms = list(values)
    named = [None if arm is None else label_of(arm) for arm in (control, active)]
    for arm in named:
        if arm is not None and arm not in arms:
            raise InputError(
                f"The treatment {column.name!r} has no arm {arm!r}. {suggest(arm, arms)}"
            )
    others = [arm for arm in arms if arm not in named]
    if None in named and len(arms) != 2:
        raise InputError(
            f"The treatment {column.name!r} must have two arms, but has {len(arms):,}: "
            f"{quoted(arms, 6)}. Name the active and the control arm, or another column."
        )
    first, second = (others.pop(0) if arm is None else arm for arm in named)
    if first == second:
        raise InputError(f"The active and the control arm are both {first!r}. Name two arms.")
    treated = np.select(
        [codes == arms.index(first), codes == arms.index(second)], [0.0, 1.0], np.nan
    )
    return treated, f"{second} against {first}"


def _response(column: pd.Series) -> Floats:
    column = column.astype(object).map(lambda cell: YES_NO.get(cell, cell))
    return numbers_of(column, "An outcome is a number, or an event as 1/0 or Y/N.")
