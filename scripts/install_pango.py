"""Install Pango if it is missing and no password is needed; otherwise print the line that does."""

import os
import shutil
import subprocess
import sys

from nabcd_report.report.render.pango import advice, install_line


def is_installed() -> bool:
    # In a new process each time, since a failed import is not retried cleanly.
    check = [sys.executable, "-c", "import weasyprint"]
    return subprocess.run(check, capture_output=True).returncode == 0


def try_to_install() -> None:
    command, prefix = install_line().split(), []
    if command[0] == "sudo":
        command = command[1:]
        prefix = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
    if command[0] == "conda" or sys.platform == "win32" or not shutil.which([*prefix, *command][0]):
        return
    if command[0] == "apt-get":
        subprocess.run([*prefix, "apt-get", "update", "-qq"], stdin=subprocess.DEVNULL)
    subprocess.run([*prefix, *command], stdin=subprocess.DEVNULL)


if __name__ == "__main__" and not is_installed():
    try_to_install()
    if not is_installed():
        sys.exit(advice())
