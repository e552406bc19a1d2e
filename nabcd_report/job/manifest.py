"""manifest.json: what a run read, how, and what it wrote. It holds nothing about one patient."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, StringConstraints, ValidationError

from nabcd_report._common.disk import sha256
from nabcd_report.errors import InputError

FILE = "manifest.json"
FORMAT_VERSION: Literal[3] = 3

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


class Manifest(BaseModel):
    format_version: Literal[1, 2, 3]
    created: str
    input: InputRecord  # the first of `inputs`
    inputs: list[InputRecord] = []  # not in format 1
    rows: Rows
    spec: dict[str, Any]
    seed: int
    versions: dict[str, str]
    warnings: list[str]
    previous: str | None  # the run that changes.csv compares with
    fingerprint: str  # of all that --if-changed watches
    outputs: dict[PlainName, str]  # SHA-256 by file name

    @property
    def hashes(self) -> list[str]:
        return [each.sha256 for each in self.inputs or [self.input]]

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


def read_manifest(folder: Path) -> Manifest:
    file = folder / FILE
    try:
        raw = json.loads(file.read_bytes())
        if isinstance(raw, dict) and raw.get("format_version", 0) > FORMAT_VERSION:
            raise InputError(
                f"{file} has format version {raw['format_version']}, which is newer than this "
                "software. Upgrade nabcd-report."
            )
        return Manifest.model_validate(raw)
    except OSError as error:
        raise InputError(
            f"Cannot read {file}: {error.strerror}. Name a run's --out folder."
        ) from error
    except (json.JSONDecodeError, UnicodeDecodeError, TypeError, ValidationError) as error:
        raise DamagedManifest(
            f"{file} is damaged, or is not a run's manifest. Restore it."
        ) from error
