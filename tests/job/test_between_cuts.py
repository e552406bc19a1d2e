"""A broken data cut reaches the summary and the log, and a growing one draws no caution."""

import re

import numpy as np
import pytest
from commands import cli, prose_of
from helpers import shifted, table

from nabcd_report import NABCD
from nabcd_report.job.changes import shifts_between

pytestmark = pytest.mark.usefixtures("without_figures")

FLAGS = ("--region", "R", "--modifiers", "X", "--n-resamples", 20, "--subject", "false")
BY_SHIFT = ("--lipschitz", "X=1", "--margin", 1, "--pool-on", "estimate")
CAUTIONS = re.compile("analysis lacks|has fallen|has shifted|could not be compared")
FIRST = shifted(A=(100, 40), B=(100, 40), C=(100, 20))


def run_cut(patients, folder, name, *flags):
    patients.to_csv(folder / f"{name}.csv", index=False)
    return cli("run", folder / f"{name}.csv", *FLAGS, "--out", folder / name, *flags)


def compared(folder, before, now, *flags):
    """The second run's log, and its appendix."""
    run_cut(before, folder, "before", "--formats", "", *flags)
    log = run_cut(now, folder, "now", "--formats", "html", "--previous", folder / "before", *flags)
    return log, prose_of(folder / "now" / "appendix.html")


@pytest.mark.parametrize(
    ("now", "sentences"),
    [
        (shifted(A=(100, 60), B=(100, 40), C=(101, 30), D=(0, 10)), []),
        (
            shifted(A=(100, 90), B=(100, 40)),
            ["This analysis lacks 1 region of the previous run: C (20 patients)."],
        ),
        (
            shifted(A=(100, 90), B=(100, 30), C=(100, 20)),
            ["Since the previous run, the number of patients has fallen from 40 to 30 in B."],
        ),
        (
            shifted(A=(100, 40), B=(100, 30)),
            [
                "This analysis lacks 1 region of the previous run: C (20 patients).",
                "has fallen from 100 to 70 in all and from 40 to 30 in B.",
            ],
        ),
        (
            shifted(A=(100, 40), B=(10, 40), C=(200, 20)),
            [
                "X has shifted in B and C: its interquartile range there does not overlap that of "
                "the previous run. In B, the range was 102 to 107, and is now 12 to 17."
            ],
        ),
    ],
    ids=["grown", "lost", "fewer in one", "fewer in all", "shifted"],
)
def test_each_sign_is_in_the_summary_and_the_log(tmp_path, now, sentences):
    log, prose = compared(tmp_path, FIRST, now)
    summary = prose.rpartition("1. Summary ")[2].partition("2. Pools ")[0]
    for text in (log, summary):
        assert [each for each in sentences if each not in text] == []
        assert len(CAUTIONS.findall(text)) == len(sentences)
    run_cut(now, tmp_path, "alone", "--formats", "")
    results = {(tmp_path / each / "results.csv").read_bytes() for each in ("now", "alone")}
    assert len(results) == 1


def test_a_long_list_of_regions_ends_in_a_count(tmp_path):
    before, now = (
        shifted(**{f"R{i:02}": (by, n) for i in range(14)}) for by, n in [(0, 20), (50, 10)]
    )
    log, _ = compared(tmp_path, before, now)
    assert "R11 and 2 more regions: its interquartile range" in log
    assert "from 20 to 10 in R10 and in 3 more regions." in log


def test_an_altered_baseline_is_not_used_and_does_not_stop_the_run(tmp_path):
    run_cut(FIRST, tmp_path, "before", "--formats", "")
    (tmp_path / "before" / "baseline.csv").write_text("edited", encoding="utf-8")
    log = run_cut(FIRST[:80], tmp_path, "now", "--formats", "", "--previous", tmp_path / "before")
    assert "lacks 1 region of the previous run: C." in log
    assert "has fallen from 100 to 80 in all." in log
    assert "baseline.csv of the previous run is missing or altered" in log


@pytest.mark.parametrize(
    ("before", "now", "is_shifted"),
    [
        (np.arange(13), np.arange(13) + 6, False),  # the quartiles 9 and 9 touch
        (np.arange(13), np.arange(13) + 6.5, True),
        (np.arange(10), np.arange(10) - 50, True),
        (np.arange(9), np.arange(20) + 50, False),
        (np.arange(20), [*range(50, 59), np.nan], False),
    ],
)
def test_a_shift_needs_ten_values_in_each_cut_and_ranges_apart(before, now, is_shifted):
    models = [NABCD("R", n_resamples=2).fit(table(A=each, B=range(10))) for each in (before, now)]
    found = shifts_between(*(model.baseline_ for model in models))
    assert [each.region for each in found] == ["A"] * is_shifted


def test_categories_have_no_shift(tmp_path):
    before, now = (table(A=[value] * 20, B=[1, 2] * 10) for value in (1, 2))
    assert "has shifted" not in compared(tmp_path, before, now, "--categorical", "X")[0]


@pytest.mark.parametrize(
    ("flags", "first"),
    [
        (("--pool", "P=A,B,C"), ["A vs C", "B vs C", "A vs B"]),
        (("--anchor", "A"), ["A vs C", "B vs C", "A vs B"]),
        (("--anchor", "R0"), ["C vs R0", "B vs R0", "A vs R0"]),
        ((), ["A vs C"]),
    ],
)
def test_among_many_regions_the_pairs_that_decide_come_first(tmp_path, flags, first):
    """A, B and C hardly move, and the other regions move far."""
    before, now = (
        shifted(A=(0, n), B=(0.2, n), C=(0.7, n), **{f"R{i}": (3 + by * i, n) for i in range(7)})
        for by, n in [(3, 20), (9, 30)]
    )
    _, prose = compared(tmp_path, before, now, *BY_SHIFT, *flags)
    shown = re.findall(r"(\w+ vs \w+) Previous", prose)
    assert len(shown) == 10
    assert shown[: len(first)] == first
