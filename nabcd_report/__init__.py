"""Compare effect modifiers between the regions of a clinical trial, and write the appendix."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nabcd_report._version import __version__

if TYPE_CHECKING:
    from nabcd_report.estimator import NABCD, nabcd
    from nabcd_report.reading.api import read_table
    from nabcd_report.report.api import Report

__all__ = ["NABCD", "Report", "__version__", "nabcd", "read_table"]

# Imported on first use, so that `nabcd-report --help` loads nothing heavy.
_HOMES = {
    "NABCD": "estimator",
    "nabcd": "estimator",
    "Report": "report.api",
    "read_table": "reading.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
