"""What users stored with release 5 still opens. That release wrote the folder `5`.

Never regenerate or edit anything in it.
"""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
from commands import cli, prose_of
from designs import random_design
from sklearn.base import clone
from stored_tables import assert_begins_as_stored

from nabcd_report import Report

STORED = Path(__file__).parent / "5"
PATIENTS = STORED / "patients.csv"
KEYS = json.loads((STORED / "report-keys.json").read_bytes())


def unpickled(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize(("folder", "version"), [("run", 5), ("planned-run", 5), ("plan", 3)])
def test_a_folder_verifies(folder, version):
    manifest = json.loads((STORED / folder / "manifest.json").read_bytes())
    assert manifest["format_version"] == version
    assert "Verified" in cli("verify", STORED / folder, "--data", PATIENTS)


def test_a_run_serves_as_the_previous_one(out):
    flags = ("--formats", "", "--out", out, "--previous", STORED / "run")
    assert "settings have changed" not in cli("run", STORED / "spec.toml", *flags)
    assert set(pd.read_csv(out / "changes.csv")["change"]) == {"unchanged"}


def test_a_departure_from_the_plan_has_the_stored_numbers(out):
    stored = STORED / "planned-run"
    departures = ("--margin", 1.3, "--lipschitz", "AGE=0.02")
    flags = ("--plan", STORED / "plan", "--formats", "", "--out", out)
    cli("run", STORED / "planned.toml", *departures, *flags)
    before, now = (json.loads((each / "manifest.json").read_bytes()) for each in (stored, out))
    assert before["plan"] == now["plan"]
    assert before.keys() <= now.keys()
    for name in ("plan-departures.csv", "pools-as-planned.csv", "results.csv"):
        assert_begins_as_stored(pd.read_csv(out / name), stored / name)


def test_the_plans_own_spec_does_not_depart_from_it(out):
    flags = ("--plan", STORED / "plan", "--formats", "", "--out", out)
    assert "are those of the plan" in cli("run", STORED / "planned.toml", *flags)


@pytest.mark.parametrize("table", ["results", "baseline", "worst-case", "pools", "pool-summary"])
def test_the_pickle_has_its_tables_and_refits_to_them(table):
    stored = unpickled("model")
    for model in (stored, clone(stored).fit(pd.read_csv(PATIENTS))):
        found = getattr(model, f"{table.replace('-', '_')}_")
        assert_begins_as_stored(found, STORED / "run" / f"{table}.csv")


@pytest.mark.filterwarnings("error")
def test_the_pickles_report_without_a_warning(tmp_path):
    for report in (Report(unpickled("model")), unpickled("report")):
        assert "JPN; KOR; TWN" in prose_of(report.write(tmp_path / "a.html"))


@pytest.mark.parametrize("seed", range(27))
def test_the_reports_keys_and_columns(seed):
    model, patients = random_design(seed)
    report = Report(model.set_params(treatment_effect=-0.8).fit(patients))
    stored, tables = KEYS[str(seed)], report.tables
    assert {key: list(tables[key]) for key in stored["tables"]} == stored["tables"]
    if seed % 9 == 0:  # drawing is slow
        assert set(stored["figures"]) <= set(report.figures)


def test_a_plans_caution_on_its_scale_stands_beside_the_verdict_as_planned(out):
    spec = STORED.parents[1] / "job" / "cases" / "against-a-plan" / "no-scale" / "run.toml"
    said = cli(
        "run", spec, "--plan", STORED / "plan-without-a-scale", "--formats", "", "--out", out
    )
    assert (
        "to that verdict: The outcome is described as a hazard ratio, but no effect_scale" in said
    )
