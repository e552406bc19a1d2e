"""Running out of memory is told in one line, and is never blamed on the input."""

import os
import zipfile

import docx
import numpy as np
import pytest
from commands import FLAGS, cli
from joblib import Parallel, delayed

from nabcd_report import Report


def exhaust(*_, **__):
    np.empty(2**60, np.uint8)


@pytest.mark.parametrize(
    "stage",
    ["nabcd_report.reading.files.unpack", "nabcd_report.job.gathering.analyse"],
)
def test_one_line_says_so(data, out, monkeypatch, stage):
    monkeypatch.setattr(stage, exhaust)
    said = cli("run", data, *FLAGS, "--out", out, status=1)
    assert "ERROR The memory ran out." in said.splitlines()[-1]
    assert not (out / "results.csv").exists()


def test_a_house_template_is_not_blamed(model, tmp_path, monkeypatch, without_figures):
    (tmp_path / "appendix.html").write_text('{% extends "nabcd/appendix.html" %}')
    monkeypatch.setattr("jinja2.Template.render", exhaust)
    with pytest.raises(MemoryError):
        Report(model, templates=tmp_path).write(tmp_path / "a.html")


def test_a_word_template_is_not_blamed(model, tmp_path, monkeypatch, without_figures):
    docx.Document().save(tmp_path / "house.docx")
    monkeypatch.setattr(zipfile.ZipFile, "read", exhaust)
    with pytest.raises(MemoryError):
        Report(model, word_template=tmp_path / "house.docx").write(tmp_path / "a.docx")


def test_a_worker_that_the_system_stops(data, out, monkeypatch):
    def lose_a_worker(*_):
        Parallel(n_jobs=2)(delayed(os._exit)(1) for _ in range(2))

    monkeypatch.setattr("nabcd_report.job.gathering.analyse", lose_a_worker)
    said = cli("run", data, *FLAGS, "--out", out, status=1)
    assert "A worker was stopped, as when the memory runs out." in said.splitlines()[-1]
