"""The `selftest` command."""

import datetime as dt
import platform

import typer

from nabcd_report.cli import terminal


def selftest() -> None:
    """Check that this installation gives the validated numbers, and print a dated record."""
    from nabcd_report._common.software import versions
    from nabcd_report.job.selftest import TOLERANCE, run_checks, try_formats

    print("Self-test of nabcd-report\n")
    now = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    for name, text in {"Date": now, "System": platform.platform(), **versions()}.items():
        print(f"{name:<16}{text}")

    checks = run_checks()
    print(f"\n{'Check':<36}{'Expected':>16}{'Found':>16}")
    for check in checks:
        verdict = "ok" if check.passes else "MISMATCH"
        print(f"{check.name:<36}{check.expected:>16.10g}{check.found:>16.10g}  {verdict}")

    print("\nOutput formats")
    for suffix, obstacle in try_formats().items():
        print(f"{suffix:<16}{f'no. {obstacle}' if obstacle else 'yes'}")

    if failed := sum(not check.passes for check in checks):
        print(f"\nFAILED: {failed} of {len(checks)} values differ. Do not use this copy.")
        raise typer.Exit(terminal.FAILED)
    print(f"\nPASSED: all {len(checks)} values agree to a relative {TOLERANCE:g}.")
