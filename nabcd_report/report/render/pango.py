"""WeasyPrint's one system library, and the line that installs it."""

import contextlib
import io
import shutil
import sys
from types import ModuleType

from nabcd_report.errors import SetupError

INSTALL_LINES = {
    "apt-get": "sudo apt-get install -y libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
    "dnf": "sudo dnf install -y pango",
    "zypper": "sudo zypper install -y pango",
    "pacman": "sudo pacman -S --noconfirm pango",
    "apk": "sudo apk add pango",
}


def install_line() -> str:
    if sys.platform == "win32":
        return "pacman -S mingw-w64-ucrt-x86_64-pango"
    if sys.platform == "darwin":
        return "brew install pango"
    found = (line for manager, line in INSTALL_LINES.items() if shutil.which(manager))
    return next(found, "conda install -c conda-forge pango")


def advice() -> str:
    how = f"Run: {install_line()}"
    if sys.platform == "win32":
        how = (
            f"Install MSYS2, and in its UCRT64 shell run: {install_line()}\n"
            "If MSYS2 is not in C:\\msys64, set WEASYPRINT_DLL_DIRECTORIES to its ucrt64\\bin "
            "folder."
        )
    elif sys.platform == "darwin":
        how += (
            "\nIf Homebrew has installed it already, tell Python where it is: "
            'export DYLD_FALLBACK_LIBRARY_PATH="$(brew --prefix)/lib:$DYLD_FALLBACK_LIBRARY_PATH"'
        )
    return (
        f"Writing a PDF needs the Pango library. {how}\n"
        "The appendix as Word, RTF or HTML needs none: give --formats docx,html."
    )


def import_weasyprint() -> ModuleType:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # it prints advice of its own
            import weasyprint
    except OSError as error:
        raise SetupError(advice()) from error
    module: ModuleType = weasyprint
    return module
