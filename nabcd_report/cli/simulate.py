"""The `simulate` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from nabcd_report.cli import flags, options, terminal
from nabcd_report.errors import InputError


def simulate(
    out: options.Out = Path("out"),
    full: Annotated[
        bool, Option("--full", help="The published study: 18 × 10,000 trials.")
    ] = False,
    scenarios: Annotated[
        str | None, Option(metavar="S01,BMI", help="Built-in scenarios, or all.")
    ] = None,
    region_1: options.First = None,
    region_2: options.Second = None,
    n: Annotated[
        str, Option(metavar="SIZES", help="Patients a region; 30:300 is unequal.")
    ] = "50,100,200",
    interval: Annotated[
        str, Option(metavar="A,B", help="Of percentile, bca, robust.")
    ] = "percentile",
    n_replications: options.Replications = None,
    n_resamples: options.Resamples = None,
    seed: options.Seed = None,
    n_jobs: options.Jobs = -1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
) -> None:
    """Run the simulation study, in about a minute. Repeat the command to resume it."""
    from nabcd_report.job import studies
    from nabcd_report.simulation.scenarios import CLINICAL, SYSTEMATIC, built_in

    chosen: list[Any] = [*built_in()] if scenarios == "all" else flags.items(scenarios)
    if region_1 and region_2:
        chosen.append((flags.distribution(region_1), flags.distribution(region_2)))
    elif region_1 or region_2:
        raise InputError("Give both --region-1 and --region-2.")
    written = studies.run_simulation(
        out,
        scheduler,
        scenarios=chosen or (SYSTEMATIC if full else SYSTEMATIC + CLINICAL),
        n=flags.sizes(n),
        interval=flags.items(interval),
        **flags.given(
            n_replications=10_000 if full and n_replications is None else n_replications,
            n_resamples=n_resamples,
            random_state=seed,
            n_jobs=n_jobs,
        ),
    )
    terminal.say_written(out, written)
