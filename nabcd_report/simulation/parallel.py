"""Work shared among processes, with its results in order."""

from collections.abc import Iterator
from typing import Any

from joblib import Parallel, effective_n_jobs


def in_order(calls: list[Any], n_jobs: int | None) -> Iterator[Any]:
    """Each of joblib's `delayed` calls' results, as soon as it and those before it are done."""
    try:
        streaming = Parallel(n_jobs=n_jobs, return_as="generator")
    except ValueError:  # a backend, such as multiprocessing, that returns only whole lists
        step = 4 * effective_n_jobs(n_jobs)
        with Parallel(n_jobs=n_jobs) as parallel:
            for start in range(0, len(calls), step):
                yield from parallel(calls[start : start + step])
    else:
        yield from streaming(calls)
