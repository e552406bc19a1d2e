"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def cost_of(*arguments: object, status: int = 0) -> Cost:
    """The wall time and peak memory of `python ARGUMENTS`, which must end with this status."""
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=quiet, stderr=quiet)
    _, ended, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(ended) != status:
        raise SystemExit(f"Failed: python {' '.join(map(str, arguments))}")
    to_megabytes = 1e-6 if sys.platform == "darwin" else 1024e-6
    return Cost(time.perf_counter() - start, usage.ru_maxrss * to_megabytes)


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - start) / repeats


def show(what: str, measured: str, target: str = "", met: bool = True) -> None:
    verdict = f"  [{'meets' if met else 'MISSES'} {target}]" if target else ""
    print(f"{what:<54}{measured}{verdict}", flush=True)
