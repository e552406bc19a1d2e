"""A plan's manifest.json: what was fixed, and what was written. A run is later compared with it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from nabcd_report._common.disk import sha256
from nabcd_report.errors import InputError
from nabcd_report.job import manifest as manifests
from nabcd_report.job.folder import locked
from nabcd_report.job.manifest import InputRecord, Record

FORMAT_VERSION: Literal[1] = 1  # of a plan, which is numbered apart from a run's


class PlanRecord(Record):
    kind: Literal["plan"]
    format_version: Literal[1]
    spec: dict[str, Any]  # as a run records it
    planned: dict[str, dict[str, Any]]
    sizes: dict[str, int]  # by each region's label
    inputs: list[InputRecord]  # the pilot data, if any were read
    simulation: dict[str, Any]


@dataclass(frozen=True)
class StoredPlan:
    record: PlanRecord
    sha256: str  # of the manifest, and so of every file that it lists


def read_plan(folder: Path) -> StoredPlan:
    with locked(folder):
        record = read_plan_record(folder)
        digest = sha256((folder / manifests.FILE).read_bytes())
        if faults := record.altered_outputs(folder):
            raise InputError(f"In the plan's folder {folder}, {min(faults.values())} Restore it.")
    return StoredPlan(record, digest)


def read_plan_record(folder: Path) -> PlanRecord:
    if (folder / manifests.FILE).is_file() and not manifests.holds_a_plan(folder):
        manifests.read_manifest(folder)  # which names the fault if it is damaged
        raise InputError(
            f"{folder} holds a run, and not a plan. Name the --out folder of `plan SPEC.toml`."
        )
    return manifests.read_record(folder, PlanRecord, FORMAT_VERSION)
