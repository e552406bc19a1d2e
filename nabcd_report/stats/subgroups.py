"""How fast the effect changes across disjoint subgroups, whose variances are taken as known."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from nabcd_report.stats.sample import Floats


@dataclass(frozen=True)
class Change:
    estimate: float
    standard_error: float  # NaN if the subgroups have none
    between: tuple[int, int] | None = None  # two subgroups' positions, or two categories' codes

    def limits(self, multiple: float) -> tuple[float, float]:
        reach = multiple * self.standard_error
        return self.estimate - reach, self.estimate + reach

    def far_limit(self, multiple: float) -> float:
        return abs(self.estimate) + multiple * self.standard_error


def steepest(values: Floats, effects: Floats) -> Change:
    """Per unit of the modifier, between neighbours."""
    order = np.argsort(values)
    slopes = np.diff(effects[order]) / np.diff(values[order])
    step = int(np.abs(slopes).argmax())
    return Change(float(slopes[step]), np.nan, (int(order[step]), int(order[step + 1])))


def trend(values: Floats, effects: Floats, errors: Floats) -> Change:
    """The slope of a straight line, fitted with inverse-variance weights."""
    weights = errors**-2
    centred = values - np.average(values, weights=weights)
    information = (weights * centred**2).sum()
    slope = (weights * centred * (effects - effects[0])).sum() / information
    return Change(float(slope), float(information**-0.5))


def differences(effects: Floats, errors: Floats) -> list[Change]:
    """Between every two categories, from the lower effect to the higher."""
    return [
        Change(float(effects[j] - effects[i]), float(np.hypot(errors[i], errors[j])), (i, j))
        for i, j in combinations(np.argsort(effects, kind="stable").tolist(), 2)
    ]
