"""One planned region: its size, and the population that each modifier is drawn from."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from nabcd_report.simulation.curves import Curve
from nabcd_report.simulation.populations import Population
from nabcd_report.stats.sample import Floats, Sample


@dataclass(frozen=True, eq=False)
class Discrete:
    """Values with their shares. For categories, the values are codes."""

    values: Floats
    shares: Floats
    missing: float = 0.0  # the share of patients who are drawn with no value

    def ppf(self, probability: Floats) -> Floats:
        among_the_rest = probability / (1 - self.missing)
        drawn = self.values[self.shares.cumsum()[:-1].searchsorted(among_the_rest, side="right")]
        return np.where(among_the_rest > 1, np.nan, drawn)


@dataclass(frozen=True, eq=False)
class PlannedRegion:
    n: int
    source: str | None
    summaries: dict[str, Curve | Discrete]  # by modifier; each is drawn on its own
    rows: dict[str, Floats]  # the other modifiers' pilot values, which are drawn a row at a time
    descriptions: dict[str, str]

    def population(self, modifier: str) -> Population:
        if modifier in self.rows:
            return Population.empirical(Sample.of(self.rows[modifier]))
        summary = self.summaries[modifier]
        if isinstance(summary, Curve):
            return Population(summary)
        return Population(stats.rv_discrete(values=(summary.values, summary.shares)))

    def central_range(self, modifier: str) -> tuple[float, float]:
        """That of 95% of the patients."""
        low, high = self.population(modifier).quantile([0.025, 0.975])
        return float(low), float(high)
