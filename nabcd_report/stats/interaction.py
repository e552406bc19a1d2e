"""Treatment × modifier interaction by least squares, with an HC3 standard error."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from nabcd_report.stats.sample import Floats


@dataclass(frozen=True)
class Contrast:
    estimate: float
    standard_error: float
    degrees_of_freedom: int
    between: tuple[int, int] | None = None  # two categories' codes, the lower effect first


def contrasts(
    modifier: Floats, treated: NDArray[np.bool_], outcome: Floats, categorical: bool
) -> list[Contrast]:
    """The change in effect per unit, or its difference between each two categories.

    With every interaction in the model, each arm is fitted on its own, and the variances add.
    Empty if an arm has too few patients or values for that.
    """
    codes = np.unique(modifier)
    if categorical:
        design = (modifier[:, None] == codes).astype(np.float64)
    else:
        design = np.column_stack([np.ones(len(modifier)), modifier - modifier.mean()])
    control, active = (_fit(design[arm], outcome[arm]) for arm in (~treated, treated))
    if control is None or active is None or design.shape[1] < 2:
        return []
    effects, variances = active[0] - control[0], active[1] + control[1]
    degrees = len(outcome) - 2 * design.shape[1]
    if not categorical:
        return [Contrast(float(effects[1]), float(np.sqrt(variances[1])), degrees)]
    return [
        Contrast(
            float(effects[high] - effects[low]),
            float(np.sqrt(variances[low] + variances[high])),  # cell means are independent
            degrees,
            (int(codes[low]), int(codes[high])),
        )
        for low, high in combinations(np.argsort(effects), 2)
    ]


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
