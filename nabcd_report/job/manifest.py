"""manifest.json: what a run read, how, and what it wrote. It holds nothing about one patient."""

import datetime as dt
import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, StringConstraints, ValidationError

from nabcd_report._common.disk import sha256
from nabcd_report.errors import InputError

FILE = "manifest.json"
FORMAT_VERSION: Literal[5] = 5

PlainName = Annotated[str, StringConstraints(pattern=r"^(rtf/)?[a-z0-9-]+\.[a-z]+$")]


class DamagedManifest(InputError):
    """Bad input to `--previous`, and a failed verification to `verify`."""


class InputRecord(BaseModel):
    name: str
    sha256: str
    read_as: dict[str, str]
    holds: list[str] = []


class Rows(BaseModel):
    read: int
    excluded: dict[str, int]
    analysed: int

    @classmethod
    def of(cls, analysed: int, excluded: dict[str, int]) -> Self:
        return cls(read=analysed + sum(excluded.values()), excluded=excluded, analysed=analysed)


class Record(BaseModel):
    """What the manifests of a run and of a plan share."""

    format_version: int
    created: str
    versions: dict[str, str]
    warnings: list[str]
    outputs: dict[PlainName, str]  # SHA-256 by file name

    def to_json(self) -> bytes:
        return (self.model_dump_json(indent=2) + "\n").encode()

    def altered_outputs(self, folder: Path) -> dict[str, str]:
        """What is wrong with each output that is not as it was written."""
        faults = {}
        for name, expected in self.outputs.items():
            if not (folder / name).is_file():
                faults[name] = f"{name} is missing."
            elif sha256((folder / name).read_bytes()) != expected:
                faults[name] = f"{name} has changed since it was written: its SHA-256 differs."
        return faults


class CitedPlan(BaseModel):
    date: str
    sha256: str  # of its manifest
    departures: list[str]


class Manifest(Record):
    format_version: Literal[1, 2, 3, 4, 5]
    input: InputRecord  # the first of `inputs`
    inputs: list[InputRecord] = []  # not in format 1
    rows: Rows
    spec: dict[str, Any]
    seed: int
    previous: str | None  # the run that changes.csv compares with
    plan: CitedPlan | None = None
    fingerprint: str  # of all that --if-changed watches

    @property
    def hashes(self) -> list[str]:
        return [each.sha256 for each in self.inputs or [self.input]]


AnyRecord = TypeVar("AnyRecord", bound=Record)


def now() -> str:
    return dt.datetime.now(dt.UTC).isoformat(timespec="seconds")


def holds_a_plan(folder: Path) -> bool:
    try:
        raw = json.loads((folder / FILE).read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(raw, dict) and raw.get("kind") == "plan"


def read_manifest(folder: Path) -> Manifest:
    if holds_a_plan(folder):
        raise InputError(f"{folder} holds a plan, and not a run. To cite it, give it to --plan.")
    return read_record(folder, Manifest, FORMAT_VERSION)


def read_record(folder: Path, kind: type[AnyRecord], newest_format: int) -> AnyRecord:
    file, what = folder / FILE, "run" if kind is Manifest else "plan"
    try:
        raw = json.loads(file.read_bytes())
        if isinstance(raw, dict) and raw.get("format_version", 0) > newest_format:
            raise InputError(
                f"{file} has format version {raw['format_version']}, which is newer than this "
                "software. Upgrade nabcd-report."
            )
        return kind.model_validate(raw)
    except OSError as error:
        raise InputError(
            f"Cannot read {file}: {error.strerror}. Name a {what}'s --out folder."
        ) from error
    except (json.JSONDecodeError, UnicodeDecodeError, TypeError, ValidationError) as error:
        raise DamagedManifest(
            f"{file} is damaged, or is not a {what}'s manifest. Restore it."
        ) from error
