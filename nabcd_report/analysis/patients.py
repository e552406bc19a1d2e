"""The patients as the analysis has them: one sample per modifier and region."""

from dataclasses import dataclass
from typing import Any

from nabcd_report.stats.sample import Sample

WIDEST_QUIET_GAP = 0.1  # of a region's patients
BEYOND_A_LIMIT = "beyond a limit"  # the reason for a value such as "<5"


@dataclass(frozen=True)
class Gap:
    """A modifier that a region lacks in more than a tenth of its patients."""

    region: str
    modifier: str
    n_missing: int
    n_patients: int
    reasons: dict[str, int]  # those that the file shows, commonest first; they may not cover all


@dataclass(frozen=True)
class Patients:
    """The analysed patients, without their rows."""

    region_position: int
    regions: dict[str, Any]  # label → the value as the user's column holds it, in display order
    sizes: dict[str, int]
    samples: dict[str, dict[str, Sample]]  # by modifier, then by region
    categories: dict[str, dict[str, int]]  # per categorical modifier: label → code, display order
    labels: dict[str, str]  # variable labels that came with the table
    n_without_region: int
    # Each later field needs a plain default, which a pickle of an earlier release falls back on.
    subject: str | None = None  # the id that was checked for repeats
    doubts: tuple[str, ...] = ()
    known_units: dict[str, str] | None = None
    missing_reasons: dict[tuple[str, str], dict[str, int]] | None = None  # by modifier and region
    region_codes: dict[str, str] | None = None  # the file's code → its label
    region_column: str | None = None

    @property
    def n(self) -> int:
        return sum(self.sizes.values())

    @property
    def units(self) -> dict[str, str]:
        """By modifier, as the file states them or after conversion."""
        return self.known_units or {}

    def gaps(self) -> list[Gap]:
        """Values that are missing for a reason can make regions look alike."""
        reasons, found = self.missing_reasons or {}, []
        for modifier, by_region in self.samples.items():
            for region, size in self.sizes.items():
                n_missing = size - by_region[region].n
                if n_missing / size > WIDEST_QUIET_GAP:
                    why = reasons.get((modifier, region), {})
                    found.append(Gap(region, modifier, n_missing, size, why))
        return found
