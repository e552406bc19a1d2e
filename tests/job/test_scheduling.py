import errno
import json
import os
import re
import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from commands import FLAGS, cli, needs_posix, start, visible_files
from helpers import ROOT
from pages import broken_rules, text_of

from nabcd_report.errors import InputError
from nabcd_report.job.folder import locked, publish

# On Windows, SIGTERM cannot be caught, and its number is the exit status.
KILL, KILLED = ("SIGKILL", -9) if os.name == "posix" else ("SIGTERM", 15)
# Each signals the process at its third call, when some files are done and some are not.
INTERRUPT = """
import os, signal
real, calls = os.{call}, []
def interrupt(*arguments):
    calls.append(arguments)
    if len(calls) == 3:
        os.kill(os.getpid(), signal.{signal})
    return real(*arguments)
import nabcd_report.job.run
os.{call} = interrupt
"""
FULL_DISK = """
import resource, signal, nabcd_report.job.run as job
publish = job.publish
def with_little_room(*arguments):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    publish(*arguments)
job.publish = with_little_room
"""


@pytest.fixture
def earlier(data, out):
    cli("run", data, *FLAGS, "--out", out)
    return visible_files(out)


@pytest.mark.parametrize(
    ("prelude", "status"),
    [
        pytest.param(INTERRUPT.format(call="fsync", signal=KILL), KILLED, id="killed"),
        pytest.param(
            INTERRUPT.format(call="replace", signal="SIGTERM"),
            143,
            id="stopped",
            marks=needs_posix("signal that a process can catch"),
        ),
        pytest.param(FULL_DISK, 1, id="full disk", marks=needs_posix("limit on a file's size")),
    ],
)
def test_a_run_that_dies_while_writing_leaves_the_earlier_report(
    data, out, earlier, prelude, status
):
    process = start("run", data, *FLAGS, "--seed", 1, "--out", out, prelude=prelude)
    printed = process.communicate()[0]
    assert process.returncode == status, printed
    assert "Traceback" not in printed
    assert visible_files(out) == earlier
    assert "Verified" in cli("verify", out)


def test_a_kill_among_the_renames_is_undone_by_the_next_command(data, out, earlier):
    prelude = INTERRUPT.format(call="replace", signal=KILL)
    process = start("run", data, *FLAGS, "--seed", 1, "--out", out, prelude=prelude)
    process.communicate()
    assert visible_files(out) != earlier
    assert "Verified" in cli("verify", out)
    assert visible_files(out) == earlier


def test_a_second_run_waits_for_the_first(data, out, earlier):
    with locked(out):
        process = start("run", data, *FLAGS, "--seed", 1, "--out", out)
        assert "Waiting" in process.stdout.readline()
        assert visible_files(out) == earlier
    process.communicate()
    assert json.loads((out / "manifest.json").read_bytes())["seed"] == 1
    assert "Verified" in cli("verify", out)


def test_only_our_own_unedited_files_are_removed(out):
    publish(out, "run", {"a.csv": b"1", "edited.csv": b"1", "old.csv": b"1"})
    (out / "edited.csv").write_bytes(b"mine")
    (out / "notes.txt").write_bytes(b"mine")
    publish(out, "run", {"a.csv": b"2"})
    assert visible_files(out) == {"a.csv": b"2", "edited.csv": b"mine", "notes.txt": b"mine"}
    with pytest.raises(InputError, match="not written by nabcd-report"):
        publish(out, "run", {"a.csv": b"3", "notes.txt": b"3"})
    assert (out / "a.csv").read_bytes() == b"2"


def test_the_input_is_never_overwritten(data, out, earlier):
    shutil.copy(data, out / "baseline.csv")
    assert "is an input" in cli("run", out / "baseline.csv", *FLAGS, "--out", out, status=2)
    assert (out / "baseline.csv").read_bytes() == data.read_bytes()


def test_if_changed(data, out, tmp_path):
    house = shutil.copytree(ROOT / "examples" / "house-style", tmp_path / "house")
    spec = tmp_path / "spec.toml"
    spec.write_text('[data]\npath = "adsl.csv"\n[report]\ntemplates = "house"\n')

    def is_skipped():
        return "Skipped" in cli(
            "run", spec, *FLAGS, "--out", out, "--previous", out, "--if-changed"
        )

    assert [is_skipped(), is_skipped()] == [False, True]
    edits = [
        (data, "\n"),
        (spec, "draft = true"),
        (house / "logo.svg", "\n"),
        (out / "baseline.csv", "x"),
    ]
    for file, more in edits:
        with file.open("a") as edited:
            edited.write(more)
        assert [is_skipped(), is_skipped()] == [False, True], file


def test_previous_shows_what_changed(trial, data, out, tmp_path):
    flags = (*FLAGS, "--lipschitz", "BMI=0.02", "--margin", "0.14")
    cli("run", data, *flags, "--out", tmp_path / "may")
    later = trial.astype({"REGION": str}).iloc[20:]
    later.loc[later["REGION"] == "US", "BMI"] += 9
    later.to_csv(data, index=False)
    spec = tmp_path / "spec.toml"
    spec.write_text('[regions]\nJapan = ["Japan"]')  # which turns the pair EU and Japan around
    cli(
        "run",
        spec,
        "--data",
        data,
        *flags,
        "--formats",
        "pdf",
        "--out",
        out,
        "--previous",
        tmp_path / "may",
    )

    changes = pd.read_csv(out / "changes.csv").set_index(["region_1", "region_2"])
    assert changes["change"].tolist() == ["changed"] * 3
    assert changes.loc[("Japan", "EU"), ["n_1_previous", "n_1", "n_2"]].tolist() == [150, 130, 180]
    assert changes.loc[("EU", "US"), ["benchmark_previous", "benchmark"]].tolist() == [
        "moderate",
        "large",
    ]
    pools = pd.read_csv(out / "pool-changes.csv").set_index("region")
    assert pools.loc["US"].tolist() == ["EU", "No other region"]
    text = text_of(out / "appendix.pdf")
    assert "Japan vs EU Previous 150 180" in text
    assert "Changes in the Pools" in text
    assert broken_rules(out / "appendix.pdf") == []

    cli("run", data, *flags, "--out", out)
    assert not (out / "changes.csv").exists()


def test_verify_names_what_differs(data, out, earlier):
    results = pd.read_csv(out / "results.csv")
    results.loc[1, "nabcd"] = 0.01
    results.to_csv(out / "results.csv", index=False)
    (out / "baseline.csv").unlink()
    found = cli("verify", out, status=1).splitlines()
    assert found[:2] == [
        "results.csv has changed since it was written: its SHA-256 differs.",
        "baseline.csv is missing.",
    ]
    assert found[2].startswith(
        "results.csv, row 3 (BMI, EU, US): nabcd is 0.01, but recomputing gives 0.18"
    )
    assert len(found) == 3


def test_verify_follows_the_input(data, out, earlier):
    moved = data.rename(data.with_name("moved.csv"))
    assert "give --data" in cli("verify", out, status=1)
    assert "Verified" in cli("verify", out, "--data", moved)
    moved.write_text(moved.read_text().replace("SYN-001,Japan", "SYN-001,US"))
    found = cli("verify", out, "--data", moved, status=1)
    assert "not the one that was analysed" in found
    assert "n_2 is 150, but recomputing gives 149" in found


@pytest.mark.parametrize(
    ("content", "message", "status"),
    [("{", "damaged", 1), ('{"format_version": 99}', "Upgrade", 2)],
)
def test_a_manifest_that_cannot_be_read(tmp_path, content, message, status):
    (tmp_path / "manifest.json").write_text(content)
    assert message in cli("verify", tmp_path, status=status)


@pytest.fixture
def held_open(monkeypatch):
    """As Windows treats a file that Excel has open: it can be read, but not replaced or removed."""
    names = set()

    def refuse(real, position, *paths, **options):
        path = Path(paths[position])
        if path.name in names and ".nabcd-report" not in path.parts and not options:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return real(*paths, **options)

    monkeypatch.setattr(os, "replace", partial(refuse, os.replace, 1))
    monkeypatch.setattr(os, "unlink", partial(refuse, os.unlink, 0))
    return names


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("results.csv", "rtf"),
        ("appendix.html", "html"),
        ("manifest.json", ""),
        ("partners.csv", ""),
    ],
)
def test_a_file_that_is_open_leaves_the_earlier_set_whole(data, out, held_open, name, form):
    cli("run", data, *FLAGS, "--anchor", "US", "--formats", form, "--out", out)
    earlier = visible_files(out)
    held_open.add(name)
    again = (
        "run",
        data,
        *FLAGS,
        "--seed",
        1,
        "--formats",
        "rtf" if name == "manifest.json" else form,
        "--out",
        out,
    )
    assert re.search(f"{name}: .*Close this file", cli(*again, status=1))
    assert visible_files(out) == earlier
    assert (out / "rtf").exists() == (form == "rtf")
    assert "Verified" in cli("verify", out)


@pytest.mark.parametrize("code", [errno.EACCES, errno.EROFS])
def test_verify_on_an_archive_that_claims_to_be_writable(out, earlier, monkeypatch, code):
    """As on Windows, where os.access says yes of any folder."""
    real = os.open

    def read_only(path, flags, *more, **options):
        if str(path).startswith(str(out)) and flags & (os.O_CREAT | os.O_RDWR | os.O_WRONLY):
            raise OSError(code, os.strerror(code), str(path))
        return real(path, flags, *more, **options)

    monkeypatch.setattr(os, "open", read_only)
    assert "Verified" in cli("verify", out)


def test_every_format_is_in_the_manifest_and_goes_with_its_run(data, out):
    cli("run", data, *FLAGS, "--formats", "docx,rtf", "--out", out)
    outputs = json.loads((out / "manifest.json").read_bytes())["outputs"]
    in_folder = {f"rtf/{file.name}" for file in (out / "rtf").iterdir()}
    assert {"appendix.docx", "rtf/t-1.rtf", "rtf/f-1.rtf", *in_folder} <= outputs.keys()
    assert "Verified" in cli("verify", out)
    (out / "rtf" / "t-1.rtf").write_text("mine")
    assert "rtf/t-1.rtf has changed" in cli("verify", out, status=1)
    cli("run", data, *FLAGS, "--out", out)
    assert [file.name for file in (out / "rtf").iterdir()] == ["t-1.rtf"]
    assert not (out / "appendix.docx").exists()
