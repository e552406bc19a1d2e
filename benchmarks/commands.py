"""Whole commands, each in a new process: time, peak memory and pages.

Usage: python benchmarks/commands.py [ist.csv]
"""

import compileall
import random
import sys
from collections.abc import Callable
from itertools import product
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pikepdf
from measure import Cost, cost_of, show

ROUNDS = 9
FLOOR = "import sklearn.base, pandas, weasyprint, matplotlib.figure"
CHECKOUT = Path(__file__).parents[1]
EXAMPLE = CHECKOUT / "examples" / "stroke-trial.toml"
STROKE = ("--region", "COUNTRY", "--modifiers", "AGE,RSBP,RDELAY")
DEFAULT_RULE = ("--pool-on", "upper", "--interval", "percentile")


def command(*arguments: object, status: int = 0) -> Cost:
    return cost_of("-m", "nabcd_report", *arguments, status=status)


def described(cost: Cost) -> str:
    return f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB"


def against_the_floor(stroke: Path | None, out: Path) -> None:
    """Each command as a ratio to importing our libraries, in interleaved rounds."""
    # pip compiles what it installs, the floor's libraries included, but not a checkout.
    compileall.compile_dir(CHECKOUT / "nabcd_report", quiet=1)
    commands: dict[str, tuple[Callable[[], Cost], float]] = {
        "demo": (lambda: command("demo", "--out", out / "demo"), 1.6)
    }
    if stroke:
        example = ("run", EXAMPLE, "--data", stroke, "--out", out / "stroke")
        commands |= {
            "The stroke example": (lambda: command(*example), 3.0),
            "The same, skipped by --if-changed": (lambda: command(*example, "--if-changed"), 0.2),
            "The same, with a misspelt column": (
                lambda: command(*example, "--region", "CONTRY", status=2),
                0.5,
            ),
            "The stroke example under the default rule": (
                lambda: command(*example, *DEFAULT_RULE, "--out", out / "default"),
                3.0,
            ),
        }
    rounds = [
        (cost_of("-c", FLOOR), {name: run() for name, (run, _) in commands.items()})
        for _ in range(ROUNDS)
    ]
    show("The floor", f"{median(floor.seconds for floor, _ in rounds):.1f} s")
    for name, (_, target) in commands.items():
        ratio = median(costs[name].seconds / floor.seconds for floor, costs in rounds)
        memory = max(costs[name].megabytes for _, costs in rounds)
        show(name, f"{ratio:.2f} times the floor, {memory:.0f} MB", str(target), ratio <= target)


def estimates_alone(stroke: Path | None, out: Path) -> None:
    """The appendix with no verdict as a ratio to the full one, in interleaved rounds."""
    runs: dict[str, tuple[object, ...]] = {
        "The demo's spec": (CHECKOUT / "examples" / "diabetes" / "spec.toml",)
    }
    if stroke:
        runs["The stroke example"] = (EXAMPLE, "--data", stroke)
    for name, spec in runs.items():
        rounds = [
            [command("run", *spec, flag, "--out", out) for flag in ("--pooling", "--no-pooling")]
            for _ in range(ROUNDS)
        ]
        time = median(alone.seconds / full.seconds for full, alone in rounds)
        memory = median(alone.megabytes / full.megabytes for full, alone in rounds)
        measured = f"{time:.2f} times the time, {memory:.2f} times the memory"
        show(f"{name}, the estimates alone", measured, "1", max(time, memory) <= 1)


def listings(stroke: Path, out: Path) -> None:
    runs = {"three modifiers": (stroke, *STROKE), "the example": (EXAMPLE, "--data", stroke)}
    for name, arguments in runs.items():
        cost = command("run", *arguments, "--listing", "--out", out)
        with pikepdf.open(out / "appendix.pdf") as pdf:
            measured = f"{described(cost)}, {len(pdf.pages)} pages"
        show(f"Stroke trial, every pair listed, {name}", measured, "600 MB", cost.megabytes < 600)


def long_join(out: Path) -> None:
    """20,000 subjects with 20 parameters at 5 visits."""
    draw, subjects = random.Random(0).gauss, [f"STUDY-01-{i:06}" for i in range(20_000)]
    with (out / "adsl.csv").open("w") as file:
        file.write("USUBJID,R\n")
        file.writelines(f"{subject},R{i % 5}\n" for i, subject in enumerate(subjects))
    with (out / "adlb.csv").open("w") as file:
        file.write("STUDYID,USUBJID,PARAMCD,PARAM,AVISIT,ADT,ABLFL,AVAL,BASE,ANRIND\n")
        file.writelines(
            f"STUDY,{subject},P{p},Parameter {p} (mmol/L),Week {visit},2026-01-1{visit},"
            f"{'Y' * (not visit)},{draw(50, 10):.2f},{draw(50, 10):.2f},NORMAL\n"
            for subject, p, visit in product(subjects, range(20), range(5))
        )
    modifiers = (
        f'[modifiers.P{p}]\npath = "adlb.csv"\ncolumn = "AVAL"\n'
        f'where = {{ PARAMCD = "P{p}", ABLFL = "Y" }}\n'
        for p in range(3)
    )
    (out / "join.toml").write_text('[data]\npath = "adsl.csv"\nregion = "R"\n' + "".join(modifiers))
    cost = command("run", out / "join.toml", "--out", out / "join")
    met = cost.seconds < 60 and cost.megabytes < 2000
    show("Three modifiers joined from two million rows", described(cost), "60 s, 2 GB", met)


def million_rows(out: Path) -> None:
    draw = random.Random(0).gauss
    with (out / "million.csv").open("w") as file:
        file.write("R,X\n")
        file.writelines(f"R{i % 10},{draw(i % 10, 10)!r}\n" for i in range(1_000_000))
    flags = ("--region", "R", "--modifiers", "X", "--n-jobs", 2)
    cost = command("run", out / "million.csv", *flags, "--out", out)
    show(
        "A million distinct values, ten regions, n_jobs=2",
        described(cost),
        "2 GB",
        cost.megabytes <= 2000,
    )


def most_regions(out: Path) -> None:
    """250 regions of 30 to 400 patients, with two continuous modifiers and a categorical one."""
    rng = random.Random(0)
    with (out / "regions.csv").open("w") as file:
        file.write("R,A,B,STAGE\n")
        for region in range(250):
            means = [rng.gauss(60, 2) for _ in range(2)]
            for _ in range(rng.randint(30, 400)):
                values = ",".join(f"{rng.gauss(mean, 10):.0f}" for mean in means)
                file.write(f"R{region},{values},{rng.choice('1234')}\n")
    flags = ("--region", "R", "--modifiers", "A,B,STAGE", "--categorical", "STAGE", "--margin", 1)
    slopes = ("--lipschitz", "A=0.1,B=0.1,STAGE=2", "--anchor", "R0")
    cost = command("run", out / "regions.csv", *flags, *slopes, "--out", out / "regions")
    show(
        "250 regions and three modifiers, with an anchor",
        described(cost),
        "1 GB",
        cost.megabytes < 1000,
    )


def pool_plans(out: Path) -> None:
    example = EXAMPLE.with_name("plan.toml").read_text(encoding="utf-8")
    pools = example[example.index("[pools]") : example.index("[analysis]")]
    everyone = '[pools]\nAll = ["Japan", "Korea", "Taiwan", "US", "Canada", "Germany"]\n'
    wider = example.replace("margin = 0.4", "margin = 0.5")
    specs = {
        "two pools": example,
        "one pool": wider.replace(pools, everyone),
        "an anchor": wider.replace(pools + "[analysis]", '[analysis]\nanchor = "Japan"'),
    }
    for name, spec in specs.items():
        (out / "plan.toml").write_text(spec, encoding="utf-8")
        took = command("plan", out / "plan.toml", "--out", out / "pools").seconds
        show(
            f"A plan of six regions and four modifiers, {name}", f"{took:.1f} s", "60 s", took < 60
        )


def studies(out: Path) -> None:
    populations = ("--region-1", "norm(50, 10)", "--region-2", "norm(52, 10)")
    cost = command("plan", *populations, "--lipschitz", 0.1, "--margin", 0.4, "--out", out)
    show("A plan for both rules", f"{cost.seconds:.1f} s", "60 s", cost.seconds <= 60)
    show("The default simulation study", f"{command('simulate', '--out', out).seconds:.1f} s")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        stroke = Path(sys.argv[1]) if sys.argv[1:] else None
        against_the_floor(stroke, Path(folder))
        estimates_alone(stroke, Path(folder) / "estimates")
        if stroke:
            listings(stroke, Path(folder))
        long_join(Path(folder))
        million_rows(Path(folder))
        most_regions(Path(folder))
        pool_plans(Path(folder))
        studies(Path(folder))
