"""Whole commands, each in a new process: time, peak memory and pages.

Usage: python benchmarks/commands.py [ist.csv]
"""

import random
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pikepdf
from measure import Cost, cost_of, show

STROKE = ("--region", "COUNTRY", "--modifiers", "AGE,RSBP,RDELAY")


def command(*arguments: object) -> Cost:
    return cost_of("-m", "nabcd_report", *arguments)


def described(cost: Cost) -> str:
    return f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB"


def demo(out: Path) -> None:
    cost = command("demo", "--out", out)
    show("Demo", described(cost), "10 s", cost.seconds <= 10)


def stroke_trial(file: Path, out: Path) -> None:
    once = command("run", file, *STROKE, "--out", out)
    with pikepdf.open(out / "appendix.pdf") as pdf:
        pages = len(pdf.pages)
    met = once.seconds <= 30 and once.megabytes <= 1000 and pages <= 25
    show("Stroke trial", f"{described(once)}, {pages} pages", "30 s, 1 GB, 25 pages", met)
    show(
        "Stroke trial, every pair listed",
        described(command("run", file, *STROKE, "--listing", "--out", out)),
    )

    header, _, rows = file.read_bytes().partition(b"\n")
    with (out / "tenfold.csv").open("wb") as tenfold:
        tenfold.writelines([header + b"\n", *[rows] * 10])
    more = command("run", out / "tenfold.csv", *STROKE, "--out", out)
    ratio = more.seconds / once.seconds
    show(
        "Stroke trial, ten times the rows",
        f"{described(more)}, {ratio:.1f} times as long",
        "10",
        ratio <= 10,
    )


def million_rows(out: Path) -> None:
    draw = random.Random(0).gauss
    with (out / "million.csv").open("w") as file:
        file.write("R,X\n")
        file.writelines(f"R{i % 10},{draw(i % 10, 10)!r}\n" for i in range(1_000_000))
    for jobs in (1, 2):
        flags = ("--region", "R", "--modifiers", "X", "--n-jobs", jobs)
        cost = command("run", out / "million.csv", *flags, "--out", out)
        show(
            f"A million distinct values, ten regions, n_jobs={jobs}",
            described(cost),
            "2 GB",
            cost.megabytes <= 2000,
        )


def studies(out: Path) -> None:
    populations = ("--region-1", "norm(50, 10)", "--region-2", "norm(52, 10)")
    cost = command("plan", *populations, "--lipschitz", 0.1, "--margin", 0.4, "--out", out)
    show("A plan for both rules", f"{cost.seconds:.1f} s", "60 s", cost.seconds <= 60)
    show("The default simulation study", f"{command('simulate', '--out', out).seconds:.1f} s")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        demo(Path(folder))
        if len(sys.argv) > 1:
            stroke_trial(Path(sys.argv[1]), Path(folder))
        million_rows(Path(folder))
        studies(Path(folder))
