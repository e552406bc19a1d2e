"""Pairs of populations: the built-in ones, and the user's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import stats

from nabcd_report.errors import InputError, suggest
from nabcd_report.simulation.populations import Population, Truth, truth

SYSTEMATIC = ("S01", "S03", "S04", "S05", "S06", "S08")
CLINICAL = ("BMI", "AGE", "HBA1C", "EGFR")


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    first: Population
    second: Population
    description: str
    published: float = np.nan  # the "true" nABCD that the method's manuscript prints
    categorical: bool = False
    custom: bool = False

    @property
    def seed_label(self) -> str:
        """A user's pair may be named after its place in a list, which must not alter its draws."""
        return self.description if self.custom else self.name

    def truth(self, n_1: float, n_2: float) -> Truth:
        return truth(self.first, self.second, n_1 / (n_1 + n_2), self.categorical)


@cache
def built_in() -> dict[str, Scenario]:
    def scenario(name: str, first: Any, second: Any, text: str, **more: Any) -> Scenario:
        return Scenario(name, Population(first), Population(second), text, **more)

    def normals(name: str, topic: str, *moments: float, **more: Any) -> Scenario:
        text = "{}: N({}, {}²) and N({}, {}²)".format(topic, *moments)
        return scenario(name, stats.norm(*moments[:2]), stats.norm(*moments[2:]), text, **more)

    def categories(name: str, first: list[float], second: list[float]) -> Scenario:
        shares = [stats.rv_discrete(values=(range(len(p)), p)) for p in (first, second)]
        text = " and ".join("/".join(f"{100 * share:g}" for share in p) for p in (first, second))
        return scenario(name, shares[0], shares[1], f"Categories, %: {text}", categorical=True)

    scenarios = [
        normals("S01", "Null", 50, 10, 50, 10, published=0.0),
        normals("S03", "Location, 0.2 SD", 50, 10, 52, 10, published=0.074),
        normals("S04", "Location, 0.5 SD", 50, 10, 55, 10, published=0.186),
        normals("S05", "Location, 1 SD", 50, 10, 60, 10, published=0.372),
        normals("S06", "Scale", 50, 10, 50, 15, published=0.148),
        scenario(
            "S08",
            stats.norm(50, 10),
            stats.gamma(25, scale=2),
            "Shape: N(50, 10²) and Gamma(shape 25, rate 0.5)",
            published=0.067,
        ),
        normals("BMI", "BMI, Japan and US", 23, 3, 28, 5),
        normals("AGE", "Age, Japan and US", 72, 8, 68, 10),
        normals("HBA1C", "HbA1c, Japan and US", 7.6, 0.9, 8.4, 1.3),
        normals("EGFR", "eGFR, illustrative parameters", 72, 18, 80, 22),
        scenario(
            "SKEWED",
            stats.lognorm(0.8, scale=20),
            stats.lognorm(0.8, scale=28),
            "Skewed: lognormal, medians 20 and 28, log SD 0.8",
        ),
        scenario(
            "TIED",
            stats.binom(6, 0.4),
            stats.binom(6, 0.5),
            "Heavily tied: a score from 0 to 6, Binomial(6, 0.4) and Binomial(6, 0.5)",
        ),
        categories("CAT-NULL", [0.6, 0.3, 0.1], [0.6, 0.3, 0.1]),
        categories("CAT-BINARY", [0.5, 0.5], [0.4, 0.6]),
        categories("CAT-RARE", [0.75, 0.23, 0.02], [0.70, 0.27, 0.03]),
        categories("CAT-STAGES", [0.4, 0.3, 0.2, 0.1], [0.2, 0.25, 0.3, 0.25]),
    ]
    return {each.name: each for each in scenarios}


def resolve(scenarios: Any) -> list[Scenario]:
    """From a name, two distributions, a list of either, or a dict that names the pairs."""
    if isinstance(scenarios, Mapping):
        named = [(str(name), each) for name, each in scenarios.items()]
    else:
        one = isinstance(scenarios, str) or _is_pair(scenarios)
        listed = list(scenarios) if isinstance(scenarios, Iterable) and not one else [scenarios]
        named = [(f"Custom {number}", each) for number, each in enumerate(listed, start=1)]
    resolved = [_resolve_one(each, name) for name, each in named]
    if not resolved or len({each.name for each in resolved}) < len(resolved):
        raise InputError("Give at least one scenario, and each only once.")
    return resolved


def _resolve_one(scenario: Any, name: str) -> Scenario:
    if isinstance(scenario, str):
        if scenario.upper() not in built_in():
            raise InputError(f"There is no scenario {scenario!r}. {suggest(scenario, built_in())}")
        return built_in()[scenario.upper()]
    if not _is_pair(scenario):
        raise InputError(
            f"{scenario!r} is not a scenario. Give a name such as 'S04', or two SciPy "
            "distributions such as (scipy.stats.norm(50, 10), scipy.stats.norm(55, 10))."
        )
    first, second = map(Population.of, scenario)
    return Scenario(name, first, second, " and ".join(map(describe, scenario)), custom=True)


def _is_pair(value: Any) -> bool:
    return (
        isinstance(value, tuple | list)
        and len(value) == 2
        and all(hasattr(each, "cdf") for each in value)
    )


def describe(distribution: Any) -> str:
    if not hasattr(distribution, "dist"):
        classic = hasattr(distribution, "rvs")
        return (
            f"a distribution with mean {distribution.mean():.4g}" if classic else str(distribution)
        )
    arguments = [*map(str, distribution.args), *(f"{k}={v}" for k, v in distribution.kwds.items())]
    return f"{distribution.dist.name}({', '.join(arguments)})"
