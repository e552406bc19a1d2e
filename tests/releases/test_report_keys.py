"""The keys and columns of `Report.tables` and `Report.figures` that release 1 had."""

import json
from pathlib import Path

import cases
import pytest

STORED = json.loads((Path(__file__).parent / "1" / "report-keys.json").read_bytes())
REPORTS = {
    "reference": lambda: cases.many_regions(reference="C05"),
    "long_labels": lambda: cases.long_labels(5, 3),
}


@pytest.mark.parametrize("name", STORED)
def test_keys_and_columns(name):
    report = (REPORTS.get(name) or getattr(cases, name))()
    tables = report.tables
    assert {key: list(tables[key]) for key in STORED[name]["tables"]} == STORED[name]["tables"]
    assert set(STORED[name]["figures"]) <= set(report.figures)
