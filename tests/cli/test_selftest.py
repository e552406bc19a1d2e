import datetime as dt
import re

import numpy as np
import pytest
from commands import cli

from nabcd_report.errors import SetupError
from nabcd_report.stats import categories, distance, draws


@pytest.fixture
def without_pango(monkeypatch):
    def refuse(*_):
        raise SetupError("Writing a PDF needs the Pango library.")

    monkeypatch.setattr("nabcd_report.report.render.pdf.import_weasyprint", refuse)


def test_a_sound_copy_passes_with_a_dated_record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record = cli("selftest")
    assert re.search(rf"Date +{dt.datetime.now(dt.UTC).year}-", record)
    assert re.search(rf"NumPy +{np.__version__}", record)
    assert re.search(r"pdf +yes", record)
    assert "PASSED: all 45 values" in record
    assert not list(tmp_path.iterdir())


@pytest.mark.usefixtures("without_pango")
def test_a_format_that_cannot_be_written_is_named_and_is_no_failure():
    assert re.search(r"pdf +no\. .*Pango.*\nhtml +yes\ndocx +yes\nrtf +yes", cli("selftest"))


@pytest.mark.parametrize(
    ("module", "name", "value", "mismatch"),
    [
        (distance, "QUARTILES", (0.2, 0.8), "R pair 1, nABCD"),
        (draws, "TIES_FOR_MULTINOMIAL", 10**9, "percentile, category, w1_upper"),
        (draws, "uniform_below", lambda n, size, _: np.zeros(size, int), "bca, distinct"),
        (categories, "HALVINGS", 10, "strict, category"),
    ],
    ids=["other quartiles", "another multinomial", "another spare stream", "a rough limit"],
)
def test_a_copy_that_computes_otherwise_fails(monkeypatch, module, name, value, mismatch):
    monkeypatch.setattr(module, name, value)
    monkeypatch.setattr("nabcd_report.job.selftest.FORMATS", ())
    record = cli("selftest", status=1)
    assert re.search(f"{mismatch}.* MISMATCH", record)
    assert "FAILED" in record
