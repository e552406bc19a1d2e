"""Checks of one setting. Each returns the value to use, or names the fault and the fix."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

from nabcd_report._common import limits
from nabcd_report.errors import InputError, quoted, suggest

Allowed = TypeVar("Allowed")


def check_n_jobs(n_jobs: object) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"n_jobs is {n_jobs!r}. Give a number of workers, or -1 for every core.")


def check_replications(n_replications: object) -> None:
    whole("n_replications", n_replications, 2, limits.REPLICATIONS)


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


def one_of(name: str, value: object, choices: Iterable[Allowed]) -> Allowed:
    for choice in choices:
        if isinstance(value, str) and value == choice:
            return choice
    raise InputError(f"{name} must be one of {quoted(choices)}, not {value!r}.")


def as_list(given: object) -> list[Any]:
    """A setting that takes several names takes a single one too, or None for none."""
    if given is None:
        return []
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return list(given)
    return [given]
