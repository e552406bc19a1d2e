"""A plan's regions among a run's. Two names are never taken for one region."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.settings import region_named, regions_meant
from nabcd_report.intake.cohort import Cohort
from nabcd_report.job.spec import Spec
from nabcd_report.report.formatting import joined


class RegionMatch(NamedTuple):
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


def regions_to_leave_out(
    spec: Spec, planned: list[str], cohort: Cohort, run: Spec, shown: list[str]
) -> list[str]:
    """Return the unplanned regions, if the plan looks for pools among its own regions.

    There is no verdict if their patients may belong to a planned region. `shown` are the run's.
    """
    present = list(cohort.regions.dropna().unique())
    absent, unplanned = match_regions(planned, present, cohort.region_codes)
    if spec.pools:  # no other region bears on a declared pool
        absent = match_regions(_members(spec), present, cohort.region_codes).absent
    if absent and unplanned:
        raise NoVerdict(
            f"the plan’s settings find the unplanned {_regions(unplanned)} and not the planned "
            f"{_regions(absent)}, which may be the same patients"
        )
    if hidden := [name for name in unplanned if name not in shown]:
        raise _unplanned(hidden, "does not show")
    anchor = [] if run.analysis.anchor is None else [str(run.analysis.anchor)]
    unasked = match_regions([*_members(run), *anchor], present, cohort.region_codes).unplanned
    if used := [name for name in unplanned if name not in (*unasked, *spec.regions)]:
        raise _unplanned(used, "has in a pool or as its anchor")
    if (reference := spec.report_options().reference) is not None:  # a run of `spec` checks it too
        region_named("The reference", reference, present, cohort.region_codes)
    return [] if spec.pools else unplanned


def refuse_other_pools(as_planned: Analysis, with_all_regions: Analysis) -> None:
    """Check that leaving out the unplanned regions moves no planned one to another pool."""
    planned, found = set(as_planned.patients.regions), []
    for each in (as_planned, with_all_regions):
        names = list(each.patients.regions)
        pools = (frozenset(names[i] for i in pool) & planned for pool in each.grouping.pools)
        found.append({pool for pool in pools if len(pool) > 1})
    if found[0] != found[1]:
        unplanned = [name for name in with_all_regions.patients.regions if name not in planned]
        raise NoVerdict(
            "the plan’s settings pool the planned regions differently with and without the "
            f"unplanned {_regions(unplanned)}"
        )


def _members(spec: Spec) -> list[str]:
    return [str(member) for pool in spec.pools.values() for member in pool]


def _unplanned(names: Sequence[str], in_the_run: str) -> NoVerdict:
    return NoVerdict(
        f"the plan’s settings find the unplanned {_regions(names)}, which this analysis "
        f"{in_the_run}. Those patients may belong to a planned region"
    )


def _regions(names: Sequence[str]) -> str:
    return f"{'regions' if len(names) > 1 else 'region'} {joined(list(names))}"
