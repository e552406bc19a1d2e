"""Regions and pools in a sentence, so that neither can be taken for the other."""

from collections.abc import Mapping, Sequence

from nabcd_report._common.text import NUMBER
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import count, joined

LONGEST_LIST = 160  # characters of names; beyond it a sentence counts them instead

# For each verdict, what is said of one pool and of several.
Predicates = Mapping[bool | None, tuple[str, str]]


def fits(names: Sequence[str]) -> bool:
    return len(joined(names)) <= LONGEST_LIST


def regions_in_words(regions: Sequence[str]) -> str:
    if len(regions) > 1 and fits(regions) and all(map(NUMBER.fullmatch, regions)):
        return f"regions {joined(regions)}"
    if fits(regions):
        return joined([region_in_words(region) for region in regions])
    return count(len(regions), "region")


def pools_in_words(view: View, numbers: Sequence[int]) -> str:
    if view.pool_names:
        names = [view.pool_names[number] for number in numbers]
        names = [f"pool {name}" if NUMBER.fullmatch(name) else name for name in names]
        return joined(names) if fits(names) else count(len(names), "pool")
    marks = [view.pool_mark(number) for number in numbers]
    if not fits(marks):
        return count(len(marks), "pool")
    return f"{'pools' if len(marks) > 1 else 'pool'} {joined(marks)}"


def pools_in_brief(view: View, largest_first: Sequence[list[int]]) -> str:
    """Count the regions too, since fewer pools may be larger and yet leave more regions out."""
    n_pooled = sum(map(len, largest_first))
    size = count(view.size_of(largest_first[0]), "patient")
    return f"{len(largest_first)} pools, with {n_pooled} regions in all and {size} in the largest"


def the_pool(view: View, number: int) -> str:
    return "the pool" if len(view.asked_pools) == 1 else pools_in_words(view, [number])


def verdicts_in_words(view: View, verdicts: Mapping[int, bool | None], said: Predicates) -> str:
    """As in "Asia passes; East and West do not pass"."""
    clauses = []
    for verdict, (of_one, of_several) in said.items():
        numbers = [number for number, own in verdicts.items() if own is verdict]
        if numbers:
            predicate = of_several if len(numbers) > 1 else of_one
            clauses.append(f"{pools_in_words(view, numbers)} {predicate}")
    return "; ".join(clauses)


def capitalised(view: Estimates, words: str) -> str:
    """Begin a sentence with our own words for some regions or pools. A user's name is left be."""
    names = [*view.regions, *view.pool_names.values()]
    if any(words == name or words.startswith((f"{name},", f"{name} and ")) for name in names):
        return words
    return words[0].upper() + words[1:]
