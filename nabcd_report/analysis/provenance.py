"""Where an analysis's patients came from, and what it was compared with."""

from dataclasses import dataclass, field

from nabcd_report._common.corrections import Correction
from nabcd_report.analysis.comparisons import AgainstPlan, Changes


@dataclass(frozen=True)
class InputFile:
    name: str
    sha256: str
    read_as: dict[str, str]
    holds: list[str]  # the regions or the modifiers that it is for; empty for the main table


@dataclass(frozen=True)
class Source:
    """What a run from files knows and a model does not."""

    files: list[InputFile]
    excluded: dict[str, int]
    repeats: dict[str, str | None]  # by file, how repeated subjects were ruled out; None if not
    groups: dict[str, list[str]]
    missing_codes: dict[str, list[str]]
    joins: dict[str, str]  # by modifier, where its values came from
    corrections: list[Correction]  # those that changed what was read
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    changes: Changes | None = None
    plan: AgainstPlan | None = None
    conversions: dict[str, str] = field(default_factory=dict)  # by modifier, in words
    limits: dict[str, str] = field(default_factory=dict)  # what became of results such as "<5"
    columns: dict[str, str] = field(default_factory=dict)  # by modifier, in words
    filters: dict[str, str] = field(default_factory=dict)  # by file, in words

    @property
    def name(self) -> str:
        first, *others = (file.name for file in self.files)
        if len(others) > 1:
            return f"{first} and {len(others)} more"
        return " and ".join([first, *others])
