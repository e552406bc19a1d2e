"""The estimator's parameters, checked."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from nabcd_report._common import limits
from nabcd_report._common.cells import label_of, labels_named
from nabcd_report._common.checks import (
    as_list,
    by_modifier,
    check_n_jobs,
    number,
    one_of,
    positive,
    probability,
    slope,
    whole,
)
from nabcd_report._common.choices import (
    Combine,
    EffectScale,
    IntervalMethod,
    PoolOn,
    QuantileMethod,
)
from nabcd_report._common.ratios import log_of, log_of_margin
from nabcd_report.errors import InputError, quoted, suggest
from nabcd_report.stats.comparison import Bootstrap


@dataclass(frozen=True)
class Settings:
    """What a fit used. Results come from this, so a later `set_params` cannot falsify them."""

    bootstrap: Bootstrap
    lipschitz: Mapping[str, float]
    margin: float | None  # this and the next are logs, if they were given as ratios
    treatment_effect: float | None
    threshold: float
    pool_on: PoolOn
    # Each later field needs a plain default, which a pickle of an earlier release falls back on.
    combine: Combine = "max"
    link_on: PoolOn | None = None
    anchor: str | None = None
    pools: Mapping[str, list[str]] | None = None
    effect_scale: EffectScale | None = None  # only wording reads it; None if it was not stated

    @property
    def depends_on_seed(self) -> bool:
        """Whether scores come from resamples, and so have Monte Carlo error."""
        return self.pool_on == "upper"

    @property
    def is_strict(self) -> bool:
        """Whether scores come from the strict limits, which the tables must then print."""
        return self.pool_on == "strict"

    @property
    def linkage_rule(self) -> PoolOn:
        """Whose scores order the linkage. No seed may reach the strict rule's pools that way."""
        if self.link_on is None or (self.link_on == "upper" and self.is_strict):
            return self.pool_on
        return self.link_on


def check_settings(
    params: Mapping[str, Any],
    modifiers: list[str],
    regions: list[str],
    codes: Mapping[str, str] | None = None,
) -> Settings:
    """`codes` turns the file's codes of regions into their labels."""
    scale = check_scale(params["effect_scale"])
    effect = params["treatment_effect"]
    if effect is not None and scale == "ratio":
        effect = log_of("treatment_effect", effect)
    if effect is not None and number("treatment_effect", effect) == 0:
        raise InputError("treatment_effect is 0, and Δmax cannot be a share of 0. Leave it out.")
    link_on, anchor = params["link_on"], params["anchor"]
    check_n_jobs(params["n_jobs"])
    slopes = by_modifier("lipschitz", params["lipschitz"], modifiers)
    settings = Settings(
        check_bootstrap(
            params["interval"],
            params["n_resamples"],
            params["confidence_level"],
            params["quantile_method"],
            params["random_state"],
            params["min_region_size"],
        ),
        {name: slope(name, value) for name, value in slopes.items() if value is not None},
        check_margin(params["margin"], scale),
        None if effect is None else float(effect),
        positive("threshold", params["threshold"]),
        one_of("pool_on", params["pool_on"], get_args(PoolOn)),
        one_of("combine", params["combine"], get_args(Combine)),
        None if link_on is None else one_of("link_on", link_on, get_args(PoolOn)),
        None if anchor is None else region_named("The anchor", anchor, regions, codes),
        _check_pools(params["pools"], regions, codes),
        scale,
    )
    if settings.combine == "sum":
        _check_summable(settings)
    return settings


def check_scale(scale: object) -> EffectScale | None:
    return None if scale is None else one_of("effect_scale", scale, get_args(EffectScale))


def check_margin(margin: object, scale: EffectScale | None) -> float | None:
    """On the scale of Δmax."""
    if margin is None:
        return None
    return log_of_margin(margin) if scale == "ratio" else positive("margin", margin)


def _check_summable(settings: Settings) -> None:
    lacks = []
    if not settings.lipschitz:
        lacks.append("no modifier has an L")
    if not settings.margin:
        lacks.append("there is no margin")
    if lacks:
        raise InputError(
            "combine is 'sum', which adds Δmax and sets it against the margin, but "
            f"{' and '.join(lacks)}. Give lipschitz and margin, or leave combine at 'max'."
        )


def regions_meant(
    value: object, regions: list[str], codes: Mapping[str, str] | None = None
) -> list[str]:
    """The regions that a setting's value could mean: by their label, or their code in the file."""
    if label_of(value) in regions:
        return [label_of(value)]
    return [label for label in labels_named(value, regions, codes) if label in regions]


def region_named(
    role: str, value: object, regions: list[str], codes: Mapping[str, str] | None = None
) -> str:
    """The label of the one region that a setting names."""
    found = regions_meant(value, regions, codes)
    if len(found) > 1:
        raise InputError(f"{role} {label_of(value)} could be {quoted(found)}. Give one as text.")
    if not found:
        raise InputError(f"{role} {label_of(value)!r} is not a region. {suggest(value, regions)}")
    return found[0]


def _check_pools(
    given: object, regions: list[str], codes: Mapping[str, str] | None = None
) -> dict[str, list[str]] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise InputError(
            f"pools must be a dict that names each pool, such as {{'Pool A': {regions[:2]}}}, "
            f"not {given!r}."
        )
    pools: dict[str, list[str]] = {}
    pool_of: dict[str, str] = {}
    for key, members in given.items():
        name = label_of(key).strip()
        if not name or name in pools:
            raise InputError(f"The pool name {key!r} is blank or repeated. Give each its own.")
        pools[name] = [
            region_named(f"In the pool {name!r},", member, regions, codes)
            for member in as_list(members)
        ]
        if not pools[name]:
            raise InputError(f"The pool {name!r} is empty. List its regions, or remove it.")
        for region in pools[name]:
            if pool_of.get(region) == name:
                raise InputError(
                    f"The region {region!r} is twice in the pool {name!r}. List it once."
                )
            if region in pool_of:
                raise InputError(
                    f"The region {region!r} is in the pools {pool_of[region]!r} and {name!r}. "
                    "List it once."
                )
            pool_of[region] = name
    return pools or None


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
