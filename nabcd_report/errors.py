"""The errors and the warning that the package raises, and help with their wording."""

import warnings
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType

__all__ = ["InputError", "NABCDWarning", "SetupError"]


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the fix."""


class MissingColumn(InputError):
    """Internal: a column that a file lacks."""

    column: str = ""
    names: Sequence[str] = ()  # of the columns that the file has


class SetupError(RuntimeError):
    """A library is missing from this machine. The message gives the line that installs it."""


class NABCDWarning(UserWarning):
    """Rows were left out, a value could not be estimated, or something had to be guessed."""

    finding: str | None = None


def warn(message: str) -> None:
    warnings.warn(message, NABCDWarning, stacklevel=3)


def doubt(finding: str, fix: str) -> str:
    """Warn of something that casts doubt on the data. The report repeats the finding alone."""
    warning = NABCDWarning(f"{finding} {fix}")
    warning.finding = finding
    warnings.warn(warning, stacklevel=3)
    return finding


def quoted(names: Iterable[object], most: int = 12) -> str:
    """The first few names in quotes, for a message."""
    shown = [repr(str(name)) for name in names]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def suggest(name: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest choice, or lists the choices when none is near."""
    texts = [str(choice) for choice in choices]
    by_folded = {text.casefold(): text for text in texts}
    if near := get_close_matches(str(name).casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[near[0]]!r}?"
    return f"Choose from {quoted(texts)}." if texts else "There is none to choose from."


def install_line(extra: str) -> str:
    return f'in a clone of nabcd-report, run: pip install ".[{extra}]"'


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise SetupError(f"{purpose} needs the {extra!r} extra; {install_line(extra)}") from error
