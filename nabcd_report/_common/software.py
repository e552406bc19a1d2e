"""The versions of the software that a result or a page depends on."""

import platform
from functools import cache
from importlib.metadata import version

from nabcd_report._version import __version__

LIBRARIES = (
    "NumPy",
    "SciPy",
    "pandas",
    "scikit-learn",
    "pyreadstat",
    "Matplotlib",
    "WeasyPrint",
    "python-docx",
)


@cache
def versions() -> dict[str, str]:
    own = {"nabcd-report": __version__, "Python": platform.python_version()}
    return own | {name: version(name) for name in LIBRARIES}
