"""Whether a run selects the data that its plan does.

Any other way of selecting them may be how the run copes with data that the plan did not foresee,
such as a second study or a renumbered region. So this lists what may differ, and not what may not.
"""

from contextlib import suppress

from nabcd_report._common.text import fold
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.errors import InputError
from nabcd_report.intake.filters import as_sets
from nabcd_report.intake.unit_names import unit_meant
from nabcd_report.job.as_planned.files import moved_files, parts_of
from nabcd_report.job.as_planned.quiet_changes import have_the_same_data, quiet_changes
from nabcd_report.job.differences import differences, in_words
from nabcd_report.job.gathering import Gather
from nabcd_report.job.spec import Spec
from nabcd_report.reading import roles
from nabcd_report.report.formatting import joined


def differs_in(settings: list[str]) -> NoVerdict:
    return NoVerdict(
        f"this analysis differs from the plan in {joined(settings)}, so the data may not be what "
        "the plan assumed"
    )


def refuse_other_data(spec: Spec, run: Spec, gather: Gather) -> None:
    if run.modifiers.keys() - spec.modifiers:  # it may take the place of a planned one
        if spec.modifiers.keys() - run.modifiers:
            raise differs_in(["its modifiers"])
        for name, own in spec.modifiers.items():
            if (run.modifiers[name].lipschitz or 0) < (own.lipschitz or 0):
                raise differs_in(["its modifiers", f"the L of {name}"])
    before, now = _selection(spec, run), _selection(run, spec)
    names, names_now = _names(spec), _names(run)
    if _further_flag(spec, run):
        now.data.where = before.data.where
        names.pop("the name of its population", None)
    changes = differences(before, now) + moved_files(spec, run) + quiet_changes(spec, run, gather)
    found = [each.setting for each in changes]
    found += [key for key, name in names.items() if names_now.get(key, name) != name]
    if found:
        raise differs_in(found)


def _names(spec: Spec) -> dict[str, str]:
    """Return what a spec calls its data. Other words may mean other patients, units or codes."""
    options = spec.report_options()
    names = {f"the name of its {key}": getattr(options, key) for key in ("study", "population")}
    names |= {f"the label of {name}": label for name, label in options.labels.items()}
    for name, levels in (options.levels or {}).items():
        names[f"the levels of {name}"] = in_words(dict(levels))
    return {key: fold(name) for key, name in names.items() if name}


def _selection(spec: Spec, other: Spec) -> Spec:
    """Keep the settings that select the shared data, except the columns, which may be renamed."""
    data, modifiers = spec.data.model_copy(deep=True), {}
    for file in data.files.values():
        file.columns = {}
    for name, own in spec.modifiers.items():
        if name in other.modifiers:
            unit = unit_meant(spec.unit_of(name) or "")
            modifiers[name] = own.model_copy(update={"lipschitz": 0, "column": name, "unit": unit})
    return Spec(data=data, regions=spec.regions, modifiers=modifiers)


def refuse_other_patients(planned: Spec, spec: Spec, run: Spec, gather: Gather) -> None:
    """Check that the run has the planned patients and values, or with a further flag, some."""
    both, is_the_same = spec.model_copy(deep=True), False
    both.data.where |= run.data.where
    with suppress(InputError):
        is_the_same = have_the_same_data(both, run, gather)
    if not is_the_same:
        raise NoVerdict(
            "this analysis’s patients and values could not all be matched among those that the "
            "plan’s settings select"
        )
    if not (flag := _further_flag(spec, run)):
        return
    others = {parts_of(each.path) for each in spec.readings[1:] if each.path}
    if not others <= set(map(parts_of, planned.paths)):  # the counts vouch for the main file alone
        raise NoVerdict(
            f"this analysis also filters on {flag}, and reads a region or a modifier from a path "
            "that the plan does not give. That file may hold only part of the planned population"
        )
    n_planned, n_run = (gather(each)[0].regions.count() for each in (spec, run))
    if n_run >= n_planned:
        raise NoVerdict(
            f"this analysis’s filter on {flag} removes none of the planned patients, so its data "
            "may hold only part of the planned population"
        )


def _further_flag(spec: Spec, run: Spec) -> str | None:
    """Return the run's one further flag, such as PPROTFL, if the plan has a population flag too."""
    before, now = as_sets(spec.data.where), as_sets(run.data.where)
    further, changed = now.keys() - before, {name for name, _ in before.items() - now.items()}
    named = roles.with_role(before | now, roles.POPULATION, roles.SUBSET)
    flags = {name for name in named if (before | now)[name] <= set(roles.YES)}
    only_adds_or_drops_flags = further | changed <= flags and changed.isdisjoint(now)
    is_a_subset = len(further) == 1 and roles.with_role(further, roles.SUBSET)
    if is_a_subset and only_adds_or_drops_flags and flags & before.keys():
        return further.pop()
    return None
