"""The one setting that a plan takes from a run: the new name of a column that a file has lost."""

from nabcd_report.errors import MissingColumn
from nabcd_report.job.as_planned.same_data import differs_in
from nabcd_report.job.gathering import Gather
from nabcd_report.job.requests import ALL_REGIONS, patient_files
from nabcd_report.job.spec import BY_MODIFIER, Spec


def follow_renamed_columns(spec: Spec, run: Spec, gather: Gather) -> list[str]:
    """Put the run's names for the renamed columns into `spec`, and return their modifiers."""
    followed = []
    for name, modifier in spec.modifiers.items():
        before = columns_of(name, spec)
        now = columns_of(name, run) if name in run.modifiers else before
        renamed = {region: column for region, column in now.items() if column != before[region]}
        if not renamed:
            continue
        if spec.modifiers.keys() - run.modifiers:  # the new name may be a dropped one's old name
            raise differs_in(["its modifiers", f"the column of {name}"])
        is_the_same = _meaning(name, spec) == _meaning(name, run)
        if not is_the_same or not all(_is_absent(name, each, spec, gather) for each in renamed):
            raise differs_in([f"the column of {name}"])
        for region, column in renamed.items():
            if region == ALL_REGIONS:
                modifier.column = column
            else:
                spec.data.files[region].columns[name] = column
        followed.append(name)
    return followed


def is_as_planned(name: str, planned: Spec, run: Spec) -> bool:
    """Whether the run has the modifier, with the planned columns, L and descriptions."""
    if name not in run.modifiers or _meaning(name, planned) != _meaning(name, run):
        return False
    return set(columns_of(name, planned).values()) == set(columns_of(name, run).values())


def _meaning(name: str, spec: Spec) -> list[object]:
    """Return the settings of a modifier that may differ where its column does not."""
    options, own = spec.report_options(), spec.modifiers[name]
    in_report = [(getattr(options, option) or {}).get(name) for option in BY_MODIFIER]
    return [own.lipschitz, own.lipschitz_scale, *in_report]


def columns_of(name: str, spec: Spec) -> dict[str, str]:
    """Return the column that a modifier is read from, by region if each has a file."""
    if spec.modifiers[name].is_joined:
        return {ALL_REGIONS: spec.modifiers[name].column or name}
    files = patient_files(spec).items()
    return {region: file.choice.modifiers[name].column for region, file in files}


def _is_absent(name: str, region: str, spec: Spec, gather: Gather) -> bool:
    alone = spec.model_copy(update={"modifiers": {name: spec.modifiers[name]}})
    if region != ALL_REGIONS:
        alone.data = spec.data.model_copy(update={"files": {region: spec.data.files[region]}})
        alone.regions = {}
    try:
        gather(alone)
    except MissingColumn as error:
        return error.column == columns_of(name, spec)[region]
    return False
