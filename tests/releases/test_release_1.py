"""What users stored with release 1 still opens. That release wrote the folder `1`.

Never regenerate or edit anything in it.
"""

import json
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest
from commands import FLAGS, cli, prose_of
from sklearn.base import clone
from stored_tables import assert_begins_as_stored

from nabcd_report import Report

STORED = Path(__file__).parent / "1"
TABLES = {
    "results_": "results.csv",
    "baseline_": "baseline.csv",
    "categories_": "categories.csv",
    "worst_case_": "worst-case.csv",
    "pools_": "pools.csv",
}


@pytest.fixture
def stored_model():
    return pickle.loads((STORED / "model.pickle").read_bytes())


def test_the_run_verifies(monkeypatch):
    monkeypatch.chdir(STORED / "run")
    assert "Verified" in cli("verify", ".")


def test_the_small_run_gives_its_numbers(monkeypatch):
    monkeypatch.chdir(STORED / "small-run")
    found = cli("verify", ".", status=1).splitlines()
    differences = [line for line in found if not re.search("other versions|WARNING", line)]
    assert differences == ["appendix.pdf is missing.", "appendix.html is missing."]  # for size


@pytest.mark.parametrize(
    ("folder", "correction"),
    [
        ("repeats", "counted repeated rows as patients"),
        ("row-names", "shifted the columns"),
        ("bare-na", "took the NA that R writes"),
        ("short-numbers", "stored with fewer digits"),
        ("label-row", "took a row of labels"),
        ("numpy-2-5", "NumPy 2.5 or later"),
    ],
)
def test_a_run_that_release_1_got_wrong_opens_and_names_its_correction(
    folder, correction, data, out
):
    """These are stored without their appendices, for size."""
    stored = STORED / "corrected" / folder
    found = cli("verify", stored, "--data", stored, status=1)
    assert found.count("A correction explains") == 1
    assert correction in found
    cli("run", data, *FLAGS, "--previous", stored, "--out", out)
    assert "removed" in set(pd.read_csv(out / "changes.csv")["change"])


@pytest.mark.parametrize("folder", ["run", "small-run"])
def test_a_run_serves_as_the_previous_one(folder, out):
    cli(
        "run",
        STORED / folder / "spec.toml",
        "--formats",
        "html",
        "--out",
        out,
        "--previous",
        STORED / folder,
    )
    assert set(pd.read_csv(out / "changes.csv")["change"]) == {"unchanged"}
    assert pd.read_csv(out / "pool-changes.csv").empty
    assert "settings differ" not in (out / "appendix.html").read_text(encoding="utf-8")
    before, now = (
        json.loads((each / "manifest.json").read_bytes()) for each in (STORED / folder, out)
    )
    assert before.keys() <= now.keys()
    assert before["outputs"].keys() - {"appendix.pdf"} <= now["outputs"].keys()


@pytest.mark.parametrize(("attribute", "file"), TABLES.items())
def test_the_pickle_has_its_tables_and_refits_to_them(stored_model, attribute, file):
    patients = pd.read_csv(STORED / "run" / "patients.csv")
    again = pickle.loads(pickle.dumps(stored_model))
    for model in (stored_model, again, clone(stored_model).fit(patients)):
        assert_begins_as_stored(getattr(model, attribute), STORED / "run" / file)


def test_the_pickle_transforms_and_reports(stored_model, tmp_path):
    patients = pd.read_csv(STORED / "run" / "patients.csv")
    pools = stored_model.transform(patients).groupby("REGION")["pool"].first()
    assert pools.to_dict() == {"Americas": 1, "Asia": 1, "Europe": 1, "Oceania": 2}
    assert_begins_as_stored(
        stored_model.sensitivity().query("modifier != 'STAGE'"), STORED / "run" / "sensitivity.csv"
    )
    assert stored_model.pairwise("AGE").shape == (4, 4)
    assert "Americas; Asia; Europe" in prose_of(Report(stored_model).write(tmp_path / "a.html"))


def test_a_pickled_report_writes(tmp_path):
    report = pickle.loads((STORED / "report.pickle").read_bytes())
    assert "Asia vs Europe" in report.write(tmp_path / "a.html").read_text(encoding="utf-8")


def test_the_house_style_renders(stored_model, tmp_path):
    house = STORED / "house-style"
    report = Report(stored_model, templates=house, stylesheet=house / "house.css")
    page = report.write(tmp_path / "a.html").read_text(encoding="utf-8")
    for words in ("Confidential. Source:", "24 comparisons checked by", "#1f3864", 'alt="Logo"'):
        assert words in page
    assert report.write(tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_every_documented_block_still_takes_effect(stored_model, tmp_path):
    report = Report(stored_model, templates=STORED / "every-block", reference="Asia", listing=True)
    page = report.write(tmp_path / "a.html").read_text(encoding="utf-8")
    sections = "summary methods baseline distances benchmarks calibration sensitivity pools"
    for block in (*sections.split(), "figures", "listing", "provenance", "closing", "Figure 1."):
        assert f"House {block}" in page
    for words in ("Head ", "Foot Source", "4,355 patients", "summary=1. Summary", "After table-1"):
        assert words in page
    assert "<svg" in page
