"""What the two benchmarks share."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def cost_of(*arguments: object) -> Cost:
    """The wall time and peak memory of `python ARGUMENTS`, which must succeed."""
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Failed: python {' '.join(map(str, arguments))}")
    to_megabytes = 1e-6 if sys.platform == "darwin" else 1024e-6
    return Cost(time.perf_counter() - start, usage.ru_maxrss * to_megabytes)


def show(what: str, measured: str, target: str = "", met: bool = True) -> None:
    verdict = f"  [{'meets' if met else 'MISSES'} {target}]" if target else ""
    print(f"{what:<52}{measured}{verdict}", flush=True)
