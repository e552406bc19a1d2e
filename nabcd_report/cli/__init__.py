"""The command line. Each command imports what it needs as it runs, so that --help is instant."""

from typing import Annotated

import typer
from typer import Option

from nabcd_report._version import __version__
from nabcd_report.cli import demo, init, plan, run, selftest, simulate, slope, terminal, verify

app = typer.Typer(
    help="Compare effect modifiers between the regions of a clinical trial (ICH E17).",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,  # they print local variables, which here are patients
)
for command in (
    demo.demo,
    run.run,
    init.init,
    verify.verify,
    selftest.selftest,
    simulate.simulate,
    plan.plan,
    slope.slope,
):
    with_messages = terminal.command()  # as a decorator, it is entered anew for each call
    app.command()(with_messages(command))


def main() -> None:
    terminal.prepare_process()
    app(prog_name="nabcd-report")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"nabcd-report {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass
