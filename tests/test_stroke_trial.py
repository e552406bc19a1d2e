"""Agreement with R on the International Stroke Trial (see docs/validation.md for the data)."""

import numpy as np
import pandas as pd
import pytest

from nabcd_report import NABCD

# From the method's own R function; the limits are from 10,000 resamples.
# modifier, regions, sizes, W1, IQR, SAS's IQR, nABCD, its limits, SMD, KS
FROM_R = """
AGE UK ITAL 6257 3437 1.1294710994 14 14 0.0403382536 0.0287 0.0549 0.0929152949 0.0625057282
RSBP UK ITAL 6257 3437 2.5587264522 40 40 0.0319840807 0.0255 0.0414 -0.0731454888 0.0626300231
RDELAY UK ITAL 6257 3437 3.3233092349 20 20 0.0830827309 0.0679 0.0938 0.2657598391 0.1116386191
AGE SWED NORW 636 526 2.7810220724 12 12 0.1158759197 0.0701 0.1576 0.2798485163 0.1633845087
RSBP SWED NORW 636 526 3.5714123443 35 35 0.0510201763 0.0302 0.0977 0.0743470837 0.0588636201
RDELAY SWED NORW 636 526 0.7468075185 18 18 0.0207446533 0.0164 0.0494 -0.0066022586 0.042129995
AGE USA INDI 131 229 8.1509716991 20 20 0.2037742925 0.1347 0.2736 0.6107171599 0.2350078336
RSBP USA INDI 131 229 7.1847394913 40 40 0.0898092436 0.0599 0.1498 0.1499626186 0.1663055435
RDELAY USA INDI 131 229 3.9925330844 18 18 0.1109036968 0.0499 0.1825 0.3552067608 0.1489049635
AGE JAPA SING 9 140 5.7888888889 17 17 0.1702614379 0.101 0.337 0.3685467136 0.3206349206
RSBP JAPA SING 9 140 7.5079365079 32 32 0.1173115079 0.0955 0.4195 0.1845760225 0.226984127
RDELAY JAPA SING 9 140 2.4714285714 15 15 0.0823809524 0.0894 0.3376 0.0084274036 0.1706349206
AGE ARGE POLA 545 759 1.1791903881 15 15 0.0393063463 0.0301 0.0686 -0.0105079324 0.0477281793
RSBP ARGE POLA 545 759 2.5519696365 40 40 0.0318996205 0.0186 0.0725 -0.0799887701 0.0469594227
RDELAY ARGE POLA 545 759 4.5759098766 19 19 0.120418681 0.0876 0.1538 0.3711583855 0.1809503088
"""


@pytest.fixture(scope="module")
def stroke(outside_data):
    return pd.read_csv(outside_data / "ist.csv", low_memory=False)


def only(stroke, *regions):
    rows = stroke[stroke["COUNTRY"].isin(regions)]
    return rows.assign(COUNTRY=pd.Categorical(rows["COUNTRY"], regions))


@pytest.mark.parametrize("line", FROM_R.strip().splitlines(), ids=lambda line: line[:16])
def test_pairs(stroke, line):
    modifier, first, second, *numbers = line.split()
    n_1, n_2, w1, iqr, iqr_sas, nabcd, lower, upper, smd, ks = map(float, numbers)
    patients = only(stroke, first, second)

    def fit(**more):
        return NABCD("COUNTRY", [modifier], min_region_size=5, **more).fit(patients).results_

    found = fit().loc[0, ["n_1", "n_2", "w1", "iqr", "nabcd", "smd", "ks"]].to_numpy(float)
    np.testing.assert_allclose(found, [n_1, n_2, w1, iqr, nabcd, smd, ks], atol=1e-9, rtol=0)
    assert fit(quantile_method="sas").loc[0, "iqr"] == iqr_sas

    # R's limit is one more run of the same size: within four SDs of ours, and its own rounding.
    runs = pd.concat(fit(n_resamples=10_000, random_state=seed) for seed in range(12))
    limits = runs[["nabcd_lower", "nabcd_upper"]]
    allowed = 4 * limits.std() * np.sqrt(1 + 1 / 12) + 0.00005
    assert (abs(limits.mean() - [lower, upper]) <= allowed).all()


def test_total_variation_of_consciousness(stroke):
    model = NABCD("COUNTRY", ["RCONSC"], categorical=["RCONSC"]).fit(only(stroke, "UK", "ITAL"))
    assert model.results_.loc[0, "w1"] == pytest.approx(0.06392328518, abs=1e-10)
