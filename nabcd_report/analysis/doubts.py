"""What casts doubt on the data. Each is said aloud, and no value is changed on a guess."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from itertools import combinations

import numpy as np

from nabcd_report._common.cells import MISSING_NUMBER, label_of
from nabcd_report._common.text import NUMBER, fold
from nabcd_report.errors import doubt, quoted
from nabcd_report.stats.sample import Sample

LIKE_A_CODE = re.compile(r"-?(9+[6-8]?|888+|777+|9+\.9+)|-(1|[7-8]+)|0")
FEWEST_VALUES = 10  # to tell what is usual
RAREST_ZERO = 0.05  # a zero that more patients have is a measurement
LIKE_MISSING = re.compile(r"n/?a|nan|null|missing|blank|empty|not(available|recorded)|\?+|-+")
NO_REGION = re.compile(r"unk(nown)?|none|nd")  # as categories, these can be real answers
STRAY_MARKS = re.compile(r"""[.,;:'’"*?!]|(?<=\w)[-_](?=\w)""")
SHORTEST_MISSPELT = 5  # letters in a word
RAREST_SPELLING = 0.2  # of the other spelling's patients


def of_values(name: str, samples: Collection[Sample]) -> Iterator[str]:
    """A value such as 999 that lies far from all the others."""
    values = np.concatenate([each.values for each in samples])
    if len(values) < 3:
        return
    counts = np.concatenate([each.counts for each in samples])
    extremes = [values.min(), values.max()]
    if not any(LIKE_A_CODE.fullmatch(f"{value:.5g}") or value > 9e4 for value in extremes):
        return
    ends = np.unique(values)
    ends = np.union1d(ends[:4], ends[-4:])
    codes = [v for v in ends if LIKE_A_CODE.fullmatch(f"{v:.0f}" if v % 1 == 0 else f"{v:.5g}")]
    if counts[values == 0].sum() > RAREST_ZERO * counts.sum():
        codes = [code for code in codes if code]
    usual = ~np.isin(values, codes)
    if counts[usual].sum() < FEWEST_VALUES or not np.ptp(values[usual]):
        return
    low, high = values[usual].min(), values[usual].max()
    for code in codes:
        if max(low - code, code - high) > (high - low) / 2 or (code <= -9 and low >= 0):
            n = int(counts[values == code].sum())
            text = label_of(float(f"{code:.5g}") if code % 1 else code)
            yield doubt(
                f"{name} is {text} in {n:,} patient{'s' * (n > 1)}, far from its other values "
                f"({low:.6g} to {high:.6g}). It was analysed as a measurement, but may be a code "
                "for missing.",
                f"If so, make it missing, as with --missing {name}={text}.",
            )


def of_labels(
    name: str, sizes: Mapping[str, int], is_region: bool, meant: Collection[str] = ()
) -> Iterator[str]:
    """`meant` are labels that the file or the spec shows to be meant as they stand."""
    noun = "region" if is_region else "category"
    odd = [
        label
        for label in sizes
        if label not in meant
        and (
            MISSING_NUMBER.fullmatch(label)
            or LIKE_MISSING.fullmatch(word := fold(label).strip("<>()[]"))
            or (is_region and NO_REGION.fullmatch(word))
        )
    ]
    if odd:
        yield doubt(
            f"{name} holds {quoted(odd)}, which was taken as a {noun} but may mean missing.",
            f'If it does, make it missing, as with --missing "{name}={odd[0]}".',
        )
    bare = {label: _without_marks(label) for label in sizes}
    for pair in combinations(sizes, 2):
        rare, common = sorted(pair, key=sizes.__getitem__)
        if bare[rare] == bare[common] or (
            sizes[rare] <= RAREST_SPELLING * sizes[common] and _is_slip(rare, common)
        ):
            yield doubt(
                f"{name} holds both {common!r} and {rare!r}, which were counted apart.",
                f"If they are one {noun}, correct the data"
                + (", or group them under [regions]." if is_region else "."),
            )


def _without_marks(label: str) -> str | float:
    if NUMBER.fullmatch(label):
        return float(label)  # "01" and "1"
    letters = "".join(
        c for c in unicodedata.normalize("NFD", fold(label)) if not "\u0300" <= c <= "\u036f"
    )
    return letters if re.search(r"\d[-.,]\d", letters) else STRAY_MARKS.sub("", letters)


def _is_slip(first: str, second: str) -> bool:
    """A letter dropped, doubled or swapped within a long word. Iceland is no slip for Ireland."""
    words = first.casefold().split(), second.casefold().split()
    differing = [pair for pair in zip(*words, strict=False) if pair[0] != pair[1]]
    if len(words[0]) != len(words[1]) or len(differing) != 1:
        return False
    short, long = sorted(differing[0], key=len)
    at = next((i for i, letter in enumerate(short) if letter != long[i]), len(short))
    if not (at and len(short) >= SHORTEST_MISSPELT and long.isalpha()):
        return False
    swapped = long[:at] + long[at : at + 2][::-1] + long[at + 2 :]
    return short in (long[:at] + long[at + 1 :], swapped)
