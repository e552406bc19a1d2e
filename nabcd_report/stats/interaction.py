"""Treatment × modifier interaction by least squares, with an HC3 standard error."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from nabcd_report.stats.sample import Floats
from nabcd_report.stats.subgroups import Change


def contrasts(
    modifier: Floats, treated: NDArray[np.bool_], outcome: Floats, categorical: bool
) -> tuple[list[Change], int]:
    """The change in effect per unit, or its difference between each two categories.

    With every interaction in the model, each arm is fitted on its own, and the variances add.
    The list is empty if an arm has too few patients or values for that. Of two categories, the one
    with the lower effect comes first. The number is the degrees of freedom.
    """
    codes = np.unique(modifier)
    if categorical:
        design = (modifier[:, None] == codes).astype(np.float64)
    else:
        design = np.column_stack([np.ones(len(modifier)), modifier - modifier.mean()])
    degrees = len(outcome) - 2 * design.shape[1]
    control, active = (_fit(design[arm], outcome[arm]) for arm in (~treated, treated))
    if control is None or active is None or design.shape[1] < 2:
        return [], degrees
    effects, variances = active[0] - control[0], active[1] + control[1]
    if not categorical:
        return [Change(float(effects[1]), float(np.sqrt(variances[1])))], degrees
    return [
        Change(
            float(effects[high] - effects[low]),
            float(np.sqrt(variances[low] + variances[high])),  # cell means are independent
            (int(codes[low]), int(codes[high])),
        )
        for low, high in combinations(np.argsort(effects), 2)
    ], degrees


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
