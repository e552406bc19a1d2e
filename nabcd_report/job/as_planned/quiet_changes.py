"""Changes to a spec that are usually harmless, and are departures only if they change the data."""

import warnings
from collections import Counter
from itertools import product

from nabcd_report.analysis.comparisons import Difference
from nabcd_report.errors import InputError, MissingColumn
from nabcd_report.job.as_planned.files import sections
from nabcd_report.job.differences import in_words
from nabcd_report.job.gathering import Gather
from nabcd_report.job.spec import Spec

SAVED_AS = ["encoding", "separator", "decimal"]


def quiet_changes(planned: Spec, run: Spec, gather: Gather) -> list[Difference]:
    found = []
    for keys in ([], ["header_row"], SAVED_AS):
        probe = run.model_copy(deep=True)
        changes = _restore_keys(planned, probe, keys) if keys else _restore_codes(planned, probe)
        try:
            if changes and not have_the_same_data(probe, run, gather):
                found += changes
        except InputError as error:
            # A later cut may be saved in another way, or have its one table at another row.
            if keys != SAVED_AS and not isinstance(error, MissingColumn):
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


def _restore_keys(planned: Spec, probe: Spec, keys: list[str]) -> list[Difference]:
    found = []
    for (held, own, now), key in product(sections(planned, probe), keys):
        before, after = getattr(own, key), getattr(now, key)
        if before != after:
            setting = f"the {key} for the file of {held}"
            found.append(Difference(setting, in_words(before), in_words(after)))
            setattr(now, key, before)
    return found


def have_the_same_data(spec: Spec, run: Spec, gather: Gather) -> bool:
    """Compare the patients' regions and their values of the shared modifiers, in any order."""
    shared, rows = sorted(spec.modifiers.keys() & run.modifiers), []
    with warnings.catch_warnings(record=True):  # they are not the run's, so not logged
        for cohort, _ in map(gather, (spec, run)):
            columns = [cohort.regions, *(cohort.modifiers[name].values for name in shared)]
            rows.append(Counter(zip(*(map(str, each) for each in columns), strict=True)))
    return rows[0] == rows[1]
