"""Comparing and ordering labels."""

import re
import unicodedata
from collections.abc import Iterable

NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
STRAY_MARKS = re.compile(r"""[.,;:'’"*?!]|(?<=\w)[-_](?=\w)""")
MEANS_MISSING = re.compile(
    r"(?i)missing|unk(nown)?|refused|not (done|known|recorded|applicable|available)|n[/.]?[ad]\.?"
)
# What a row of totals has in place of a patient's id or region.
SUMS = {"total", "subtotal", "grand total", "sum", "合計", "小計", "合计", "总计"}
TOTALS = SUMS | {"mean", "average"}
EVERYONE = re.compile(
    r"(?i)(n[ _])?(overall|all|total|全体)"
    r"([ _](n|number|patients|subjects|participants|population))?"
)
OPEN_ENDS = (
    re.compile(r"(?i)[<≤≦＜]|未満|以下|\b(under|below|less|younger|up to)\b"),
    re.compile(r"(?i)[>≥≧＞]|以上|\d\s*\+|\b(over|above|more|greater|older|at least)\b"),
)
TWO_ENDS = re.compile(r"\d\D*(\bto\b|\band\b|[-–~〜<≤≦,])\D*\d")


def is_like_a_total(label: str) -> bool:
    """For a row of a published table, which may carry its size: "Overall (N = 612)"."""
    name = " ".join(label.partition("(")[0].split())
    return name.casefold() in SUMS or bool(EVERYONE.fullmatch(name))


def open_at_one_end(labels: Iterable[str]) -> list[str]:
    """Ranges that have no lower end, or else no upper one, if there are several: they overlap.

    >>> open_at_one_end(["Under 65", "65 to <75", "≥65 (n = 80)", "75 or over"])
    ['≥65 (n = 80)', '75 or over']
    """
    ends: list[list[str]] = [[], []]
    for label in labels:
        name = label.partition("(")[0]
        below, above = (bool(each.search(name)) for each in OPEN_ENDS)
        if below != above and re.search(r"\d", name) and not TWO_ENDS.search(name):
            ends[above].append(label)
    return next((same for same in ends if len(same) > 1), [])


def fold(label: str) -> str:
    """What is left of a label without case, spacing, width and invisible characters."""
    plain = unicodedata.normalize("NFKC", label).casefold()
    return "".join(c for c in plain if not c.isspace() and unicodedata.category(c) != "Cf")


def without_marks(label: str) -> str | float:
    """What is left of a label without its accents and punctuation too."""
    if NUMBER.fullmatch(label):
        return float(label)  # "01" and "1"
    letters = "".join(
        c for c in unicodedata.normalize("NFD", fold(label)) if not "\u0300" <= c <= "\u036f"
    )
    return letters if re.search(r"\d[-.,]\d", letters) else STRAY_MARKS.sub("", letters)


def lookalikes(labels: Iterable[str]) -> list[str]:
    """The first set of labels that are spellings of one name; empty if there is none."""
    spellings: dict[str, list[str]] = {}
    for label in labels:
        spellings.setdefault(fold(label), []).append(label)
    return next((same for same in spellings.values() if len(same) > 1), [])


def in_order(labels: Iterable[str]) -> list[str]:
    """Sorted by value if every label is a number, else as text."""
    ordered = sorted(labels)
    return sorted(ordered, key=float) if all(map(NUMBER.fullmatch, ordered)) else ordered
