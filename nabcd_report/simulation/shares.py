"""The shares of categories or values that a paper's baseline table gives, checked."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from nabcd_report._common import checks, limits
from nabcd_report._common.cells import Code, clean_label, half_a_unit, labels_named
from nabcd_report._common.text import is_like_a_total, open_at_one_end
from nabcd_report.errors import InputError, doubt, quoted, warn


@dataclass(frozen=True)
class Shares:
    """The share of each category or, for a score or a 0/1 number, of each value."""

    shares: dict[str, float]  # of the patients who have a value; they add up to 1
    missing: float = 0.0  # the share of all patients who have none
    n_patients: int | None = None  # if counts were given

    def in_words(self, levels: Mapping[str, str]) -> str:
        text = ", ".join(f"{levels.get(x, x)} {100 * p:.3g}%" for x, p in self.shares.items())
        if self.missing:
            text += f" of those with a value, and {100 * self.missing:.3g}% missing"
        if self.n_patients is not None:
            text += f", from counts of {self.n_patients:,} patients"
        return text


def with_whole_keys(given: Mapping[Any, Any]) -> dict[Any, Any]:
    """Rejoin a key such as 1.5, which TOML reads as a table 1 that holds a key 5.

    >>> with_whole_keys({"1": {"5": 30}, "2": 70})
    {'1.5': 30, '2': 70}
    """
    joined: dict[Any, Any] = {}
    for key, value in given.items():
        if isinstance(value, Mapping) and value and all(str(each).isdecimal() for each in value):
            joined |= {f"{key}.{decimals}": amount for decimals, amount in value.items()}
        else:
            joined[key] = value
    return joined


def coded_as_missing(labels: Collection[str], codes: Collection[Code]) -> set[str]:
    return {label for code in codes for label in labels_named(code, labels)}


def read_shares(where: str, given: Mapping[Any, Any], missing: Collection[Code]) -> Shares:
    amounts = {
        clean_label(key) or "": checks.number(f"{where}: the share of {key!r}", amount)
        for key, amount in given.items()
    }
    if "" in amounts or len(amounts) < len(given) or len(amounts) > limits.CATEGORIES:
        raise InputError(
            f"{where} has a blank or repeated category, or more than {limits.CATEGORIES}. Name "
            "each once."
        )
    without_a_value = coded_as_missing(amounts, missing)
    known = {label: amount for label, amount in amounts.items() if label not in without_a_value}
    total, total_known = sum(amounts.values()), sum(known.values())
    if min(amounts.values()) < 0 or not total_known:
        raise InputError(
            f"{where} has a negative share, or only zeros and missing values. Give shares from 0 "
            "up."
        )
    _check_totals(where, amounts, known)
    shares = {label: amount / total_known for label, amount in known.items()}
    share_missing = 1 - total_known / total
    if _rounds_to_a_whole(amounts.values()):
        return Shares(shares, share_missing)
    if len(amounts) == 1 or any(amount % 1 for amount in amounts.values()):
        raise InputError(
            f"{where} has shares that add up to {total:g}. Make them add up to 1 or to 100, with "
            "every category listed, or give counts."
        )
    if total <= 120:
        warn(
            f"{where} adds up to {total:g} and not to 100, so it was read as counts of patients. "
            "If they are percentages, list every category."
        )
    return Shares(shares, share_missing, round(total))


def _check_totals(where: str, amounts: dict[str, float], known: dict[str, float]) -> None:
    """Refuse a total, and doubt a subtotal. Taken for a category, either shrinks every distance."""
    names = {label.casefold() for label in amounts}
    n_means_no = bool(names & {"y", "yes"}) and "no" not in names
    is_whole = _rounds_to_a_whole(amounts.values())
    sums = _sums_of_neighbours(amounts)
    filled = [label for label, amount in known.items() if amount]
    for label in filled:
        is_named_so = is_like_a_total(label)
        may_be_the_size = label.casefold() == "n" and not n_means_no and len(amounts) > 2
        # A table may count the patients with no value in its total, or leave them out.
        is_the_sum = _is_sum_of_the_rest(label, amounts) or _is_sum_of_the_rest(label, known)
        # ALL may be a leukaemia, and N a category, if the amounts add up to 100% with them.
        is_surely_a_total = is_named_so and label.casefold() != "all"
        spoils_the_whole = (is_named_so or may_be_the_size) and not is_whole
        if is_the_sum and (is_surely_a_total or spoils_the_whole):
            raise InputError(
                f"{where} has {label!r}, which is the sum of the others, and so a total and no "
                "category. Remove it. If it is a category, give it another name."
            )
        is_a_sum = label in sums or (is_the_sum and len(filled) > 2)
        if is_named_so or (is_the_sum and may_be_the_size) or (is_a_sum and not is_whole):
            why = ", since it is the sum of others" if is_a_sum else ""
            doubt(
                f"{where} has {label!r}, which was taken as a category but may be a total{why}.",
                "If it is one, remove it, and list every category.",
            )
    if not (is_whole or sums) and (nested := open_at_one_end(known)):
        doubt(f"{where} has {quoted(nested)}, which overlap.", "Count each patient once.")


def _sums_of_neighbours(amounts: dict[str, float]) -> list[str]:
    """The labels whose amount is the sum of two or more that stand just before or after it."""
    labels = [label for label, amount in amounts.items() if amount]
    exact, rounded = [], []
    for place, label in enumerate(labels):
        for side in (labels[place + 1 :], labels[:place][::-1]):
            runs = [[amounts[each] for each in side[:n]] for n in range(2, len(side) + 1)]
            if any(math.isclose(sum(run), amounts[label]) for run in runs):
                exact.append(label)
            if any(_rounds_to(amounts[label], run, 0) for run in runs):
                rounded.append(label)
    # Counts are not rounded. Percentages show themselves by making a whole without their sums.
    for left_out in (*([each] for each in rounded), rounded):
        if _rounds_to_a_whole([amounts[each] for each in labels if each not in left_out]):
            return exact + left_out
    return exact


def _is_sum_of_the_rest(label: str, amounts: dict[str, float]) -> bool:
    """Whether an amount is the others' sum. Shares may be off by rounding, but counts may not."""
    rest = [amount for name, amount in amounts.items() if name != label]
    least_decimals = {1.0: 2, 100.0: 0}.get(amounts[label], 6)
    return bool(rest) and _rounds_to(amounts[label], rest, least_decimals)


def _rounds_to_a_whole(amounts: Collection[float]) -> bool:
    """Whether the amounts add up to 1 or to 100, but for rounding."""
    return _rounds_to(1, amounts, least_decimals=2) or _rounds_to(100, amounts, least_decimals=0)


def _rounds_to(whole: float, amounts: Collection[float], least_decimals: int) -> bool:
    allowed = len(amounts) * half_a_unit(amounts, least_decimals)
    return abs(sum(amounts) - whole) <= allowed + 1e-9
