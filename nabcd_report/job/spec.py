"""The spec: one TOML file that says what to read, analyse and print."""

from dataclasses import MISSING, fields
from typing import Annotated, Any, Literal, get_type_hints

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model

from nabcd_report._common import limits
from nabcd_report._common.choices import (
    Combine,
    EffectScale,
    Format,
    IntervalMethod,
    PoolOn,
    QuantileMethod,
)
from nabcd_report.errors import InputError
from nabcd_report.report.options import MOST_DECIMALS, ReportOptions

Codes = Annotated[
    list[str | bool | int | float],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
]
SomeCodes = Annotated[Codes, Field(min_length=1)]
Subject = str | Annotated[list[str], Field(min_length=1)] | Literal[False] | None
FILE_REGION = "Region"  # the name of the column of regions, where each has a file


def as_table(value: object) -> object:
    return {"path": value} if isinstance(value, str) else value


class SpecSection(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Reading(SpecSection):
    """How to read one file, and which of its rows."""

    path: str | None = None
    where: dict[str, SomeCodes] = {}
    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    header_row: int | None = Field(default=None, ge=1)
    skip_rows: int | None = Field(default=None, ge=0)


READ_OPTIONS = [key for key in Reading.model_fields if key not in ("path", "where")]
# Where a file is and how it is saved, which each data cut has its own of. The rest choose rows.
LOCATION = ("path", "encoding", "separator", "decimal", "header_row")


class RegionFile(Reading):
    path: str
    subject: Subject = None
    columns: dict[str, str] = {}


class DataSection(Reading):
    region: str | None = None
    region_missing: Codes = []
    subject: Subject = None
    repeats: Literal["refuse", "collapse"] = "refuse"
    files: dict[str, Annotated[RegionFile, BeforeValidator(as_table)]] = {}


class OutcomeSection(SpecSection):
    label: str | None = None
    unit: str | None = None
    treatment_effect: float | None = None
    margin: float | None = Field(default=None, gt=0)
    effect_scale: EffectScale = "difference"


class Modifier(Reading):
    column: str | None = None
    kind: Literal["continuous", "categorical"] = "continuous"
    label: str | None = None
    unit: str | None = None
    lipschitz: float | None = Field(default=None, ge=0)
    lipschitz_scale: EffectScale | None = None
    lipschitz_source: str | None = None
    lipschitz_grid: list[Annotated[float, Field(ge=0)]] | None = None
    missing: Codes = []
    levels: dict[str, str] | None = None
    prefer: dict[str, SomeCodes] = {}
    convert: dict[str, Annotated[float, Field(gt=0)]] = {}
    limit_as_value: bool = False

    @property
    def is_joined(self) -> bool:
        return bool(self.path or self.where or self.prefer)


class AnalysisSection(SpecSection):
    """Every default is written into the manifest, so a later change of one cannot alter a run."""

    interval: IntervalMethod = "percentile"
    n_resamples: int = Field(default=2000, ge=2, le=limits.RESAMPLES)
    confidence_level: float = Field(default=0.95, gt=0, lt=1)
    quantile_method: QuantileMethod = "linear"
    threshold: float = Field(default=0.15, gt=0)
    pool_on: PoolOn = "upper"
    min_region_size: int = Field(default=10, ge=1)
    random_state: int = Field(default=0, ge=0)
    n_jobs: int | None = None
    anchor: str | int | None = None
    combine: Combine = "max"
    link_on: PoolOn | None = None


def _report_fields() -> dict[str, Any]:
    types = get_type_hints(ReportOptions) | {
        "decimals": Annotated[int, Field(ge=1, le=MOST_DECIMALS)],
        "paper": Annotated[
            Literal["letter", "a4"], BeforeValidator(lambda text: str(text).lower())
        ],
    }
    # Only a run has this option, since `Report.write` goes by the file's name.
    formats: dict[str, Any] = {"formats": (list[Format], ["pdf", "html"])}
    return formats | {
        each.name: (types[each.name], {} if each.default is MISSING else each.default)
        for each in fields(ReportOptions)
    }


ReportSection = create_model("ReportSection", __base__=SpecSection, **_report_fields())
SECTIONS: dict[str, type[SpecSection]] = {
    "data": DataSection,
    "outcome": OutcomeSection,
    "modifiers": Modifier,
    "analysis": AnalysisSection,
    "report": ReportSection,
}
# Report's options by modifier, and the key under [modifiers.NAME] that also sets each.
BY_MODIFIER = {
    "labels": "label",
    "units": "unit",
    "lipschitz_sources": "lipschitz_source",
    "lipschitz_grids": "lipschitz_grid",
    "levels": "levels",
}


class Spec(SpecSection):
    data: DataSection
    regions: dict[str, SomeCodes] = {}
    pools: dict[str, Codes] = {}
    outcome: OutcomeSection = OutcomeSection()
    modifiers: dict[str, Modifier] = Field(min_length=1)
    analysis: AnalysisSection = AnalysisSection()
    report: ReportSection = ReportSection()  # type: ignore[valid-type]
    # Only `plan` reads and checks this. A run ignores it, so its manifest leaves it out.
    planned: dict[str, Any] = Field(default={}, exclude=True)

    @property
    def readings(self) -> list[Reading]:
        """The sections that may name a file, with the main one first."""
        return [self.data, *self.data.files.values(), *self.modifiers.values()]

    @property
    def paths(self) -> list[str]:
        return list(dict.fromkeys(each.path for each in self.readings if each.path))

    @property
    def formats(self) -> list[Format]:
        return list(dict.fromkeys(vars(self.report)["formats"]))

    def unit_of(self, modifier: str) -> str | None:
        """Return the stated unit, or else the unit that `convert` leaves as it is."""
        unchanged = (unit for unit, by in self.modifiers[modifier].convert.items() if by == 1)
        in_report = (vars(self.report)["units"] or {}).get(modifier)
        return self.modifiers[modifier].unit or in_report or next(unchanged, None)

    def estimator_parameters(self) -> dict[str, Any]:
        slopes = {name: each.lipschitz for name, each in self.modifiers.items()}
        states_the_scale = "effect_scale" in self.outcome.model_fields_set
        return dict(self.analysis) | {
            "region": self.data.region or FILE_REGION,
            "modifiers": list(self.modifiers),
            "categorical": [n for n, each in self.modifiers.items() if each.kind == "categorical"],
            "lipschitz": {name: slope for name, slope in slopes.items() if slope is not None},
            "margin": self.outcome.margin,
            "treatment_effect": self.outcome.treatment_effect,
            "effect_scale": self.outcome.effect_scale if states_the_scale else None,
            "pools": self.pools or None,
        }

    def report_options(self) -> ReportOptions:
        options: dict[str, Any] = dict(self.report)
        del options["formats"]
        for key in ("label", "unit"):
            option = f"outcome_{key}"
            options[option] = _stated_once(
                options[option], getattr(self.outcome, key), f"outcome's {key}"
            )
        for option, key in BY_MODIFIER.items():
            options[option] = merged = dict(options[option] or {})
            for name, modifier in self.modifiers.items():
                if (value := getattr(modifier, key)) is not None:
                    merged[name] = _stated_once(merged.get(name), value, f"{key} of {name!r}")
        return ReportOptions(**options)


def _stated_once(in_report: Any, elsewhere: Any, what: str) -> Any:
    if None not in (in_report, elsewhere) and in_report != elsewhere:
        raise InputError(
            f"The spec gives the {what} twice: {elsewhere!r} and {in_report!r}. Keep one."
        )
    return elsewhere if in_report is None else in_report
