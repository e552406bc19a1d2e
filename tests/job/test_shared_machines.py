"""Threads, other users, drives with no locks, and clusters that are not as they should be."""

import errno
import logging
import os
import stat
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cases
import joblib
import matplotlib
import pytest
from commands import FLAGS, cli, needs_posix, visible_files
from distributed import LocalCluster

from nabcd_report.errors import InputError, NABCDWarning
from nabcd_report.job import cluster
from nabcd_report.job.folder import locked
from nabcd_report.report.subsetting import subset_font

GROUP = 61000
# Everything is imported first, since these users may not be able to read this Python.
AS_A_USER = f"""
import fcntl, os, sys, filelock
from pathlib import Path
from nabcd_report.job.folder import publish
user, folder = int(sys.argv[1]), Path(sys.argv[2])
publish(folder.parent / f"warm-{{user}}", "run", {{}})
os.setgroups([{GROUP}]), os.setgid(user), os.setuid(user), os.umask(0o022)
publish(folder, "run", {{"results.csv": sys.argv[1].encode(), "rtf/t-1.rtf": b""}})
"""


def test_threads_write_the_same_bytes_and_leave_the_hosts_settings(tmp_path):
    report = cases.bare()
    with matplotlib.rc_context({"font.size": 31}):
        alone = report.write(tmp_path / "alone.html").read_bytes()
        with ThreadPoolExecutor(3) as threads:
            written = list(threads.map(report.write, (tmp_path / f"{i}.html" for i in range(3))))
        assert matplotlib.rcParams["font.size"] == 31
    assert [each.read_bytes() == alone for each in written] == [True] * 3


def test_the_hosts_fonttools_logger_is_left_as_it_was(caplog):
    caplog.set_level(logging.WARNING, "fontTools")
    subset_font(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSerif.ttf"), "Жq")
    assert logging.getLogger("fontTools").level == logging.WARNING


@needs_posix("permissions")
def test_the_hidden_folder_and_the_lock_are_as_open_as_the_folder(data, out):
    out.mkdir()
    out.chmod(0o2775)
    cli("run", data, *FLAGS, "--out", out)
    with locked(out):
        modes = [(out / name).stat().st_mode for name in (".nabcd-report", ".nabcd-report/lock")]
    assert list(map(stat.S_IMODE, modes)) == [0o2775, 0o666]


@pytest.mark.skipif(
    os.name != "posix" or os.geteuid() != 0, reason="only root can act as other users"
)
def test_two_users_of_one_group_take_turns():
    with tempfile.TemporaryDirectory() as parent:
        Path(parent).chmod(0o755)
        folder = Path(parent, "out")
        folder.mkdir()
        os.chown(folder, 0, GROUP)
        folder.chmod(0o770)
        for user in (61001, 61002, 61003):
            if user == 61003:  # as an earlier release left it
                (folder / ".nabcd-report" / "lock").touch()
                (folder / ".nabcd-report" / "lock").chmod(0o644)
            subprocess.run([sys.executable, "-c", AS_A_USER, str(user), folder], check=True)
            assert (folder / "results.csv").read_text() == str(user)


@needs_posix("flock")
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_drive_with_no_locks_can_be_read_but_not_written(data, out, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    cli("run", data, *FLAGS, "--out", out)
    before = visible_files(out)
    (out / ".nabcd-report" / "lock").touch()  # as in a folder that was copied while in use
    monkeypatch.setattr("fcntl.flock", refuse)
    log = cli("run", data, *FLAGS, "--seed", 1, "--out", out, status=1)
    assert f"{out} is on a drive that has no file locks" in log
    assert "local drive" in log
    assert visible_files(out) == before
    assert "Verified" in cli("verify", out)


def local_cluster(n_workers):
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    return LocalCluster(n_workers=n_workers, threads_per_worker=1, processes=False, **local)


@pytest.mark.usefixtures("dask_clock")
def test_a_cluster_with_no_worker_or_one(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    with local_cluster(0) as small:
        address = small.scheduler_address
        with pytest.raises(InputError, match="has no workers"), cluster.on_cluster(address):
            pass
        small.scale(1)
        small.wait_for_workers(1)
        with pytest.warns(NABCDWarning, match="does the work itself"), cluster.on_cluster(address):
            threads = joblib.Parallel(-1)(joblib.delayed(threading.get_ident)() for _ in range(2))
    assert set(threads) == {threading.get_ident()}


@pytest.mark.usefixtures("dask_clock")
def test_a_scheduler_that_is_lost(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)

    def work_without_it(lost):
        with cluster.on_cluster(lost.scheduler_address):
            lost.close()
            joblib.Parallel(-1)(joblib.delayed(abs)(n) for n in range(4))

    with local_cluster(2) as lost, pytest.raises(OSError, match=r"scheduler at .* was lost"):
        work_without_it(lost)
