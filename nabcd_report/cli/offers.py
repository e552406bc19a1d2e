"""The baseline parameters of a long file, as lines for a starter spec."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from nabcd_report._common.toml import toml_key, toml_table, toml_text
from nabcd_report.errors import InputError
from nabcd_report.intake.cohort import variable_of
from nabcd_report.intake.doubts import Doubt
from nabcd_report.intake.joining import Lookup, join
from nabcd_report.intake.keys import columns_with_role, keys_of, texts_of, varying
from nabcd_report.intake.matching import Roster
from nabcd_report.intake.narrowing import narrowing
from nabcd_report.intake.values import Extraction
from nabcd_report.reading import roles
from nabcd_report.reading.columns import as_labels
from nabcd_report.reading.files import load
from nabcd_report.reading.table import FileTable, ReadOptions, naming

BASELINE_FLAG = re.compile("ablfl|[a-z]{2}(lob)?(bl|x)fl")
VALUE = (re.compile("aval"), re.compile("[a-z]{2}stresn|value|result"), re.compile("base"))


Conditions = dict[str, str]


def baseline_offers(file: Path, path: str, roster: Roster | None, taken: list[str]) -> list[str]:
    """Offer each parameter as commented lines, and say how many patients it would give a value."""
    table = load(file, ReadOptions())
    rows = table.frame
    parameters = [n for n in columns_with_role(rows, *roles.PARAMETERS) if texts_of(rows[n]).any()]
    values = columns_with_role(rows, *VALUE)
    with naming(file.name):
        if not (parameters and values):
            raise InputError(
                "It has no columns such as PARAMCD and AVAL, and after the subject-level file init "
                "takes only long files such as ADLB. If this file has one row a patient, leave it "
                "out here. To take a modifier from it, add these lines to the spec, with the "
                f"column's name for NAME:\n  [modifiers.NAME]\n  path = {toml_text(path)}\n"
                "If the first file is the long one, give the two in the other order."
            )
        if roster is None:
            raise InputError("It cannot be joined, since the first file has no id of its patients.")
        ids = [table.find(name, "subject") for name in roster.id_columns]

    baseline = _baseline(rows)
    scope = "Baseline parameters" if baseline else "Parameters"
    lines = ["", f"# {scope} of {toml_text(file.name)}. Uncomment those that you need:"]
    for code, own in rows.groupby(as_labels(rows[parameters[0]]), observed=True):
        at_baseline = own
        for name, value in baseline.items():
            at_baseline = own[texts_of(own[name]) == value]
        if at_baseline.empty:
            continue
        filters, prefer = _narrowed(at_baseline, ids)
        where = {parameters[0]: str(code)} | baseline | filters
        name = f"{code}_BL" if code in taken else str(code)
        taken.append(name)
        kept = _patients_kept(name, roster, replace(table, frame=own), values[0], where, prefer)
        lines += [
            f"# [modifiers.{toml_key(name)}]  ## {kept}",
            f"# path = {toml_text(path)}",
            f"# column = {toml_text(values[0])}",
            f"# where = {toml_table(where)}",
        ]
        if prefer:
            lines.append(f"# prefer = {toml_table(prefer)}  ## patients without it keep their row")
        lines.append("")
    return lines


def _baseline(rows: pd.DataFrame) -> Conditions:
    for name in columns_with_role(rows, BASELINE_FLAG):
        if "Y" in as_labels(rows[name]).categories:
            return {name: "Y"}
    for name in columns_with_role(rows, roles.VISIT):
        for label in as_labels(rows[name]).categories:
            if label.casefold().startswith("baseline"):
                return {name: label}
    return {}


def _narrowed(rows: pd.DataFrame, ids: list[str]) -> tuple[Conditions, Conditions]:
    """Choose filters and preferences that leave each subject one row. A filter loses nobody."""
    filters, prefer = Conditions(), Conditions()
    for name in columns_with_role(rows, roles.VISIT, roles.MAYBE_VISIT):
        keys = keys_of(rows, ids)
        if varying(rows, keys, [name]):
            choice = narrowing(rows[name], keys)
            rows = rows[choice.keeps]
            if choice.suits_everyone and not prefer:  # a run applies its filters first
                filters[name] = choice.value
            else:
                prefer[name] = choice.value
    return filters, prefer


def _patients_kept(
    name: str, roster: Roster, table: FileTable, column: str, where: Conditions, prefer: Conditions
) -> str:
    """Count the patients that an offer keeps, by doing the join that a run would do."""
    extraction = Extraction(column)
    doubts: list[Doubt] = []
    lookup = Lookup(extraction, _listed(where), _listed(prefer))
    try:
        values = join(roster, table, lookup, lambda: table, doubts).values
        variable_of(name, values, extraction, doubts)
    except InputError as error:
        return _one_line(f"keeps no patients as it stands. {error}")
    n_lacking = values.rows.loc[values.rows["value"].isna(), "reason"].value_counts()
    text = f"keeps {len(values.used):,} of {len(values.rows):,} patients"
    if reasons := "; ".join(f"{reason}: {n:,}" for reason, n in n_lacking.items()):
        text += f" ({reasons})"
    return _one_line(" ".join([f"{text}.", *(each.finding for each in doubts)]))


def _listed(conditions: Conditions) -> dict[str, list[str]]:
    return {name: [value] for name, value in conditions.items()}


def _one_line(text: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())
