"""What users stored with release 2 still opens. That release wrote the folder `2`.

Never regenerate or edit anything in it.
"""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
from commands import cli, prose_of
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from stored_tables import assert_begins_as_stored

from nabcd_report import Report

STORED = Path(__file__).parent / "2"
RUNS = ["anchor-run", "pools-run"]
TABLES = {
    "results_": "results.csv",
    "baseline_": "baseline.csv",
    "worst_case_": "worst-case.csv",
    "pools_": "pools.csv",
    "pool_summary_": "pool-summary.csv",
}


@pytest.fixture
def stored_model():
    """It was fitted on the patients of `anchor-run`, with that run's settings."""
    return pickle.loads((STORED / "model.pickle").read_bytes())


@pytest.mark.parametrize("folder", RUNS)
def test_a_run_verifies(folder):
    assert "Verified" in cli("verify", STORED / folder, "--data", STORED / folder)


@pytest.mark.parametrize("folder", RUNS)
def test_a_run_serves_as_the_previous_one(folder, out):
    stored = STORED / folder
    cli("run", stored / "spec.toml", "--formats", "html,docx", "--out", out, "--previous", stored)
    assert set(pd.read_csv(out / "changes.csv")["change"]) == {"unchanged"}
    assert pd.read_csv(out / "pool-changes.csv").empty
    verdicts = pd.read_csv(out / "verdict-changes.csv")
    assert verdicts["passes"].equals(verdicts["passes_previous"])
    assert "settings differ" not in prose_of(out / "appendix.html")
    before, now = (json.loads((each / "manifest.json").read_bytes()) for each in (stored, out))
    assert before.keys() <= now.keys()
    assert before["outputs"].keys() <= now["outputs"].keys()


@pytest.mark.parametrize(("attribute", "file"), TABLES.items())
def test_the_pickle_has_its_tables_and_refits_to_them(stored_model, attribute, file):
    refitted = clone(stored_model).fit(pd.read_csv(STORED / "patients.csv"))
    for model in (stored_model, pickle.loads(pickle.dumps(stored_model))):
        table = getattr(model, attribute)
        assert_frame_equal(table, getattr(refitted, attribute))
        assert_begins_as_stored(table, STORED / "anchor-run" / file)


def test_the_pickle_transforms_and_reports(stored_model, tmp_path):
    patients = pd.read_csv(STORED / "patients.csv")
    pools = stored_model.transform(patients).groupby("COUNTRY")["pool"].first()
    assert pools.to_dict() == {"JPN": 1, "KOR": 1, "TWN": 1, "NZL": 2, "USA": 3}
    assert stored_model.partners()["in_pool"].sum() == 2
    pickled_report = pickle.loads((STORED / "report.pickle").read_bytes())
    for report in (Report(stored_model), pickled_report):
        assert "JPN; KOR; TWN" in prose_of(report.write(tmp_path / "a.html"))
