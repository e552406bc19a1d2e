"""A plan's manifest.json: what was fixed, and what was written. A run is later compared with it."""

import re
import shutil
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from nabcd_report._common.disk import sha256, write_durably
from nabcd_report.errors import InputError
from nabcd_report.job import manifest as manifests
from nabcd_report.job.folder import WORK, locked
from nabcd_report.job.lock import make_shared
from nabcd_report.job.manifest import InputRecord, Record
from nabcd_report.job.spec import FILE_REGION, Spec

FORMAT_VERSION: Literal[4] = 4  # of a plan, which is numbered apart from a run's
EARLIER_PLANS = "earlier-plans"
POWER_TABLE = "pool-power.csv"
ASKS_FOR_THE_SCALE = "State effect_scale"  # as stored plans have it, from release 4 on


class PlanRecord(Record):
    kind: Literal["plan"]
    format_version: Literal[1, 2, 3, 4]
    spec: dict[str, Any]  # as a run records it
    planned: dict[str, dict[str, Any]]
    sizes: dict[str, int]  # by each region's label
    inputs: list[InputRecord]  # the pilot data, if any were read
    simulation: dict[str, Any]
    # These three are by modifier, and from format 4. They show a later change of unit or coding.
    pilot_units: dict[str, str] = Field(default_factory=dict)
    quartiles: dict[str, list[float]] = Field(default_factory=dict)  # the lowest and highest
    categories: dict[str, list[str]] = Field(default_factory=dict)

    def fixed_spec(self) -> Spec:
        spec = Spec.model_validate(self.spec)
        # Format 1 recorded this name where a plan with no data had no column of regions.
        if self.format_version == 1 and not spec.data.path and spec.data.region == FILE_REGION:
            spec.data.region = None
        # A record holds every default, so only the plan's warning shows that no scale was stated.
        is_unstated = any(ASKS_FOR_THE_SCALE in warning for warning in self.warnings)
        if is_unstated and spec.outcome.effect_scale == "difference":
            spec.outcome.model_fields_set.discard("effect_scale")
        return spec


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


def keep_earlier_plan(folder: Path) -> Path | None:
    """Copy the folder's plan, if it has one, into a folder of its own. Hold the lock to do so."""
    if not (folder / manifests.FILE).exists():
        return None
    record = read_plan_record(folder)
    digest = sha256((folder / manifests.FILE).read_bytes())
    name = f"{re.sub('[^0-9-]', '', record.created[:10])}-{digest[:12]}"
    places = (folder / EARLIER_PLANS / (f"{name}-{n}" if n > 1 else name) for n in count(1))
    place = next(each for each in places if not each.exists())
    # Renamed when complete, so that a folder under EARLIER_PLANS is never part of a plan.
    partial = folder / WORK / "earlier-plan"
    shutil.rmtree(partial, ignore_errors=True)
    make_shared(partial)
    for file in (manifests.FILE, *record.outputs):
        if (folder / file).is_file():
            make_shared((partial / file).parent)
            write_durably(partial / file, (folder / file).read_bytes())
    make_shared(place.parent)
    return partial.rename(place)


def refuse_a_plans_folder(folder: Path) -> None:
    try:
        manifests.read_manifest(folder)
    except InputError:
        # Failing a sound manifest, by its table, since a damaged plan can still be restored.
        if manifests.holds_a_plan(folder) or (folder / POWER_TABLE).exists():
            message = f"{folder} holds a plan, which must be kept. Give another --out."
            raise InputError(message) from None
