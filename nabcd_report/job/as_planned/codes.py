"""Codes that are numbers in one spec and text in the other. Only the number 9 selects "09"."""

import warnings

from nabcd_report.analysis.comparisons import Difference
from nabcd_report.errors import InputError
from nabcd_report.job.as_planned.files import sections
from nabcd_report.job.differences import in_words
from nabcd_report.job.gathering import Gather
from nabcd_report.job.spec import Spec


def retyped_codes(planned: Spec, run: Spec, gather: Gather) -> list[Difference]:
    """Return such codes if the run would have other data with the planned ones."""
    probe, found = run.model_copy(deep=True), []
    tables = [(own.where, now.where) for _, own, now in sections(planned, probe)]
    for name in planned.modifiers.keys() & probe.modifiers:
        tables.append((planned.modifiers[name].prefer, probe.modifiers[name].prefer))
    for before, now in (*tables, (planned.regions, probe.regions)):
        for key, codes in before.items():
            if in_words(codes) == in_words(now.get(key)) and set(codes) != set(now[key]):
                found.append(Difference(f"the list of codes for {key}", str(codes), str(now[key])))
                now[key] = codes
    return sorted(set(found), key=str) if found and not _same_data(probe, run, gather) else []


def _same_data(probe: Spec, run: Spec, gather: Gather) -> bool:
    with warnings.catch_warnings(record=True):  # they are not the run's, so not logged
        try:
            one, other = (gather(each)[0] for each in (probe, run))
        except InputError:
            return False
    values = ((own.values, other.modifiers[name].values) for name, own in one.modifiers.items())
    return one.regions.equals(other.regions) and all(a.equals(b) for a, b in values)
