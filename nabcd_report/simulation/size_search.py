"""The power of a set of regions at any sizes, and the sizes at which it reaches a target."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from joblib import delayed

from nabcd_report._common.progress import Advance
from nabcd_report.simulation.design import Design
from nabcd_report.simulation.parallel import in_order
from nabcd_report.simulation.trials import TrialResults, run_trials

BATCH = 50  # trials in one task, or fewer if they are large
BATCH_PATIENTS = 1_000_000
FIRST_LOOK = 200  # trials, after which a size that is clearly off the target is not pursued
CLEARLY_OFF = 4  # standard errors
RESOLUTION = 1.04  # the ratio of two sizes between which a finer search would chase noise
USUAL_STEPS = 7  # of a search, for the progress bar alone

Sizes = Mapping[str, int]


@dataclass(frozen=True)
class Point:
    """The power at some sizes. The search varies the step: hundredths of a factor, or a size."""

    step: int
    sizes: Sizes
    power: float
    n_trials: int

    @property
    def power_se(self) -> float:
        return standard_error(self.power, self.n_trials)


@dataclass(frozen=True)
class Simulator:
    design: Design
    target: float
    n_trials: int
    n_jobs: int | None
    advance: Advance  # by the share of one search that has just been done

    def results(self, sizes: Sizes, numbers: range, n_tests: int | None) -> TrialResults:
        """Batches follow from the sizes alone, so no result depends on the number of workers."""
        size = max(1, min(BATCH, BATCH_PATIENTS // sum(sizes.values())))
        batches = [numbers[start : start + size] for start in range(0, len(numbers), size)]
        calls = [delayed(run_trials)(self.design, sizes, batch, n_tests) for batch in batches]
        done = []
        for batch, results in zip(batches, in_order(calls, self.n_jobs), strict=True):
            done.append(results)
            self.advance(len(batch) / self.n_trials / USUAL_STEPS)
        return TrialResults.joined(done)

    def point(self, step: int, sizes: Sizes, n_tests: int | None) -> Point:
        n = min(FIRST_LOOK, self.n_trials)
        passed = int(self.results(sizes, range(n), n_tests).all_pass.sum())
        is_near = abs(passed / n - self.target) < CLEARLY_OFF * standard_error(self.target, n)
        if is_near and n < self.n_trials:
            passed += int(self.results(sizes, range(n, self.n_trials), n_tests).all_pass.sum())
            n = self.n_trials
        return Point(step, sizes, passed / n, n)

    def search(
        self, planned: Point, sizes_at: Callable[[int], Sizes], steps: range, n_tests: int | None
    ) -> list[Point]:
        """Every point tried, by rising step: doubling or halving from the plan, then bisection."""
        tried = {planned.step: planned}

        def reaches(step: int) -> bool:
            if step not in tried:
                tried[step] = self.point(step, sizes_at(step), n_tests)
            return tried[step].power >= self.target

        low = high = planned.step
        while not reaches(high) and high < steps[-1]:
            low, high = high, min(2 * high, steps[-1])
        while reaches(low) and low > steps[0]:
            low, high = max(low // 2, steps[0]), low
        while reaches(high) and not reaches(low) and high > max(low + 1, RESOLUTION * low):
            middle = (low + high) // 2
            low, high = (low, middle) if reaches(middle) else (middle, high)
        return [tried[step] for step in sorted(tried)]


def smallest_enough(points: list[Point], target: float) -> Point | None:
    """Simulated power is rough, so a point counts only if no larger one falls short."""
    enough = None
    for point in reversed(points):
        if point.power < target:
            break
        enough = point
    return enough


def standard_error(share: float, n_trials: int) -> float:
    return math.sqrt(share * (1 - share) / n_trials)
