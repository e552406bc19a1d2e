"""Treatment × modifier interaction by least squares, with an HC3 standard error."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nabcd_report.stats.sample import Floats


@dataclass(frozen=True)
class Contrast:
    estimate: float
    standard_error: float
    degrees_of_freedom: int


def largest_contrast(
    modifier: Floats, treated: NDArray[np.bool_], outcome: Floats, categorical: bool
) -> Contrast | None:
    """The change in effect per unit, or its largest difference between two categories.

    With every interaction in the model, each arm is fitted on its own, and the variances add.
    None if an arm has too few patients or values for that.
    """
    if categorical:
        design = (modifier[:, None] == np.unique(modifier)).astype(np.float64)
    else:
        design = np.column_stack([np.ones(len(modifier)), modifier - modifier.mean()])
    control, active = (_fit(design[arm], outcome[arm]) for arm in (~treated, treated))
    if control is None or active is None or design.shape[1] < 2:
        return None
    effects, variances = active[0] - control[0], active[1] + control[1]
    degrees = len(outcome) - 2 * design.shape[1]
    if not categorical:
        return Contrast(float(effects[1]), float(np.sqrt(variances[1])), degrees)
    extremes = np.argsort(effects)[[0, -1]]  # cell means are independent of each other
    return Contrast(float(np.ptp(effects)), float(np.sqrt(variances[extremes].sum())), degrees)


def _fit(design: Floats, outcome: Floats) -> tuple[Floats, Floats] | None:
    """Coefficients and their HC3 variances."""
    if len(design) <= design.shape[1] or np.linalg.matrix_rank(design) < design.shape[1]:
        return None
    inverse = np.linalg.pinv(design)
    leverage = (design * inverse.T).sum(axis=1)
    if leverage.max() > 1 - 1e-9:
        return None
    coefficients = inverse @ outcome
    residuals = (outcome - design @ coefficients) / (1 - leverage)
    return coefficients, inverse**2 @ residuals**2
