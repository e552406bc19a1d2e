"""How a run departs from its plan, and what the plan's own settings decide on the run's data."""

import re
import warnings
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from nabcd_report.analysis.comparisons import (
    NOT_FIXED,
    NOT_SET,
    POPULATION,
    AgainstPlan,
    AsPlanned,
    Difference,
)
from nabcd_report.analysis.core import Analysis, analyse
from nabcd_report.analysis.settings import regions_meant
from nabcd_report.errors import InputError, MissingColumn, NABCDWarning
from nabcd_report.intake.cohort import Cohort, split
from nabcd_report.job.differences import LOCATION, differences, in_words
from nabcd_report.job.gathering import gather
from nabcd_report.job.inputs import Inputs
from nabcd_report.job.plan_record import StoredPlan
from nabcd_report.job.spec import Spec
from nabcd_report.job.spec_file import check_spec

ROWS_AND_COLUMN = ("column", "where", "prefer")  # the keys that pick a modifier's values
SENTENCE_END = re.compile(r"(?<=\.)\s+(?=[A-Z])")


def against_plan(stored: StoredPlan, spec: Spec, inputs: Inputs, analysis: Analysis) -> AgainstPlan:
    plan, planned = stored.record, stored.record.fixed_spec()
    found = differences(planned, spec)
    strangers = _unplanned_regions(list(plan.sizes), list(analysis.patients.regions))
    is_any_absent = len(analysis.patients.regions) - len(strangers) < len(plan.sizes)
    if not (planned.pools and spec.pools) and (strangers or is_any_absent):
        regions = in_words(list(plan.sizes)), in_words(list(analysis.patients.regions))
        found.append(Difference("the list of regions", *regions))

    as_planned, why_not = None, None
    if found:
        try:
            with warnings.catch_warnings():
                # The run has raised most of these. `AsPlanned` keeps the doubts that it has not.
                warnings.simplefilter("ignore", NABCDWarning)
                as_planned = _as_planned(planned, list(plan.sizes), spec, inputs, analysis)
        except InputError as error:
            why_not = SENTENCE_END.split(str(error))[0]  # the rest is advice on a spec
    departures = [_with_patients(each, as_planned, analysis) for each in found]
    departures = [replace(d, before=NOT_FIXED) if d.before == NOT_SET else d for d in departures]
    return AgainstPlan(
        plan.created[:10],
        stored.sha256,
        departures,
        plan.sizes,
        as_planned,
        why_not,
        planned.report_options().population,
    )


def _unplanned_regions(planned: list[str], regions: list[str]) -> list[str]:
    known = {name for name in planned if name in regions}
    for name in planned:
        if name.isdecimal() and name not in regions:  # [planned.9] is the region 09 too
            known.update(regions_meant(int(name), regions))
    return [region for region in regions if region not in known]


def _with_patients(found: Difference, as_planned: AsPlanned | None, run: Analysis) -> Difference:
    if found.setting != POPULATION:
        return found
    before = found.before
    if as_planned and before != NOT_SET:
        before += f" ({as_planned.n_patients:,} patients)"
    return Difference(found.setting, before, f"{found.now} ({run.patients.n:,} patients)")


def _as_planned(
    planned: Spec, regions: list[str], run: Spec, inputs: Inputs, analysis: Analysis
) -> AsPlanned:
    raw = _on_the_runs_files(planned, run)
    spec, cohort = _gathered(raw, run, inputs)
    if codes := _codes_of_absent_regions(regions, run, cohort):
        raw["regions"] |= codes
        spec, cohort = _gathered(raw, run, inputs)
    borrowed = differences(planned, spec)
    n_patients = int(cohort.regions.notna().sum())
    strangers = _unplanned_regions(regions, list(cohort.regions.dropna().unique()))
    if strangers and not spec.pools:  # the plan looks for a pool among its own regions
        cohort = replace(cohort, regions=cohort.regions.mask(cohort.regions.isin(strangers)))
    elif not differences(spec, run):
        return AsPlanned(analysis, True, n_patients, borrowed, [])
    patients, _ = split(cohort)
    params = spec.estimator_parameters() | {"n_jobs": run.analysis.n_jobs}
    if spec.analysis.pool_on == "strict":
        params["n_resamples"] = 2  # only the verdict is wanted, and it needs none
    return AsPlanned(
        analyse(patients, params),
        False,
        n_patients,
        borrowed,
        [each for each in patients.doubts if each not in analysis.patients.doubts],
    )


def _codes_of_absent_regions(planned: list[str], run: Spec, cohort: Cohort) -> dict[str, list[Any]]:
    """The run's codes for each planned region that the data lack under the plan's name."""
    present, found = set(cohort.regions.dropna()), {}
    for name, codes in run.regions.items():
        own = [code for code in codes if str(code) not in planned]
        if name in planned and name not in present and own:
            found[name] = own
    return found


def _gathered(raw: dict[str, Any], run: Spec, inputs: Inputs) -> tuple[Spec, Cohort]:
    """A modifier that the files lack under the plan's name is looked for where the run has it."""
    spec = check_spec(raw)
    try:
        return spec, gather(spec, inputs)[0]
    except MissingColumn as error:
        planned, now = raw["modifiers"].get(error.column), run.modifiers.get(error.column)
        if not (planned and now) or planned["column"] or not now.column:
            raise
        for key in ROWS_AND_COLUMN:
            planned[key] = planned[key] or getattr(now, key)
        return _gathered(raw, run, inputs)


def _on_the_runs_files(planned: Spec, run: Spec) -> dict[str, Any]:
    """The plan's spec, with the run's files and what cannot be read from them otherwise."""
    raw, given = planned.model_dump(), run.model_dump()
    data = raw["data"] = raw["data"] | _location(given["data"])
    _borrow_the_id(data, given["data"])
    planned_files = data.pop("files")
    for region, file in planned_files.items():
        if file["where"] and region not in run.data.files:
            raise InputError(f"The plan filters the file of {region}, and there is no such file.")
    if run.data.files:
        data |= {"region": None, "region_missing": [], "files": {}}
        for region, file in given["data"]["files"].items():
            own = planned_files.get(region, {"columns": file["columns"]}) | _location(file)
            own["columns"] = {k: v for k, v in own["columns"].items() if k in planned.modifiers}
            _borrow_the_id(own, file)
            data["files"][region] = own
    elif not data["region"]:
        data["region"] = run.data.region

    for name, modifier in raw["modifiers"].items():
        if name in run.modifiers:
            modifier |= _location(given["modifiers"][name])
        elif modifier["path"]:
            modifier["path"] = _among_the_inputs(name, modifier["path"], run)
    return raw


def _location(file: dict[str, Any]) -> dict[str, Any]:
    return {key: file[key] for key in LOCATION}


def _borrow_the_id(planned: dict[str, Any], given: dict[str, Any]) -> None:
    """Naming the id chooses no patients. Vouching for the rows, with false, may."""
    if planned.get("subject") is None and given["subject"]:
        planned["subject"] = given["subject"]


def _among_the_inputs(modifier: str, planned_path: str, run: Spec) -> str:
    name = PureWindowsPath(planned_path).name  # which splits at either kind of slash
    for path in run.paths:
        if PureWindowsPath(path).name == name:
            return path
    raise InputError(f"The plan takes {modifier} from {name}, which this analysis does not read.")
