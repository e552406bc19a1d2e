"""Runs that a release got wrong still open, and `verify` names the correction.

Each release wrote the folders in its own `corrected`. Never regenerate them.
"""

import pickle
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
from commands import FLAGS, cli
from runs import CASES

from nabcd_report.errors import NABCDWarning

RELEASES = Path(__file__).parent
CORRECTIONS = {
    "north-america": "took the label NA for missing",
    "other-study": "joined rows of another study",
    "recoded-country": "disagree on the site",
    "mixed-units": "in different units",
    "init-testcd": "several parameters as one",
    "twice-named": "the last of two columns",
    "old-haven": "haven's older classes",
    "damaged": "a later part of a compressed file",
    "padded": "a later part of a compressed file",
    "korean": "Korean text as Chinese",
}


@pytest.mark.parametrize(("folder", "correction"), CORRECTIONS.items())
def test_the_correction_is_named_and_the_run_serves_as_the_previous(folder, correction, data, out):
    stored = RELEASES / "2" / "corrected" / folder
    found = cli("verify", stored, "--data", CASES, status=1)
    assert found.count("A correction explains") == 1
    assert "made by release 2" in found
    assert correction in found
    cli("run", data, *FLAGS, "--previous", stored, "--out", out)
    assert "removed" in set(pd.read_csv(out / "changes.csv")["change"])


def test_a_release_is_not_blamed_for_an_input_that_changed(tmp_path):
    changed = shutil.copy(CASES / "north-america.csv", tmp_path)
    with Path(changed).open("a") as file:
        file.write("US,50,x\n")
    found = cli(
        "verify", RELEASES / "2" / "corrected" / "north-america", "--data", changed, status=1
    )
    assert "SHA-256 differs" in found
    assert "A correction" not in found


def test_release_1_read_north_america_rightly():
    """Its run is stored without its appendices, for size."""
    stored = RELEASES / "1" / "north-america"
    found = cli("verify", stored, "--data", CASES, status=1).splitlines()
    differences = [line for line in found if "other versions" not in line and "WARNING" not in line]
    assert differences == ["appendix.pdf is missing.", "appendix.html is missing."]


@pytest.mark.parametrize(
    ("folder", "correction"),
    [("r-deferred", "that R had stored as text"), ("merged", "merged cells of an .ods file")],
)
def test_what_release_3_misread_is_named(folder, correction):
    found = cli("verify", RELEASES / "3" / "corrected" / folder, "--data", CASES, status=1)
    assert found.count("A correction explains") == 1
    assert correction in found


@pytest.mark.parametrize(
    ("folder", "is_known"), [("unit-spelling", True), ("unknown-spelling", False)]
)
def test_release_2_was_right_to_take_two_spellings_as_one_unit(folder, is_known):
    found = cli("verify", RELEASES / "2" / folder, "--data", CASES / "unit-spelling")
    assert "Verified" in found
    assert ("were compared as they stand" in found) is not is_known


def test_a_pass_on_a_limit_below_its_estimate_is_named():
    corrected = RELEASES / "6" / "corrected"
    found = cli("verify", corrected / "unsteady-iqr", "--data", corrected, status=1)
    assert found.count("A correction explains") == 1
    assert "made by release 6, and it relied on an upper confidence limit" in found


def test_a_model_that_passed_on_such_a_limit_is_corrected_once():
    stored = (RELEASES / "6" / "corrected" / "unsteady-iqr.pickle").read_bytes()
    with pytest.warns(NABCDWarning, match="computed again"):
        model = pickle.loads(stored)
    assert model.pools_["pool"].nunique() == 2
    assert not model.results_["within_margin"].item()
    assert model.results_["delta_max_upper"].item() == model.results_["w1_upper"].item() > 0.3
    with warnings.catch_warnings(action="error"):
        pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(model)).results_, model.results_)
