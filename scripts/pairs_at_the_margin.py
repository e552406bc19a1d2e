"""How often a pair of regions passes when it lies at the margin, and when it lies well within it.

Usage: python scripts/pairs_at_the_margin.py [--worst-cell]

The first region is the small one. The margin, or the threshold where there is no L, is set to the
populations' exact distance. Scores are proportional to it, so the same trials give the power with
a margin twice as wide. Prints Markdown tables.

--worst-cell looks at the strict rule's worst cell with many more trials, of which the table's are
the first.
"""

import sys
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

from nabcd_report.analysis.scores import score_pairs
from nabcd_report.errors import NABCDWarning
from nabcd_report.estimator import NABCD, analysis_of
from nabcd_report.simulation.populations import Population, Truth, truth
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.distance import Pair
from nabcd_report.stats.draws import stream
from nabcd_report.stats.sample import Sample
from nabcd_report.stats.strict import strict_limits

SIZES = ((12, 500), (25, 500), (50, 200), (200, 200))
RULES = ("upper", "strict")
TRIALS = 4000
WORST_CELL, WORST_CELL_TRIALS = ("Lognormal, log SD 1 against 0.5", (25, 500)), 200_000
CHUNK = 250  # trials in one task


@dataclass(frozen=True)
class Modifier:
    first: Population
    second: Population
    categorical: bool = False


def numbers(first: object, second: object) -> Modifier:
    return Modifier(Population.of(first), Population.of(second))


def categories(first: list[float], second: list[float]) -> Modifier:
    shares = [stats.rv_discrete(values=(range(len(each)), each)) for each in (first, second)]
    return replace(numbers(*shares), categorical=True)


NORMAL = numbers(stats.norm(1), stats.norm(0))
SKEWED = numbers(stats.lognorm(0.8, scale=2), stats.lognorm(0.8))
RARE = categories([0.92, 0.08], [0.98, 0.02])
STAGES = categories([0.4, 0.3, 0.2, 0.1], [0.2, 0.25, 0.3, 0.25])
# Two modifiers are summed, and each takes half of the margin.
SCENARIOS = {
    "Normal, one SD apart": [NORMAL],
    "Normal, SD 2 against 1": [numbers(stats.norm(0, 2), stats.norm(0, 1))],
    "Lognormal, medians 2 and 1": [SKEWED],
    "Lognormal, log SD 1 against 0.5": [numbers(stats.lognorm(1), stats.lognorm(0.5))],
    "Poisson, means 2 and 1": [numbers(stats.poisson(2), stats.poisson(1))],
    "0/1, 60% against 35%": [numbers(stats.bernoulli(0.6), stats.bernoulli(0.35))],
    "0/1, 8% against 2%": [replace(RARE, categorical=False)],
    "A category in 8% against 2%": [RARE],
    "Four categories": [STAGES],
    "Sum: normal and four categories": [NORMAL, STAGES],
    "Sum: lognormal and a rare category": [SKEWED, RARE],
}


def run_trials(name: str, sizes: tuple[int, int], truths: list[Truth], trials: range) -> list:
    """Each trial's scores, by whether there is an L and by rule."""
    warnings.simplefilter("ignore", NABCDWarning)  # an IQR of 0 is part of the test
    modifiers = dict(zip("XY", SCENARIOS[name], strict=False))
    model = NABCD(
        "R",
        categorical=[column for column, each in modifiers.items() if each.categorical],
        lipschitz={column: 1 / exact.w1 for column, exact in zip(modifiers, truths, strict=True)},
        margin=len(modifiers),
        combine="sum",
        pools={"Both": [1, 2]},
    )
    rows = []
    for trial in trials:
        rng = stream(0, name, sizes, trial)
        patients = pd.DataFrame({"R": np.repeat([1, 2], sizes)})
        for column, each in modifiers.items():
            patients[column] = np.append(
                each.first.draw(sizes[0], rng), each.second.draw(sizes[1], rng)
            )
        analysis = analysis_of(model.set_params(random_state=trial).fit(patients))
        designs = {"With an L": analysis.settings}
        if len(truths) == 1 and np.isfinite(truths[0].nabcd):
            designs["With no L"] = replace(
                analysis.settings, lipschitz={}, combine="max", threshold=truths[0].nabcd
            )
        for design, settings in designs.items():
            for rule in RULES:
                scores = score_pairs(analysis.measures, replace(settings, pool_on=rule))
                rows.append((design, name, sizes, rule, scores.score[0]))
    return rows


def simulate(n_trials: int) -> pd.DataFrame:
    tasks = []
    for name, modifiers in SCENARIOS.items():
        for sizes in SIZES:
            share = sizes[0] / sum(sizes)
            truths = [truth(each.first, each.second, share, each.categorical) for each in modifiers]
            for start in range(0, n_trials, CHUNK):
                trials = range(start, min(start + CHUNK, n_trials))
                tasks.append(delayed(run_trials)(name, sizes, truths, trials))
    rows = [row for chunk in Parallel(n_jobs=-1)(tasks) for row in chunk]
    return pd.DataFrame(rows, columns=["design", "scenario", "sizes", "rule", "score"])


def print_table(trials: pd.DataFrame, passes: np.ndarray, decimals: int) -> None:
    rates = trials.assign(passes=passes).groupby(["design", "scenario", "sizes", "rule"])["passes"]
    rates = rates.mean()
    print("| Modifier |", " | ".join(f"{n_1} against {n_2}" for n_1, n_2 in SIZES), "|")
    print("|---" * (len(SIZES) + 1) + "|")
    for design in trials["design"].unique():
        print(f"| **{design}**", "| " * len(SIZES) + "|")
        for name in trials.loc[trials["design"] == design, "scenario"].unique():
            cells = (
                " / ".join(f"{rates[design, name, sizes, rule]:.{decimals}f}" for rule in RULES)
                for sizes in SIZES
            )
            print(f"| {name} |", " | ".join(cells), "|")


def worst_cell() -> None:
    name, sizes = WORST_CELL
    (modifier,) = SCENARIOS[name]
    margin = truth(modifier.first, modifier.second, sizes[0] / sum(sizes), False).w1
    passes, spreads = [], []
    for start in range(0, WORST_CELL_TRIALS, CHUNK):
        pairs = []
        for trial in range(start, start + CHUNK):
            rng = stream(0, name, sizes, trial)
            drawn = modifier.first.draw(sizes[0], rng), modifier.second.draw(sizes[1], rng)
            pairs.append((Sample.of(drawn[0]), Sample.of(drawn[1])))
        w1 = np.array([Pair.of(*pair, "linear").w1 for pair in pairs])
        passes += is_below(strict_limits(pairs, w1, 0.025), margin).tolist()
        spreads += [first.variance**0.5 for first, _ in pairs]
    print(f"{sum(passes[:TRIALS])} of the first {TRIALS:,} trials pass.")
    print(f"{np.mean(passes):.4f} of all {len(passes):,} pass.")
    usual, true = np.median(np.compress(passes, spreads)), modifier.first.distribution.std()
    print(f"Where they do, the small region's median SD is {usual:.2f}; the true SD is {true:.2f}.")


def both_tables() -> None:
    found = simulate(TRIALS)
    print("Passes at the margin, default rule / strict rule\n")
    print_table(found, is_below(found["score"].to_numpy(), 1), 3)
    print("\nPasses at half the margin\n")
    print_table(found, is_below(found["score"].to_numpy(), 2), 2)


if __name__ == "__main__":
    if "--worst-cell" in sys.argv:
        worst_cell()
    else:
        both_tables()
