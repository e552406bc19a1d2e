"""A list in a sentence."""

from collections.abc import Sequence


def joined(items: Sequence[str]) -> str:
    """As in "A, B and C"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def all_of(n: int) -> str:
    """As in "both pairs" and "all 3 pairs"."""
    return "both" if n == 2 else f"all {n:,}"
