"""Values and labels that look out of place. Each draws a warning, and is left as it is."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from nabcd_report._common.cells import MISSING_NUMBER, label_of, parse_number
from nabcd_report._common.text import MEANS_MISSING, fold, without_marks
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.errors import doubt, quoted
from nabcd_report.intake.doubts import Concern, Doubt, warn_a_caller_of
from nabcd_report.stats.sample import Floats, Ints, Sample

LIKE_A_CODE = re.compile(r"-?(9+[6-8]?|888+|777+|9+\.9+)|-(1|[7-8]+)|0")
CODES_AT_AN_END = 4  # as in 996 to 999
FEWEST_VALUES = 10  # to tell what is usual
MOST_VALUES_OF_A_SCORE = 10  # with so few distinct values, odd patterns arise by chance
RAREST_ZERO = 0.05  # a zero that more patients have is a measurement
LIKE_MISSING = re.compile(r"n/?a|nan|null|missing|blank|empty|not(available|recorded)|\?+|-+")
POSITIVE_GRADE = re.compile(r"\++|±|\+/?-")
NUMBERED_GRADE = re.compile(r"[1-9]\+|\+[1-9]")
NO_REGION = re.compile(r"unk(nown)?|none|nd")  # as categories, these can be real answers
SHORTEST_MISSPELT = 5  # letters in a word
RAREST_SPELLING = 0.2  # of the other spelling's patients
WELL_FILLED = 10  # patients, who must also be a tenth of the other spelling's


def of_values(name: str, samples: Collection[Sample]) -> Iterator[Doubt]:
    """Find a value such as 999 that lies far from all the others."""
    values = np.concatenate([each.values for each in samples])
    counts = np.concatenate([each.counts for each in samples])
    codes = _possible_codes(values, counts)
    if not codes:
        return
    is_usual = ~np.isin(values, codes)
    if counts[is_usual].sum() < FEWEST_VALUES or not np.ptp(values[is_usual]):
        return
    low, high = values[is_usual].min(), values[is_usual].max()
    step = np.median(np.diff(np.unique(values[is_usual])))
    # The nearest first, so that 97, 98 and 99 each continue a scale that has reached 96.
    for code in sorted(codes, key=lambda code: max(low - code, code - high)):
        n = int(counts[values == code].sum())
        is_the_majority = 2 * n > counts.sum()
        least_gap = max((high - low) / 2, 3 * step if is_the_majority else step)
        is_far = max(low - code, code - high) > least_gap
        is_the_only_negative = code <= -9 and low >= 0
        if not (is_far or is_the_only_negative):
            low, high = min(low, code), max(high, code)
            continue
        text = label_of(float(_as_written(code)))
        yield Doubt(
            Concern.CODE_AS_VALUE,
            f"{name} is {text} in {n:,} {'patient' if n == 1 else 'patients'}, far from its other "
            f"values ({low:.6g} to {high:.6g}). It was analysed as a measurement, but may be a "
            "code for missing.",
            name,
            text,
        )


def of_regions_with_one_value(name: str, samples: Mapping[str, Sample]) -> Iterator[Doubt]:
    """Find a region whose patients all have one value of a measurement that otherwise varies."""
    constant = [
        region
        for region, each in samples.items()
        if each.n >= FEWEST_VALUES and len(each.values) == 1
    ]
    if not constant:
        return
    n_distinct = len(np.unique(np.concatenate([each.values for each in samples.values()])))
    if n_distinct <= MOST_VALUES_OF_A_SCORE:
        return
    first, *others = constant
    also = f" It has one value throughout in {quoted(others)} too." if others else ""
    yield Doubt(
        Concern.ONE_VALUE,
        f"{name} has {n_distinct:,} different values, but is {samples[first].values[0]:.12g} in "
        f"all {samples[first].n:,} patients in {region_in_words(first)} who have a value.{also} "
        "Such a value was analysed as a measurement, but may mean missing or have been filled in.",
        name,
    )


def warn_of_codes(name: str, numbers: Floats) -> None:
    """Warn of codes for missing among the values of a pilot or of an earlier trial."""
    for each in of_values(name, [Sample.of(numbers)]):
        doubt(each.finding, "If it means missing, make it missing.")


def warn_of_labels(name: str, column: pd.Series) -> None:
    """Warn of odd labels among the categories of a pilot or of an earlier trial."""
    sizes = column.dropna().map(label_of).astype(object).value_counts(sort=False).to_dict()
    warn_a_caller_of(of_labels(name, sizes, is_region=False))


def _possible_codes(values: Floats, counts: Ints) -> list[float]:
    """Return the values at either end that look like the usual codes for missing."""
    if len(values) < 3:
        return []
    extremes = [values.min(), values.max()]
    # Five digits cannot show the 9s of a longer code, so any value that large is looked at.
    if not any(LIKE_A_CODE.fullmatch(f"{value:.5g}") or value > 9e4 for value in extremes):
        return []
    ordered = np.unique(values)
    ends = np.union1d(ordered[:CODES_AT_AN_END], ordered[-CODES_AT_AN_END:])
    codes = [value for value in ends if LIKE_A_CODE.fullmatch(_as_written(value))]
    if counts[values == 0].sum() > RAREST_ZERO * counts.sum():
        return [code for code in codes if code != 0]
    return codes


def _as_written(value: float) -> str:
    """Format a value without the digits that short storage adds: 99.9, not 99.900002."""
    return f"{value:.0f}" if value % 1 == 0 else f"{value:.5g}"


def labelled_missing(name: str, numbers: pd.Series, labels: Mapping[str, str]) -> Iterator[Doubt]:
    """Find a number whose value label says that it means missing."""
    for code, label in labels.items():
        if MEANS_MISSING.fullmatch(label.strip()) and (n := (numbers == parse_number(code)).sum()):
            yield Doubt(
                Concern.CODE_AS_VALUE,
                f"{name} is {code} in {n:,} of its rows, which the file labels {label!r}. "
                "It was analysed as a measurement.",
                name,
                code,
            )


def of_labels(
    name: str, sizes: Mapping[str, int], is_region: bool, vouched: Collection[str] = ()
) -> Iterator[Doubt]:
    """Find labels that may mean missing, or that may be spellings of one name.

    `vouched` are labels that the file or the spec shows to be intended as they stand.
    """
    noun = "region" if is_region else "category"
    odd = [label for label in sizes if label not in vouched and _may_mean_missing(label, is_region)]
    if not is_region and _are_grades(sizes):
        odd = [label for label in odd if _bare_word(label) != "-"]  # the negative grade
    if odd:
        finding = f"{name} holds {quoted(odd)}, which was taken as a {noun} but may mean missing."
        yield Doubt(Concern.MISSING_AS_LABEL, finding, name, odd[0])
    bare = {label: without_marks(label) for label in sizes}
    concern = Concern.REGION_SPELLINGS if is_region else Concern.CATEGORY_SPELLINGS
    for pair in combinations(sizes, 2):
        rare, common = sorted(pair, key=sizes.__getitem__)
        is_well_filled = sizes[rare] >= max(WELL_FILLED, sizes[common] / 10)
        is_rare = sizes[rare] <= RAREST_SPELLING * sizes[common] and not is_well_filled
        is_alike = bare[rare] == bare[common] or (is_rare and _is_slip(rare, common))
        if is_alike and rare not in vouched:
            finding = f"{name} holds both {common!r} and {rare!r}, which were counted apart."
            yield Doubt(concern, finding, name, rare)


def _are_grades(labels: Collection[str]) -> bool:
    """Whether categories are graded as a dipstick's are. Beside a 0, "3+" means three or more."""
    words = [_bare_word(label) for label in labels]
    if any(map(POSITIVE_GRADE.fullmatch, words)):
        return True
    return "0" not in words and any(map(NUMBERED_GRADE.fullmatch, words))


def _bare_word(label: str) -> str:
    return fold(label).strip("<>()[]")


def _may_mean_missing(label: str, is_region: bool) -> bool:
    word = _bare_word(label)
    if MISSING_NUMBER.fullmatch(label) or LIKE_MISSING.fullmatch(word):
        return True
    return is_region and bool(NO_REGION.fullmatch(word))


def _is_slip(first: str, second: str) -> bool:
    """Whether a long word has a letter dropped, doubled or swapped. Iceland is not Ireland."""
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
