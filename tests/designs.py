"""Seeded random trials and settings, for tests of what must hold in every design."""

import numpy as np
import pandas as pd

from nabcd_report import NABCD

SLOPES = {"AGE": 0.05, "CRP": 0.12, "STAGE": 1.0, "FLAG": 1.5}


def random_design(seed):
    """An unfitted estimator and its patients. 27 seeds in a row give each question, rule and use
    of L together; sizes, gaps, a flat modifier and the other settings vary at random."""
    rng = np.random.default_rng(seed)
    n_regions = rng.choice([2, 4, 6, 11])
    names = [f"R{i}" if seed % 5 else i + 1 for i in range(n_regions)]
    sizes = rng.choice([6, 25, 90, 250, 400], n_regions, p=[0.08, 0.2, 0.22, 0.25, 0.25])
    sizes[-1] = 300
    patients = pd.concat(
        pd.DataFrame(
            {
                "REGION": name,
                "AGE": rng.normal(rng.normal(60, 2.5), 9, n).round(),
                "CRP": rng.lognormal(rng.normal(1, 0.12), 0.6, n).round(1),
                "STAGE": rng.choice(list("ABC"), n, p=rng.dirichlet([60, 40, 20])),
                "FLAG": (rng.random(n) < rng.choice([0, 0.05])).astype(float),
            }
        )
        for name, n in zip(names, sizes, strict=True)
    ).reset_index(drop=True)
    if rng.random() < 0.4:
        lacking = patients["REGION"] == names[rng.integers(n_regions - 1)]
        patients.loc[lacking & (rng.random(len(patients)) < rng.choice([0.3, 1])), "CRP"] = np.nan
    modifiers = list(SLOPES)[: 4 if rng.random() < 0.25 else 3]
    with_slopes = [modifiers, modifiers[::2], []][seed // 9 % 3]
    half = n_regions // 2
    pools = {"East": names[:half], "West": names[half:]} if half > 1 else {"All": names}
    model = NABCD(
        "REGION",
        modifiers,
        categorical=["STAGE"],
        lipschitz={name: SLOPES[name] for name in with_slopes} or None,
        margin=0.4,
        threshold=0.25,
        combine="sum" if with_slopes and rng.random() < 0.2 else "max",
        pool_on=["upper", "strict", "estimate"][seed // 3 % 3],
        n_resamples=100,
        **[{"anchor": names[0]}, {"pools": pools}, {}][seed % 3],
    )
    return model, patients
