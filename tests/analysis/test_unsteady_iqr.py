"""A 0/1 flag's IQR jumps between resamples, which must never let a difference pass."""

import numpy as np
import pandas as pd
import pytest

from nabcd_report import NABCD

pytestmark = pytest.mark.filterwarnings("ignore::nabcd_report.errors.NABCDWarning")


def flags(first, second, n, **settings):
    values = np.concatenate([np.arange(n) < first, np.arange(n) < second]).astype(float)
    patients = pd.DataFrame({"REGION": np.repeat(["A", "B"], n), "FLAG": values})
    return NABCD(region="REGION", modifiers=["FLAG"], **settings).fit(patients)


def test_ten_against_forty_percent_takes_the_limits_of_w1():
    model = flags(400, 1600, 4000, lipschitz={"FLAG": 1}, margin=0.1)
    (row,) = model.results_.itertuples()
    wald = 1.96 * np.sqrt((0.1 * 0.9 + 0.4 * 0.6) / 4000)
    assert 2 * row.iqr * row.nabcd_upper < 0.1  # the method's formula would pass it
    assert row.delta_max_lower == pytest.approx(0.3 - wald, abs=0.002)
    assert row.delta_max_upper == pytest.approx(0.3 + wald, abs=0.002)
    assert not row.within_margin
    assert "near zero" not in row.note
    assert model.pools_["pool"].nunique() == 2


def test_a_rescaled_limit_above_the_estimate_stays_the_methods():
    (row,) = flags(22, 29, 100, lipschitz={"FLAG": 1}, margin=0.25).results_.itertuples()
    assert row.delta_max_upper == pytest.approx(2 * row.iqr * row.nabcd_upper)
    assert row.delta_max_upper > 2 * row.w1_upper


@pytest.mark.parametrize("interval", ["percentile", "bca", "robust"])
@pytest.mark.parametrize("rule", ["upper", "strict", "estimate"])
@pytest.mark.parametrize("lipschitz", [None, {"FLAG": 1}])
@pytest.mark.parametrize(("first", "second", "n"), [(400, 1600, 4000), (5, 45, 100), (3, 17, 40)])
def test_no_estimate_at_its_boundary_passes(first, second, n, lipschitz, rule, interval):
    """A quarter of the patients have the flag, so the upper quartile lies between 0 and 1."""
    w1 = (second - first) / n
    model = flags(
        *(first, second, n),
        lipschitz=lipschitz,
        margin=w1,
        threshold=w1 / (2 * 0.25),
        pool_on=rule,
        interval=interval,
        n_resamples=200,
    )
    assert model.results_["iqr"].item() == 0.25
    assert model.pools_["pool"].nunique() == 2
    assert not model.results_[["within_margin", "equivalent"]].any(axis=None)
    grid = model.sensitivity()
    assert not grid.loc[grid["lipschitz"] >= 1, "within_margin"].any()
