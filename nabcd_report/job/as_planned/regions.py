"""A plan's regions among a run's. Two names are never taken for one region."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from nabcd_report._common.text import NUMBER, fold
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.analysis.reasons import region_in_words
from nabcd_report.analysis.settings import regions_meant
from nabcd_report.intake.cohort import Cohort
from nabcd_report.job.spec import Spec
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


def regions_to_leave_out(
    spec: Spec, planned: list[str], cohort: Cohort, run: Spec, shown: list[str]
) -> list[str]:
    """Return the unplanned regions, if the plan looks for pools among its own regions.

    There is no verdict if their patients may belong to a planned region. `shown` are the run's.
    """
    present = list(cohort.regions.dropna().unique())
    match = match_regions(planned, present, cohort.region_codes)
    absent = match.absent
    if spec.pools:  # no other region bears on a declared pool
        members = [str(member) for pool in spec.pools.values() for member in pool]
        absent = match_regions(members, present, cohort.region_codes).absent
    if absent and match.unplanned:
        raise NoVerdict(
            f"the plan’s settings find the unplanned {_regions(match.unplanned)} and not the "
            f"planned {_regions(absent)}, which may be the same patients"
        )
    if unread := [name for name in absent if name in shown]:  # as when it had no pilot file
        raise NoVerdict(f"the plan’s settings find no patients of the planned {_regions(unread)}")
    if hidden := [name for name in match.unplanned if name not in shown]:
        raise _unplanned(hidden, "does not show")
    if other := [each for each in match.unplanned if _defined(each, spec) != _defined(each, run)]:
        raise _unplanned(other, "defines in another way")
    return [] if spec.pools else match.unplanned


def refuse_other_groups(spec: Spec, planned: list[str], run: Spec) -> None:
    """A region's further file may hold planned patients, and its codes may have been reassigned."""
    for group, members in run.regions.items():
        files = {each for each in map(str, members) if each in run.data.files}
        if spec.data.files and len(files) > 1 and not spec.data.files.keys() >= files:
            raise NoVerdict(f"this analysis groups other files as {group} than the plan does")
    for region in planned:
        (column, before), (column_now, now) = _defined(region, spec), _defined(region, run)
        is_confirmed = column == column_now and (before <= now or now <= before)
        is_redefined = region in spec.regions and region in run.regions and column == column_now
        if (is_redefined or any(map(NUMBER.fullmatch, before))) and not is_confirmed:
            raise NoVerdict(
                f"the plan defines {region_in_words(region)} by codes that this analysis does not "
                "give that region"
            )


def _defined(region: str, spec: Spec) -> tuple[str, set[str]]:
    return fold(spec.data.region or ""), set(map(str, spec.regions.get(region, [region])))


def _unplanned(names: Sequence[str], in_the_run: str) -> NoVerdict:
    return NoVerdict(
        f"the plan’s settings find the {_regions(names)}, which the plan does not name and this "
        f"analysis {in_the_run}. Those patients may belong to a planned region"
    )


def _regions(names: Sequence[str]) -> str:
    return f"{'regions' if len(names) > 1 else 'region'} {joined(list(names))}"
