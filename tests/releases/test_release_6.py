"""What users stored with release 6 still opens. That release wrote the folder `6`.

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

STORED = Path(__file__).parent / "6"
PATIENTS = STORED / "patients.csv"
KEYS = json.loads((STORED / "report-keys.json").read_bytes())


def unpickled(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize(("folder", "version"), [("run", 5), ("planned-run", 5), ("plan", 3)])
def test_a_folder_verifies(folder, version):
    manifest = json.loads((STORED / folder / "manifest.json").read_bytes())
    assert manifest["format_version"] == version
    assert "Verified" in cli("verify", STORED / folder, "--data", PATIENTS)


@pytest.mark.parametrize(("folder", "spec"), [("run", "spec"), ("planned-run", "departed")])
def test_a_run_serves_as_the_previous_one(folder, spec, out):
    flags = ("--formats", "", "--out", out, "--previous", STORED / folder)
    assert "settings have changed" not in cli("run", STORED / f"{spec}.toml", *flags)
    assert set(pd.read_csv(out / "changes.csv")["change"]) == {"unchanged"}


def test_a_departure_from_the_plan_has_the_stored_numbers(out):
    """The stored run borrowed AGE for its verdict as planned, since the plan reads AGEYRS."""
    stored = STORED / "planned-run"
    cli("run", STORED / "departed.toml", "--plan", STORED / "plan", "--out", out)
    before, now = (json.loads((each / "manifest.json").read_bytes()) for each in (stored, out))
    assert before["plan"] == now["plan"]
    assert before.keys() <= now.keys()
    for name in ("plan-departures.csv", "results.csv"):
        assert_begins_as_stored(pd.read_csv(out / name), stored / name)


def test_with_the_plans_slope_the_renamed_column_gives_the_stored_numbers_as_planned(out):
    flags = ("--plan", STORED / "plan", "--lipschitz", "AGE=0.03", "--margin", 0.5, "--out", out)
    cli("run", STORED / "departed.toml", *flags)
    name = "pools-as-planned.csv"
    assert_begins_as_stored(pd.read_csv(out / name), STORED / "planned-run" / name)


@pytest.mark.parametrize("table", ["results", "baseline", "worst-case", "pools", "pool-summary"])
def test_the_pickle_has_its_tables_and_refits_to_them(table):
    stored = unpickled("model")
    for model in (stored, clone(stored).fit(pd.read_csv(PATIENTS))):
        found = getattr(model, f"{table.replace('-', '_')}_")
        assert_begins_as_stored(found, STORED / "run" / f"{table}.csv")


@pytest.mark.filterwarnings("error")
def test_the_pickles_report_without_a_warning(tmp_path, without_figures):
    for report in (Report(unpickled("model")), unpickled("report")):
        assert "JPN; KOR; TWN" in prose_of(report.write(tmp_path / "a.html"))


@pytest.mark.parametrize("seed", range(27))
def test_the_reports_keys_and_columns(seed):
    model, patients = random_design(seed)
    report = Report(model.set_params(treatment_effect=-0.8).fit(patients))
    stored, tables = KEYS[str(seed)], report.tables
    assert {key: list(tables[key]) for key in stored["tables"]} == stored["tables"]
    if seed % 9 == 4:  # drawing is slow
        assert set(stored["figures"]) <= set(report.figures)
