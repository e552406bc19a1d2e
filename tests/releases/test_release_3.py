"""What users stored with release 3 still opens. That release wrote the folder `3`.

Never regenerate or edit anything in it.
"""

import hashlib
import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
from commands import cli, prose_of
from designs import random_design
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from stored_tables import assert_begins_as_stored

from nabcd_report import Report

STORED = Path(__file__).parent / "3"
PATIENTS = STORED / "patients.csv"
KEYS = json.loads((STORED / "report-keys.json").read_bytes())
TABLES = {
    "results_": "results.csv",
    "baseline_": "baseline.csv",
    "worst_case_": "worst-case.csv",
    "pools_": "pools.csv",
    "pool_summary_": "pool-summary.csv",
}


@pytest.fixture
def stored_model():
    """It was fitted on the patients of `run`, with that run's settings."""
    return pickle.loads((STORED / "model.pickle").read_bytes())


@pytest.mark.parametrize("folder", ["run", "planned-run", "plan"])
def test_a_folder_verifies(folder):
    assert "Verified" in cli("verify", STORED / folder, "--data", PATIENTS)


def test_a_run_serves_as_the_previous_one(out):
    stored = STORED / "run"
    log = cli("run", STORED / "spec.toml", "--formats", "", "--out", out, "--previous", stored)
    assert set(pd.read_csv(out / "changes.csv")["change"]) == {"unchanged"}
    assert "settings have changed" not in log
    before, now = (json.loads((each / "manifest.json").read_bytes()) for each in (stored, out))
    assert before.keys() <= now.keys()
    assert before["outputs"].keys() - {"appendix.docx"} <= now["outputs"].keys()


def test_the_plan_is_cited_as_the_stored_run_cites_it(out):
    flags = ("--data", PATIENTS, "--region", "COUNTRY", "--margin", 0.5, "--formats", "")
    folders = ("--plan", STORED / "plan", "--previous", STORED / "planned-run", "--out", out)
    cli("run", STORED / "planned.toml", *flags, *folders)
    before, now = (
        json.loads((each / "manifest.json").read_bytes())["plan"]
        for each in (STORED / "planned-run", out)
    )
    digest = hashlib.sha256((STORED / "plan" / "manifest.json").read_bytes()).hexdigest()
    assert before["sha256"] == now["sha256"] == digest
    assert set(before["departures"]) <= set(now["departures"])


@pytest.mark.parametrize(("attribute", "file"), TABLES.items())
def test_the_pickle_has_its_tables_and_refits_to_them(stored_model, attribute, file):
    refitted = clone(stored_model).fit(pd.read_csv(PATIENTS))
    for model in (stored_model, pickle.loads(pickle.dumps(stored_model))):
        assert_frame_equal(getattr(model, attribute), getattr(refitted, attribute))
        assert_begins_as_stored(getattr(model, attribute), STORED / "run" / file)


def test_the_pickle_transforms_and_reports(stored_model, tmp_path):
    pools = stored_model.transform(pd.read_csv(PATIENTS)).groupby("COUNTRY")["pool"].first()
    assert pools.to_dict() == {"JPN": 1, "KOR": 1, "TWN": 1, "NZL": 2, "USA": 3}
    assert_begins_as_stored(
        stored_model.pool_sensitivity(), STORED / "run" / "pool-sensitivity.csv"
    )
    pickled_report = pickle.loads((STORED / "report.pickle").read_bytes())
    for report in (Report(stored_model), pickled_report):
        assert "JPN; KOR; TWN" in prose_of(report.write(tmp_path / "a.html"))


def test_a_pickled_plan_has_its_tables():
    plan = pickle.loads((STORED / "pool-plan.pickle").read_bytes())
    assert_begins_as_stored(plan.power, STORED / "plan" / "pool-power.csv")
    assert "PoolPlan" in repr(plan)


@pytest.mark.parametrize("seed", range(27))
def test_the_reports_keys_and_columns(seed):
    model, patients = random_design(seed)
    report, stored = Report(model.fit(patients)), KEYS[str(seed)]
    tables = report.tables
    assert {key: list(tables[key]) for key in stored["tables"]} == stored["tables"]
    if seed % 4 == 0:  # drawing is slow
        assert set(stored["figures"]) <= set(report.figures)
