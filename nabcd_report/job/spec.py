"""The spec: one TOML file that says what to read, analyse and print."""

import os
import tomllib
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Annotated, Any, Literal, get_type_hints

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model

from nabcd_report._common import limits
from nabcd_report._common.choices import Combine, IntervalMethod, PoolOn, QuantileMethod
from nabcd_report.errors import InputError, suggest
from nabcd_report.reading.encoding import decode
from nabcd_report.reading.files import read_bytes
from nabcd_report.report.options import MOST_DECIMALS, ReportOptions

Codes = Annotated[
    list[str | bool | int | float],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
]
SomeCodes = Annotated[Codes, Field(min_length=1)]
PATHS = (("data", "path"), ("report", "templates"), ("report", "stylesheet"), ("report", "font"))


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Data(Section):
    path: str | None = None
    region: str
    subject: str | None = None
    where: dict[str, SomeCodes] = {}
    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None


class Outcome(Section):
    label: str | None = None
    unit: str | None = None
    treatment_effect: float | None = None
    margin: float | None = Field(default=None, gt=0)


class Modifier(Section):
    kind: Literal["continuous", "categorical"] = "continuous"
    label: str | None = None
    unit: str | None = None
    lipschitz: float | None = Field(default=None, ge=0)
    lipschitz_source: str | None = None
    lipschitz_grid: list[Annotated[float, Field(ge=0)]] | None = None
    missing: Codes = []
    levels: dict[str, str] | None = None


class Analysis(Section):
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
    return {
        each.name: (types[each.name], {} if each.default is MISSING else each.default)
        for each in fields(ReportOptions)
    }


ReportSection = create_model("ReportSection", __base__=Section, **_report_fields())
SECTIONS: dict[str, type[Section]] = {
    "data": Data,
    "outcome": Outcome,
    "modifiers": Modifier,
    "analysis": Analysis,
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


class Spec(Section):
    data: Data
    regions: dict[str, SomeCodes] = {}
    pools: dict[str, Codes] = {}
    outcome: Outcome = Outcome()
    modifiers: dict[str, Modifier] = Field(min_length=1)
    analysis: Analysis = Analysis()
    report: ReportSection = ReportSection()  # type: ignore[valid-type]

    def estimator_parameters(self) -> dict[str, Any]:
        slopes = {name: each.lipschitz for name, each in self.modifiers.items()}
        return dict(self.analysis) | {
            "region": self.data.region,
            "modifiers": list(self.modifiers),
            "categorical": [n for n, each in self.modifiers.items() if each.kind == "categorical"],
            "lipschitz": {name: slope for name, slope in slopes.items() if slope is not None},
            "margin": self.outcome.margin,
            "treatment_effect": self.outcome.treatment_effect,
            "pools": self.pools or None,
        }

    def report_options(self) -> ReportOptions:
        options: dict[str, Any] = dict(self.report)
        for key in ("label", "unit"):
            option = f"outcome_{key}"
            options[option] = _one(options[option], getattr(self.outcome, key), f"outcome's {key}")
        for option, key in BY_MODIFIER.items():
            options[option] = merged = dict(options[option] or {})
            for name, modifier in self.modifiers.items():
                if (value := getattr(modifier, key)) is not None:
                    merged[name] = _one(merged.get(name), value, f"{key} of {name!r}")
        return ReportOptions(**options)


def read_spec(file: Path) -> dict[str, Any]:
    """The file's contents, unchecked, with its paths taken from its own folder."""
    content = read_bytes(file)
    try:
        raw = tomllib.loads(decode(content)[0].replace("\r\n", "\n").replace("\r", "\n"))
    except InputError as error:
        raise InputError(f"{file.name} is not valid text. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{file.name} is not valid TOML: {error}. Text needs straight quotes, numbers a "
            "decimal point, and a Windows path 'single quotes'."
        ) from error
    for section, key in PATHS:
        if isinstance(raw.get(section), dict) and isinstance(value := raw[section].get(key), str):
            path = file.parent / os.path.expanduser(value)  # noqa: PTH111 (Path's raises)
            if key != "font" or path.is_file():  # a font may be an installed family
                raw[section][key] = str(path.absolute())
    return raw


def overridden(raw: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    """The spec with each flag that was given laid over it."""
    merged = dict(raw)
    for key, value in flags.items():
        if isinstance(value, dict) and isinstance(merged.get(key, {}), dict):
            merged[key] = overridden(merged.get(key, {}), value)
        elif value is not None and not isinstance(value, dict):
            merged[key] = value
    return merged


def check_spec(raw: dict[str, Any]) -> Spec:
    """Every fault at once, so that one edit can mend them all."""
    try:
        return Spec.model_validate(raw)
    except ValidationError as error:
        faults: dict[str, str] = {}
        for fault in error.errors():
            place, text = _describe(fault)
            faults.setdefault(place, f"  {place}: {text}")  # a union fails once for each type
        raise InputError("\n".join(["The settings cannot be used:", *faults.values()])) from None


def _describe(fault: Any) -> tuple[str, str]:
    where = [str(part) for part in fault["loc"]]
    depth = 3 if where[0] == "modifiers" or where[1:2] == ["where"] else 2
    place = ".".join(where[:depth])
    if fault["type"] == "extra_forbidden":
        return place, f"unknown key. {_where_it_belongs(where)}"
    if where == ["modifiers"]:
        return place, "name at least one, as in [modifiers.AGE] or --modifiers AGE,BMI."
    if fault["type"] == "missing":
        return (
            place,
            'name the region\'s column, as in [data] region = "COUNTRY" or --region COUNTRY.',
        )
    if fault["type"] == "model_type":
        return place, f"must be a table, written [{place}], not {fault['input']!r}."
    return place, f"{fault['msg'].replace('Input should', 'must')}, not {fault['input']!r}."


def _where_it_belongs(where: list[str]) -> str:
    key = where[-1]
    for name, section in SECTIONS.items():
        if key in section.model_fields:
            return f"It belongs under [{'modifiers.NAME' if name == 'modifiers' else name}]."
    return suggest(key, (SECTIONS[where[0]] if len(where) > 1 else Spec).model_fields)


def _one(in_report: Any, elsewhere: Any, what: str) -> Any:
    if None not in (in_report, elsewhere) and in_report != elsewhere:
        raise InputError(
            f"The spec gives the {what} twice: {elsewhere!r} and {in_report!r}. Keep one."
        )
    return elsewhere if in_report is None else in_report
