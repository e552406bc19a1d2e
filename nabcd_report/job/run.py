"""One run: decide whether there is work, do it in memory, and only then touch the output folder.

This module loads no numerical library, so that a skipped run is quick.
"""

import csv
import io
import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from nabcd_report._common.disk import sha256
from nabcd_report._common.software import versions
from nabcd_report.errors import InputError, quoted
from nabcd_report.job import manifest as manifests
from nabcd_report.job.folder import check_folder, locked, publish
from nabcd_report.job.inputs import Inputs, load_inputs
from nabcd_report.job.manifest import read_manifest
from nabcd_report.job.plan_record import StoredPlan, read_plan, refuse_a_plans_folder
from nabcd_report.job.spec import Spec
from nabcd_report.report import house

POOL_SUMMARY = "pool-summary.csv"


@dataclass(frozen=True)
class RunOutcome:
    not_poolable: str | None  # why --fail-unless-poolable would fail
    written: list[str] = field(default_factory=list)  # empty if the run was skipped
    findings: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)


def run(
    spec: Spec,
    out: Path,
    *,
    spec_file: Path | None = None,
    previous: Path | None = None,
    plan: Path | None = None,
    if_changed: bool = False,
) -> RunOutcome:
    check_folder(out)
    refuse_a_plans_folder(out)
    cited = read_plan(plan) if plan else None
    inputs = load_inputs(spec)
    compared_with = None
    if previous is not None and previous.resolve() != out.resolve():
        with locked(previous):
            compared_with = read_manifest(previous).fingerprint
    elif not (out / manifests.FILE).exists():
        previous = None
    # A run that compares with its own folder changes that folder, which is no reason for another.
    fingerprint = _fingerprint(spec, inputs, compared_with, cited)
    ours: dict[str, str] = {}
    with locked(out), suppress(InputError):
        last = read_manifest(out)
        ours = last.outputs | {manifests.FILE: ""}
        if if_changed and last.fingerprint == fingerprint and not last.altered_outputs(out):
            return RunOutcome(_why_not_poolable(spec, (out / POOL_SUMMARY).read_bytes()))

    from nabcd_report.job.outputs import make_outputs

    made = make_outputs(spec, inputs, previous, cited, fingerprint)
    options = spec.report_options()
    named = (*spec.paths, spec_file, options.stylesheet, options.font, options.word_template)
    publish(out, "run", made.files, [Path(path) for path in named if path], ours)
    reason = _why_not_poolable(spec, made.files[POOL_SUMMARY])
    advice = [*_advice_on_the_plan(plan, made.files), *made.advice]
    return RunOutcome(reason, list(made.files), made.findings, made.cautions, advice)


def _advice_on_the_plan(plan: Path | None, files: dict[str, bytes]) -> list[str]:
    """Say how to run the plan's spec, if the run departs from it and has no verdict as planned."""
    if plan is None or "pools-as-planned.csv" in files:
        return []
    if not json.loads(files[manifests.FILE])["plan"]["departures"]:
        return []
    return [
        "To see what the plan’s settings decide, copy the spec that made the plan, edit the copy "
        "so that it can read these data, and run it as a separate analysis: "
        "nabcd-report run COPY.toml --out FOLDER. "
        f'The plan’s settings are also under "spec" in {plan / manifests.FILE}.'
    ]


def _why_not_poolable(spec: Spec, pool_summary: bytes) -> str | None:
    """What --fail-unless-poolable asks. It reads the written table, so a skipped run can answer."""
    pools = list(csv.DictReader(io.StringIO(pool_summary.decode("utf-8-sig"), newline="")))
    if spec.pools:
        failing = [
            name
            for name, pool in zip(spec.pools, pools, strict=False)
            if pool["n_regions"] != "1" and pool["passes"] != "True"
        ]
        return f"These pre-specified pools do not pass: {quoted(failing)}." if failing else None
    if (anchor := spec.analysis.anchor) is not None:
        return f"{anchor} has no partner." if pools[0]["n_regions"] == "1" else None
    return f"The regions form {len(pools)} pools, not one." if len(pools) > 1 else None


def _fingerprint(spec: Spec, inputs: Inputs, previous: str | None, plan: StoredPlan | None) -> str:
    """Today's date is left out on purpose: a new day alone is no change."""
    options = spec.report_options()
    assets = sorted(house.TEMPLATES.rglob("*"))
    if options.templates:
        assets += sorted(Path(options.templates).rglob("*"))
    assets += [Path(file) for file in (options.font, options.word_template) if file]
    watched = {
        "inputs": [file.sha256 for file in inputs.values()],
        "spec": spec.model_dump(mode="json", exclude={"analysis": {"n_jobs"}}),
        "assets": [(path.name, sha256(path.read_bytes())) for path in assets if path.is_file()],
        "stylesheet": house.stylesheet(options.stylesheet),
        "versions": versions(),
        "previous": previous,
        "plan": plan.sha256 if plan else None,
    }
    return sha256(json.dumps(watched).encode())
