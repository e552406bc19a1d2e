"""The estimator's parameters, checked, and the checks that other entry points share."""

import math
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, TypeVar, get_args

import numpy as np

from nabcd_report import limits
from nabcd_report.errors import InputError, quoted, suggest
from nabcd_report.stats.comparison import Bootstrap
from nabcd_report.stats.intervals import IntervalMethod
from nabcd_report.stats.sample import QuantileMethod

PoolOn = Literal["upper", "estimate"]
Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Settings:
    """What a fit used. Results come from this, so a later `set_params` cannot falsify them."""

    bootstrap: Bootstrap
    lipschitz: Mapping[str, float]
    margin: float | None
    treatment_effect: float | None
    threshold: float
    pool_on: PoolOn


def check_settings(params: Mapping[str, Any], modifiers: list[str]) -> Settings:
    margin, effect = params["margin"], params["treatment_effect"]
    if effect is not None and number("treatment_effect", effect) == 0:
        raise InputError("treatment_effect is 0, and Δmax cannot be a share of 0. Leave it out.")
    check_n_jobs(params["n_jobs"])
    slopes = by_modifier("lipschitz", params["lipschitz"], modifiers)
    return Settings(
        check_bootstrap(
            params["interval"],
            params["n_resamples"],
            params["confidence_level"],
            params["quantile_method"],
            params["random_state"],
            params["min_region_size"],
        ),
        {name: slope(name, value) for name, value in slopes.items() if value is not None},
        None if margin is None else positive("margin", margin),
        None if effect is None else float(effect),
        positive("threshold", params["threshold"]),
        one_of("pool_on", params["pool_on"], get_args(PoolOn)),
    )


def check_bootstrap(
    interval: object,
    n_resamples: object,
    confidence_level: object,
    quantile_method: object,
    random_state: object,
    min_region_size: object = 2,
) -> Bootstrap:
    return Bootstrap(
        one_of("interval", interval, get_args(IntervalMethod)),
        whole("n_resamples", n_resamples, 2, limits.RESAMPLES),
        probability("confidence_level", confidence_level),
        one_of("quantile_method", quantile_method, get_args(QuantileMethod)),
        # One patient resamples to itself, which is no interval at all.
        max(2, whole("min_region_size", min_region_size, 1)),
        seed_from(random_state),
    )


def seed_from(random_state: object) -> int:
    if random_state is None:
        return secrets.randbits(31)
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31))
    return whole("random_state", random_state, 0)


def check_n_jobs(n_jobs: object) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"n_jobs is {n_jobs!r}. Give a number of workers, or -1 for every core.")


def by_modifier(option: str, given: object, modifiers: Iterable[str]) -> dict[str, Any]:
    """A mapping whose every key names a modifier."""
    if given is None:
        return {}
    known = list(modifiers)
    if not isinstance(given, Mapping):
        raise InputError(f"{option} must be a dict such as {{{known[0]!r}: ...}}, not {given!r}.")
    for name in given:
        if str(name) not in known:
            raise InputError(
                f"{option} has an entry for {name!r}, which is not a modifier. "
                f"{suggest(name, known)}"
            )
    return {str(name): value for name, value in given.items()}


def slope(modifier: str, value: object) -> float:
    checked = number(f"L for {modifier!r}", value)
    if checked < 0:
        raise InputError(
            f"L for {modifier!r} is {checked}, but L is the size of a slope and cannot be "
            f"negative. Give {-checked}."
        )
    return checked


def slope_grid(modifier: str, values: object) -> list[float]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"The grid of L for {modifier!r} must be a list, not {values!r}.")
    grid = sorted({slope(modifier, value) for value in values})
    if not 1 <= len(grid) <= limits.GRID_POINTS:
        raise InputError(
            f"The grid of L for {modifier!r} has {len(grid):,} values. "
            f"Give from 1 to {limits.GRID_POINTS}."
        )
    return grid


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def positive(name: str, value: object) -> float:
    checked = number(name, value)
    if checked <= 0:
        raise InputError(f"{name} must be positive, not {value}. Give its size, with no sign.")
    return checked


def probability(name: str, value: object) -> float:
    checked = number(name, value)
    if not 0 < checked < 1:
        raise InputError(f"{name} must lie between 0 and 1, not {value}. For 95%, give 0.95.")
    return checked


def whole(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if most is not None and int(value) > most:
        raise InputError(f"{name} is {int(value):,}, above the limit of {most:,}. Lower it.")
    return int(value)


def one_of(name: str, value: object, choices: Iterable[Choice]) -> Choice:
    for choice in choices:
        if isinstance(value, str) and value == choice:
            return choice
    raise InputError(f"{name} must be one of {quoted(choices)}, not {value!r}.")
