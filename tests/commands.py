"""Running the command line, in this process and in another."""

import html
import os
import re
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from nabcd_report.cli import app

# No appendix, which is most of a run's time. A test that looks at one adds its own --formats.
FLAGS = ("--region", "REGION", "--modifiers", "BMI", "--n-resamples", "50", "--formats", "")


def needs_posix(what):
    return pytest.mark.skipif(os.name != "posix", reason=f"needs POSIX's {what}")


def cli(*arguments, status=0):
    """All that the command printed, having checked its exit status."""
    result = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def start(*arguments, prelude="", **options):
    """A new process, in which `prelude` runs first."""
    script = f"{prelude}\nfrom nabcd_report.cli import main\nmain()"
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    return subprocess.Popen(
        [sys.executable, "-c", script, *map(str, arguments)], **streams | options
    )


def visible_files(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def prose_of(page):
    """The words of an HTML report."""
    markup = page.read_text(encoding="utf-8")
    body = re.sub(r"</?a\b[^>]*>", "", markup[markup.index("<body") :])
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())
