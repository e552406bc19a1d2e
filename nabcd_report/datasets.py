"""Synthetic data for examples and tests."""

import numpy as np
import pandas as pd

from nabcd_report.analysis.settings import seed_from
from nabcd_report.stats.draws import stream

__all__ = ["make_diabetes_trial"]

# Per region: patients, then the mean and SD of age, BMI and HbA1c.
_REGIONS = {
    "Japan": (150, (62.3, 10.2), (24.8, 3.2), (7.6, 0.9)),
    "US": (200, (58.7, 11.5), (32.1, 5.8), (8.4, 1.3)),
    "EU": (180, (60.1, 10.8), (29.4, 4.9), (8.1, 1.1)),
}


def make_diabetes_trial(random_state: int | None = 0) -> pd.DataFrame:
    """A synthetic trial in type 2 diabetes: 150 patients in Japan, 200 in the US, 180 in the EU.

    No patient is real. Age, BMI and baseline HbA1c are independent normal draws, shifted and
    scaled to the means and SDs of the method's worked example, then rounded as they would be
    recorded. The treatment effect is −0.8 at an HbA1c of 8.1% and grows by 0.3 for each point.

    Returns
    -------
    DataFrame
        USUBJID, REGION, AGE (years), BMI (kg/m²), HBA1C (%), SEX, ARM ("Active" or "Placebo")
        and CHANGE (in HbA1c at week 24, %).

    Examples
    --------
    >>> make_diabetes_trial().groupby("REGION", observed=True)["BMI"].mean().round(1).to_dict()
    {'Japan': 24.8, 'US': 32.1, 'EU': 29.4}
    """
    seed = seed_from(random_state)
    parts = []
    for region, (n, *moments) in _REGIONS.items():
        rng = stream(seed, "diabetes trial", region)
        draws = rng.standard_normal((3, n))
        age, bmi, hba1c = (
            mean + sd * (z - z.mean()) / z.std(ddof=1)
            for (mean, sd), z in zip(moments, draws, strict=True)
        )
        active = rng.permutation(n) % 2 == 0
        change = active * (-0.8 - 0.3 * (hba1c - 8.1)) + rng.normal(-0.1, 0.8, n)
        columns = {
            "REGION": pd.Categorical([region] * n, categories=list(_REGIONS)),
            "AGE": age.round().astype(int),
            "BMI": bmi.round(1),
            "HBA1C": hba1c.round(1),
            "SEX": np.where(rng.random(n) < 0.45, "F", "M"),
            "ARM": np.where(active, "Active", "Placebo"),
            "CHANGE": change.round(1) + 0.0,  # adding zero clears the sign of −0.0
        }
        parts.append(pd.DataFrame(columns))
    trial = pd.concat(parts, ignore_index=True)
    trial.insert(0, "USUBJID", [f"SYN-{number:03}" for number in range(1, len(trial) + 1)])
    return trial
