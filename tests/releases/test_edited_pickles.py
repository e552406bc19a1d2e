"""Models that an earlier release pickled after their user had sorted or cut `results_`."""

import pickle
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

KEYS = ["modifier", "region_1", "region_2"]


def stored(release, name):
    return pickle.loads((Path(__file__).parent / release / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("release", ["1", "2"])
@pytest.mark.parametrize("edit", ["sorted", "filtered"])
def test_rows_are_matched_by_modifier_and_regions(release, edit):
    untouched, edited = stored(release, "model"), stored(release, f"model-{edit}")
    own = edited.results_
    if edit == "sorted":
        assert own["w1"].is_monotonic_decreasing
    else:
        assert (len(own), "ks" in own) == (len(untouched.results_) // 2, False)
    assert list(own)[-3:] == ["w1_strict", "limit", "score"]
    assert_frame_equal(own, own[KEYS].merge(untouched.results_)[list(own)])

    for name in ("worst_case_", "pool_summary_"):
        # A model that is computed again gains the Monte Carlo errors that release 1 did not keep.
        found, expected = (getattr(each, name) for each in (edited, untouched))
        kept = found.columns.difference(["score_se", "borderline"])
        assert_frame_equal(found[kept], expected[kept])
    assert_frame_equal(edited.sensitivity(), untouched.sensitivity())
