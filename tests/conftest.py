import gc
import os
import sys
import time
import warnings
from pathlib import Path

import pytest
from helpers import DIABETES

from nabcd_report import NABCD
from nabcd_report.datasets import make_diabetes_trial
from nabcd_report.errors import SetupError
from nabcd_report.report.render.pango import import_weasyprint

gc.set_threshold(200_000, 50, 100)  # collecting this rarely saves a quarter of a page's time


class SkipWithoutPango:
    """An import hook, by which a test skips at the point where it comes to need a PDF."""

    def find_spec(self, name, *_):
        if name == "weasyprint":
            pytest.skip("a PDF needs the Pango library")


def pytest_configure():
    try:
        with warnings.catch_warnings(action="ignore"):
            import_weasyprint()
    except SetupError:
        if os.environ.get("CI"):
            raise
        sys.meta_path.insert(0, SkipWithoutPango())


@pytest.fixture
def trial():
    return make_diabetes_trial()


@pytest.fixture(scope="session")
def model():
    """The diabetes example. Shared, so tests must not change it."""
    return NABCD(**DIABETES).fit(make_diabetes_trial())


@pytest.fixture(scope="session")
def outside_data():
    """Public data sets that the repository does not hold; docs/validation.md lists them."""
    folder = os.environ.get("NABCD_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set NABCD_TEST_DATA to a folder of the public data sets")
    return Path(folder)


@pytest.fixture
def without_figures(monkeypatch):
    """For a test that reads only an appendix's words. Drawing takes most of the time."""
    monkeypatch.setattr("nabcd_report.report.content.appendix.draw", lambda *_: [])


@pytest.fixture
def dask_clock(monkeypatch):
    """Dask sets its clock on Windows while the system's stands still, which Wine's never does."""

    def set_at_once(clock):
        clock.delta = clock.base_timer() - time.perf_counter()

    if os.name == "nt":
        monkeypatch.setattr("distributed.metrics._WindowsTime.resync", set_at_once)


@pytest.fixture
def data(tmp_path, trial):
    trial.to_csv(tmp_path / "adsl.csv", index=False)
    return tmp_path / "adsl.csv"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
