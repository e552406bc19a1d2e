"""How far the seed decides the stroke example's pools under the default rule.

Usage: python scripts/pools_by_seed.py ist.csv
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from nabcd_report import NABCD
from nabcd_report.job.spec_file import check_spec, read_spec

EXAMPLE = Path(__file__).parents[1] / "examples" / "stroke-trial.toml"
DEFAULT_RULE = {"pool_on": "upper", "interval": "percentile", "link_on": "estimate"}
N_SEEDS = 20


def main(file: str) -> None:
    patients = pd.read_csv(file, low_memory=False)
    params = check_spec(read_spec(EXAMPLE)).estimator_parameters() | DEFAULT_RULE
    models = [NABCD(**params | {"random_state": seed}).fit(patients) for seed in range(N_SEEDS)]
    groupings = Counter(tuple(model.pools_["pool"]) for model in models)
    passes = np.array([model.worst_case_["score"] < 1 for model in models])
    marked = np.array([model.worst_case_["borderline"] for model in models], dtype=bool)
    flips = passes.any(axis=0) & ~passes.all(axis=0)
    print(f"{max(groupings.values())} of {N_SEEDS} seeds give the same grouping.")
    print(f"{flips.sum()} of {len(flips)} verdicts flip between the seeds.")
    print(f"They are marked borderline in {marked[:, flips].mean():.0%} of the runs.")


if __name__ == "__main__":
    main(sys.argv[1])
