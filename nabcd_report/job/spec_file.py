"""Reading a spec, laying flags over it, and naming its faults."""

import copy
import os
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from nabcd_report._common.disk import read_bytes
from nabcd_report._common.encoding import decode
from nabcd_report.errors import InputError, suggest
from nabcd_report.job.spec import FILE_REGION, READ_OPTIONS, SECTIONS, RegionFile, Spec, as_table

NAME_THE_REGION = 'name the region\'s column, as in [data] region = "COUNTRY" or --region COUNTRY.'
TOML_HABITS = (
    "Text needs straight quotes, numbers a decimal point, and a Windows path 'single quotes'."
)
REPORT_PATHS = ("templates", "stylesheet", "font", "word_template")


def read_spec(file: Path) -> dict[str, Any]:
    """The file's contents, unchecked, with its paths taken from its own folder."""
    content = read_bytes(file)
    try:
        raw = tomllib.loads(decode(content)[0].replace("\r\n", "\n").replace("\r", "\n"))
    except InputError as error:
        raise InputError(f"{file.name} is not valid text. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        fix = TOML_HABITS
        if re.search(rb"(?m)(^|[{,])\s*\d+\.\d+\s*=", content):
            fix = f'A key with a decimal point needs quotes, as in "1.5" = 30. {fix}'
        raise InputError(f"{file.name} is not valid TOML: {error}. {fix}") from error

    def located(value: str) -> str:
        return str((file.parent / os.path.expanduser(value)).absolute())  # noqa: PTH111 (Path's raises)

    report = raw.get("report")
    for key in REPORT_PATHS:
        if isinstance(report, dict) and isinstance(value := report.get(key), str):
            is_family = key == "font" and not Path(located(value)).is_file()
            report[key] = value if is_family else located(value)
    return with_inputs(raw, located)


def with_inputs(raw: dict[str, Any], located: Callable[[str], str]) -> dict[str, Any]:
    """A copy of the unchecked spec, with the path of each input changed."""

    def tables(value: object) -> dict[str, Any]:
        return value if isinstance(value, dict) else {}

    raw = copy.deepcopy(raw)
    files = tables(tables(raw.get("data")).get("files"))
    files |= {name: as_table(each) for name, each in files.items()}
    readings = [raw.get("data"), *files.values(), *tables(raw.get("modifiers")).values()]
    for each in map(tables, readings):
        if isinstance(each.get("path"), str):
            each["path"] = located(each["path"])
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


def check_spec(raw: dict[str, Any], needs_data: bool = True) -> Spec:
    """Every fault at once, so that one edit can mend them all. A plan may have no data yet."""
    if not needs_data:
        raw = {"data": {}} | raw
    faults = _faults_of_data(raw["data"], needs_data) if isinstance(raw.get("data"), dict) else {}
    try:
        spec = Spec.model_validate(raw)
        faults |= _faults_of_modifiers(spec)
    except ValidationError as error:
        for place, text in map(_describe, error.errors()):
            faults.setdefault(place, text)  # a union fails once for each type
    if faults:
        lines = (f"  {place}: {text}" for place, text in faults.items())
        raise InputError("\n".join(["The settings cannot be used:", *lines]))
    return spec


def _faults_of_data(data: dict[str, Any], needs_data: bool) -> dict[str, str]:
    faults = {}
    if data.get("files"):
        given = [key for key in ("path", "region", "region_missing") if data.get(key)]
        faults = {
            f"data.{key}": "leave it out, since [data.files] names the regions." for key in given
        }
    elif not data.get("region") and (needs_data or data.get("path")):
        faults["data.region"] = NAME_THE_REGION
    if data.get("subject") is False and data.get("repeats") == "collapse":
        faults["data.repeats"] = "needs a subject, but subject is false. Name the id's column."
    return faults


def _faults_of_modifiers(spec: Spec) -> dict[str, str]:
    faults = {}
    for name, modifier in spec.modifiers.items():
        for key in READ_OPTIONS:
            if getattr(modifier, key) is not None and not modifier.path:
                faults[f"modifiers.{name}.{key}"] = "goes with a path here, or else under [data]."
        for key in ("convert", "limit_as_value"):
            if getattr(modifier, key) and modifier.kind == "categorical":
                faults[f"modifiers.{name}.{key}"] = "is for numbers, not categories. Leave it out."
        if modifier.convert and not spec.unit_of(name):
            faults[f"modifiers.{name}.unit"] = "name the unit that `convert` leads to."
    for region, file in spec.data.files.items():
        for name in file.columns.keys() - spec.modifiers.keys():
            faults[f"data.files.{region}.columns"] = (
                f"{name!r} is not a modifier. {suggest(name, spec.modifiers)}"
            )
    if spec.data.files and FILE_REGION in spec.modifiers:
        faults[f"modifiers.{FILE_REGION}"] = (
            "that name is the regions' own. Take another, with `column`."
        )
    return dict(sorted(faults.items()))


def _describe(fault: Any) -> tuple[str, str]:
    where = [str(part) for part in fault["loc"]]
    if where[1:2] == ["files"]:
        depth = 4
    elif where[0] == "modifiers" or where[1:2] == ["where"]:
        depth = 3
    else:
        depth = 2
    place = ".".join(where[:depth])
    if fault["type"] == "extra_forbidden":
        return place, f"unknown key. {_where_it_belongs(where)}"
    if where == ["modifiers"]:
        return place, "name at least one, as in [modifiers.AGE] or --modifiers AGE,BMI."
    if fault["type"] == "missing":
        return place, "give the file's path." if where[-1] == "path" else NAME_THE_REGION
    if where[:2] == ["data", "subject"]:
        return place, f"must be a column, a list of columns or false, not {fault['input']!r}."
    if fault["type"] == "model_type":
        return place, f"must be a table, written [{place}], not {fault['input']!r}."
    return place, f"{fault['msg'].replace('Input should', 'must')}, not {fault['input']!r}."


def _where_it_belongs(where: list[str]) -> str:
    key = where[-1]
    if where[1:2] == ["files"]:
        return suggest(key, RegionFile.model_fields)
    for name, section in SECTIONS.items():
        if key in section.model_fields:
            return f"It belongs under [{'modifiers.NAME' if name == 'modifiers' else name}]."
    return suggest(key, (SECTIONS[where[0]] if len(where) > 1 else Spec).model_fields)
