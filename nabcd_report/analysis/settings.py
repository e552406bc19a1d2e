"""The estimator's parameters, checked."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from nabcd_report._common import limits
from nabcd_report._common.checks import (
    by_modifier,
    check_n_jobs,
    number,
    one_of,
    positive,
    probability,
    slope,
    whole,
)
from nabcd_report._common.choices import IntervalMethod, PoolOn, QuantileMethod
from nabcd_report.errors import InputError
from nabcd_report.stats.comparison import Bootstrap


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
