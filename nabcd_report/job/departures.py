"""How a run departs from its plan, in what the plan fixed."""

from nabcd_report._common.cells import label_of
from nabcd_report.analysis.comparisons import AgainstPlan, Difference
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.settings import Settings, check_settings
from nabcd_report.job.differences import NOT_SET, Described, differences, in_words, preferences
from nabcd_report.job.plan_record import StoredPlan
from nabcd_report.job.spec import Spec
from nabcd_report.job.spec_file import check_spec


def against_plan(stored: StoredPlan, spec: Spec, analysis: Analysis) -> AgainstPlan:
    plan = stored.record
    planned, regions = check_spec(plan.spec), list(plan.sizes)
    settings = check_settings(planned.estimator_parameters(), list(planned.modifiers), regions)
    both = (settings, analysis.settings)
    before, now = _fixed(planned, settings), _fixed(spec, analysis.settings)
    # L and the margin are in these units. To state one that the plan did not is no departure.
    before |= {name: text for name, text in _units(planned).items() if text != NOT_SET}
    now |= _units(spec)
    if any(each.depends_on_seed for each in both):
        before, now = before | _resampling(settings), now | _resampling(analysis.settings)
    if not all(each.pools for each in both):  # then any region could join a pool
        before["the list of regions"] = in_words(regions)
        now["the list of regions"] = in_words(list(analysis.patients.regions))
    found = differences(before, now)
    found += _each_in_turn("the pool", settings.pools, analysis.settings.pools)
    found += _each_in_turn("the region", _groups(planned), _groups(spec))
    return AgainstPlan(plan.created[:10], stored.sha256, found, plan.sizes)


def _fixed(spec: Spec, settings: Settings) -> Described:
    fixed: dict[str, object] = {"the list of modifiers": list(spec.modifiers)}
    for name, modifier in spec.modifiers.items():
        fixed[f"the kind of {name}"] = modifier.kind
        fixed[f"the L of {name}"] = settings.lipschitz.get(name)
        fixed[f"the column of {name}"] = modifier.column or name
        for key in ("where", "missing", "convert", "limit_as_value"):
            fixed[f"the setting {key} of {name}"] = getattr(modifier, key)
        fixed[f"the setting prefer of {name}"] = preferences(modifier)
    fixed |= {
        "the margin": settings.margin,
        "the threshold": settings.threshold,
        "the rule (pool_on)": settings.pool_on,
        "the combination of scores (combine)": settings.combine,
        "the confidence level": settings.bootstrap.confidence_level,
        "the definition of quartiles": settings.bootstrap.quantile_method,
        "the smallest size of a region": settings.bootstrap.min_region_size,
        "the order of linkage (link_on)": settings.link_on,
        "the anchor": settings.anchor,
    }
    return {name: in_words(value) for name, value in fixed.items()}


def _units(spec: Spec) -> Described:
    options = spec.report_options()
    units = {"the outcome": options.outcome_label, "the outcome's unit": options.outcome_unit}
    units |= {f"the unit of {name}": spec.unit_of(name) for name in spec.modifiers}
    return {name: in_words(text) for name, text in units.items()}


def _resampling(settings: Settings) -> Described:
    """Only a bootstrap limit depends on these."""
    return {
        "the interval": settings.bootstrap.interval,
        "the number of resamples": in_words(settings.bootstrap.n_resamples),
        "the seed": in_words(settings.bootstrap.seed),
    }


def _groups(spec: Spec) -> dict[str, list[str]]:
    """Leaving out those that only set the order."""
    groups = {name: list(map(label_of, codes)) for name, codes in spec.regions.items()}
    return {name: codes for name, codes in groups.items() if codes != [name]}


def _each_in_turn(noun: str, before: object, now: object) -> list[Difference]:
    """Of two tables of lists, where a name that only one has is a departure too."""
    tables = [each if isinstance(each, dict) else {} for each in (before, now)]
    names = dict.fromkeys([*tables[0], *tables[1]])
    earlier, later = (
        {f"{noun} {name}": in_words(each[name]) if name in each else NOT_SET for name in names}
        for each in tables
    )
    return differences(earlier, later)
