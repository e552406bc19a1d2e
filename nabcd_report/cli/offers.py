"""The baseline parameters of a long file, as lines for a starter spec."""

import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from nabcd_report._common import roles
from nabcd_report._common.cells import clean_label
from nabcd_report._common.subjects import Identity, keys_of, varying
from nabcd_report._common.toml import toml_key, toml_table, toml_text
from nabcd_report.errors import InputError
from nabcd_report.reading.columns import as_labels
from nabcd_report.reading.files import load
from nabcd_report.reading.table import ReadOptions, naming

BASELINE_FLAG = re.compile("ablfl|[a-z]{2}(lob)?(bl|x)fl")
VALUE = (re.compile("aval"), re.compile("[a-z]{2}stresn|value|result"), re.compile("base"))
PARAMETER_CODE = re.compile("paramcd|[a-z]{2}testcd")


def baseline_offers(
    file: Path, path: str, identity: Identity | None, taken: list[str]
) -> list[str]:
    """Commented out, and each ready to run once it is not."""
    table = load(file, ReadOptions())
    rows = table.frame.loc[:, ~table.frame.columns.duplicated(keep=False)]
    parameters = roles.with_role(rows, PARAMETER_CODE, roles.PARAMETER)
    values = roles.with_role(rows, *VALUE)
    with naming(file.name):
        if not (parameters and values):
            raise InputError(
                "No columns such as PARAMCD and AVAL. Give the subject-level file first."
            )
        if identity is None:
            raise InputError("It cannot be joined, since the first file has no id of its patients.")
        ids = [table.find(name, "subject") for name in identity.columns]

    baseline = _baseline(rows)
    for name, value in baseline.items():
        rows = rows[as_labels(rows[name]) == value]
    scope = "Baseline parameters" if baseline else "Parameters"
    lines = ["", f"# {scope} of {toml_text(file.name)}. Uncomment those that you need:"]
    for code, own in rows.groupby(as_labels(rows[parameters[0]]), observed=True):
        name = f"{code}_BL" if code in taken else str(code)
        lines += [
            f"# [modifiers.{toml_key(name)}]",
            f"# path = {toml_text(path)}",
            f"# column = {toml_text(values[0])}",
            "# where = "
            f"{toml_table({parameters[0]: str(code)} | baseline | dict(_narrowing(own, ids)))}",
            "",
        ]
    return lines


def _baseline(rows: pd.DataFrame) -> dict[str, str]:
    for name in roles.with_role(rows, BASELINE_FLAG):
        if "Y" in as_labels(rows[name]).categories:
            return {name: "Y"}
    for name in roles.with_role(rows, roles.VISIT):
        for label in as_labels(rows[name]).categories:
            if label.casefold().startswith("baseline"):
                return {name: label}
    return {}


def _narrowing(rows: pd.DataFrame, ids: list[str]) -> Iterator[tuple[str, str]]:
    """Further conditions, such as a time point, until each subject has one row."""
    for name in roles.with_role(rows, roles.VISIT, roles.MAYBE_VISIT):
        if varying(rows, keys_of(rows, ids), [name]):
            labels = rows[name].astype(object).map(clean_label).fillna("")
            commonest = labels.value_counts(sort=False).idxmax()
            yield name, commonest
            rows = rows[labels == commonest]
