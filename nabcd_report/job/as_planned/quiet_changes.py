"""Changes to a spec that are usually harmless, and are departures only if they change the data."""

import warnings
from collections import Counter

from nabcd_report.analysis.comparisons import Difference
from nabcd_report.errors import InputError, MissingColumn
from nabcd_report.job.as_planned.files import sections
from nabcd_report.job.differences import in_words
from nabcd_report.job.gathering import Gather
from nabcd_report.job.spec import Spec


def quiet_changes(planned: Spec, run: Spec, gather: Gather) -> list[Difference]:
    found = []
    for restore in (_restore_codes, _restore_header_rows):
        probe = run.model_copy(deep=True)
        if (changes := restore(planned, probe)) and _has_other_data(probe, run, gather):
            found += changes
    return list(dict.fromkeys(found))


def _restore_codes(planned: Spec, probe: Spec) -> list[Difference]:
    """Undo each change between a number and text. Only the number 9 selects "09"."""
    tables = [(own.where, now.where) for _, own, now in sections(planned, probe)]
    tables.append((planned.regions, probe.regions))
    lists = [("a missing region", planned.data.region_missing, probe.data.region_missing)]
    for name in sorted(planned.modifiers.keys() & probe.modifiers):
        before, after = planned.modifiers[name], probe.modifiers[name]
        tables.append((before.prefer, after.prefer))
        lists.append((f"a missing {name}", before.missing, after.missing))
    lists += [(key, own[key], now[key]) for own, now in tables for key in own if key in now]
    found = []
    for key, codes, now in lists:
        if in_words(codes) == in_words(now) and set(codes) != set(now):
            found.append(Difference(f"the list of codes for {key}", str(codes), str(now)))
            now[:] = codes
    return found


def _restore_header_rows(planned: Spec, probe: Spec) -> list[Difference]:
    """Undo each change of header_row, which may pick a second table in a sheet."""
    found = []
    for held, own, now in sections(planned, probe):
        if own.header_row != now.header_row:
            rows = in_words(own.header_row), in_words(now.header_row)
            found.append(Difference(f"the header_row for the file of {held}", *rows))
            now.header_row = own.header_row
    return found


def _has_other_data(probe: Spec, run: Spec, gather: Gather) -> bool:
    try:
        return not have_the_same_data(probe, run, gather)
    except InputError as error:
        return not isinstance(error, MissingColumn)  # the one table may just have moved


def have_the_same_data(spec: Spec, run: Spec, gather: Gather) -> bool:
    """Compare the patients' regions and their values of the shared modifiers, in any order."""
    shared, rows = sorted(spec.modifiers.keys() & run.modifiers), []
    with warnings.catch_warnings(record=True):  # they are not the run's, so not logged
        for cohort, _ in map(gather, (spec, run)):
            columns = [cohort.regions, *(cohort.modifiers[name].values for name in shared)]
            rows.append(Counter(zip(*(map(str, each) for each in columns), strict=True)))
    return rows[0] == rows[1]
