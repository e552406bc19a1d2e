"""A plan's regions among a run's. Two names are one region only where the run says so."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.analysis.settings import regions_meant
from nabcd_report.report.formatting import joined


@dataclass(frozen=True)
class RegionMatch:
    absent: list[str]  # planned, but not in the data
    unplanned: list[str]  # in the data, but not planned


def match_regions(
    planned: Iterable[str], present: Sequence[str], codes: Mapping[str, str] | None
) -> RegionMatch:
    """Find the planned regions among those present. `codes` are a file's value labels."""
    absent, known = [], []
    for name in planned:
        found = regions_meant(name, list(present), codes)
        if not found and name.isdecimal():  # [planned.9] is the region 09 too
            found = regions_meant(int(name), list(present), codes)
        if not found:
            absent.append(name)
        known += found
    return RegionMatch(absent, [region for region in present if region not in known])


def may_be_one_region(absent: Sequence[str], unplanned: Sequence[str]) -> NoVerdict:
    """Word the refusal to guess. To leave out a respelt region would ease the strict rule."""
    return NoVerdict(
        f"the data lack the planned {_regions(absent)} and hold the unplanned "
        f"{_regions(unplanned)}, and nothing in this analysis says that they are the same"
    )


def _regions(names: Sequence[str]) -> str:
    return f"{'regions' if len(names) > 1 else 'region'} {joined(list(names))}"
