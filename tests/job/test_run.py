import hashlib
import inspect
import json
import os
import re
import subprocess
import sys
import tomllib

import pandas as pd
import pytest
from commands import FLAGS, cli, needs_posix, prose_of, start
from helpers import DIABETES, ROOT
from pages import broken_rules, page_texts, text_of, word_faults

from nabcd_report import NABCD
from nabcd_report.job.csv_files import from_csv
from nabcd_report.job.spec import AnalysisSection
from nabcd_report.report.render import pango

SPEC = """
[data]
path = "adsl.csv"
region = "region"
where = { ARM = "Active" }
[regions]
West = ["US", "EU"]
[outcome]
margin = 0.4
[modifiers.BMI]
lipschitz = 0.02
lipschitz_source = "Phase 2"
[modifiers.SEX]
kind = "categorical"
[analysis]
random_state = 301
[report]
date = 2026-12-01
data_cut = 2026-11-15
labels = { SEX = "Sex at birth" }
"""


def test_the_demo_and_its_example_spec_give_the_estimators_results(trial, out, tmp_path):
    model = NABCD(**DIABETES, anchor="Japan", pool_on="strict", interval="robust").fit(trial)
    log = cli("demo", "--out", out)
    assert all(re.match(r"\d{4}-\S+ (INFO|WARNING) ", line) for line in log.splitlines())
    written = pd.read_csv(out / "results.csv")
    numbers = model.results_.select_dtypes("number")
    pd.testing.assert_frame_equal(written[numbers.columns], numbers, rtol=1e-14, atol=0)
    assert list(written) == list(model.results_)
    assert "Verified" in cli("verify", out)
    cli(
        "run",
        ROOT / "examples" / "diabetes" / "spec.toml",
        "--formats",
        "",
        "--out",
        tmp_path / "example",
    )
    assert (tmp_path / "example" / "results.csv").read_bytes() == (out / "results.csv").read_bytes()


def test_a_spec_reaches_the_report_and_the_manifest(data, out):
    data.with_name("spec.toml").write_text(SPEC, encoding="utf-16")
    cli("run", data.with_name("spec.toml"), "--out", out, "--study", "ABC-301")
    digest = hashlib.sha256(data.read_bytes()).hexdigest()
    text = text_of(out / "appendix.pdf")
    expected = ("ABC-301", "2026-11-15", "West vs Japan", "Phase 2", "Sex at birth", digest)
    for words in (*expected, "Rows read 530", "because ARM is not Active 265", "Random seed 301"):
        assert words in text
    assert broken_rules(out / "appendix.pdf") == []

    manifest = json.loads((out / "manifest.json").read_text(encoding="utf-8"))
    assert (manifest["format_version"], manifest["seed"]) == (5, 301)
    assert manifest["input"]["sha256"] == digest
    assert manifest["spec"]["analysis"]["n_resamples"] == 2000
    assert any("take no account of Sex at birth" in warning for warning in manifest["warnings"])
    for name, recorded in manifest["outputs"].items():
        assert re.fullmatch(r"[a-z0-9-]+\.[a-z]+", name)
        assert hashlib.sha256((out / name).read_bytes()).hexdigest() == recorded
    assert not any(b"SYN-" in file.read_bytes() for file in out.iterdir() if file.is_file())
    assert "Verified" in cli("verify", out)


def test_a_house_template_in_a_run_gets_the_model(data, out):
    house = (ROOT / "examples" / "house-style").as_posix()
    data.with_name("spec.toml").write_text(f'[report]\ntemplates = "{house}"')
    cli(
        "run",
        data.with_name("spec.toml"),
        "--data",
        data,
        *FLAGS,
        "--formats",
        "html",
        "--out",
        out,
    )
    assert "3 comparisons checked by" in prose_of(out / "appendix.html")


def test_the_specs_defaults_are_the_estimators():
    defaults = {name: each.default for name, each in inspect.signature(NABCD).parameters.items()}
    assert dict(AnalysisSection()).items() <= defaults.items()


def test_every_fault_of_a_spec_is_named_at_once(data, out):
    faulty = SPEC.replace("lipschitz = 0.02", "lipshitz = 0.02\nmargin = 1").replace("0.4", '"0.4"')
    data.with_name("spec.toml").write_text(faulty + 'paer = "a4"\n[analyses]')
    message = cli("run", data.with_name("spec.toml"), "--out", out, status=2)
    assert "modifiers.BMI.lipshitz: unknown key. Did you mean 'lipschitz'?" in message
    assert "modifiers.BMI.margin: unknown key. It belongs under [outcome]" in message
    assert "outcome.margin: must be a valid number, not '0.4'" in message
    assert "Did you mean 'paper'?" in message
    assert "Did you mean 'analysis'?" in message


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--modifiers", "BIM"], "Did you mean 'BMI'"),
        (["--modifiers", "SEX"], "'SEX' must hold numbers, but row 2"),
        (["--region", "USUBJID"], "looks like a patient id"),
        (["--lipschitz", "BMI=-1"], "modifiers.BMI.lipschitz"),
        (["--lipschitz", "AGE=1"], "'AGE', which is not a modifier"),
        (["--lipschitz", "BMI"], "Write it as"),
        (["--margin", "0"], "outcome.margin"),
        (["--reference", "Mars"], "not a region"),
        (["--n-resamples", "999999999"], "less than or equal to 100000"),
        (["--previous", "nowhere"], "Cannot read"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(data, out, flags, message):
    assert message in cli("run", data, *FLAGS, *flags, "--out", out, status=2)
    assert not out.exists()


def test_what_is_missing_is_asked_for(data, out):
    assert "--region" in cli("run", data, "--out", out, status=2)
    assert "--data" in cli("run", ROOT / "examples" / "stroke-trial.toml", status=2)
    assert "Cannot read" in cli("run", "nowhere.csv", *FLAGS, status=2)
    assert "not a folder" in cli("run", data, *FLAGS, "--out", data, status=2)


def test_fail_unless_poolable(data, out):
    strict = ("run", data, *FLAGS, "--out", out, "--fail-unless-poolable", "--if-changed")
    cli(*strict, status=3)
    assert (out / "results.csv").exists()
    assert "Skipped" in cli(*strict, status=3)
    cli(*strict, "--lipschitz", "BMI=0.02", "--margin", "0.4")


def test_labels_stay_text_in_a_spreadsheet(trial, data, out):
    names = {"Japan": "=1+1", "US": "-日本", "EU": "'@x"}
    trial.assign(REGION=trial["REGION"].map(names)).to_csv(data, index=False)
    cli("run", data, *FLAGS, "--out", out)
    content = (out / "pools.csv").read_bytes()
    assert content.startswith(b"\xef\xbb\xbf")
    assert [line.split(",")[0] for line in content.decode().splitlines()[1:]] == [
        "''@x",
        "'-日本",
        "'=1+1",
    ]
    assert set(from_csv(content)["region"]) == set(names.values())
    assert pd.read_csv(out / "results.csv")["smd"].min() < 0  # numbers keep their bare sign


def test_init_prints_a_spec_that_runs(data, out, monkeypatch):
    monkeypatch.chdir(data.parent)
    printed = cli("init", "adsl.csv")
    assert list(tomllib.loads(printed)["modifiers"]) == ["AGE", "BMI", "HBA1C"]
    data.with_name("spec.toml").write_text(printed)
    cli("run", "spec.toml", "--formats", "", "--out", out)
    assert len(pd.read_csv(out / "results.csv")) == 9


def test_a_redirected_log_is_utf_8(data, out, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")  # as on Windows
    process = start("run", data, *FLAGS, "--lipschitz", "BMI=0.02", "--margin", 0.4, "--out", out)
    assert "two regions’ baseline values" in process.communicate()[0]


@needs_posix("pseudo-terminal")
def test_a_terminal_gets_a_summary(data, out):
    ours, theirs = os.openpty()
    process = start("run", data, *FLAGS, "--out", out, stdout=theirs, stderr=theirs)
    assert process.wait() == 0
    screen = os.read(ours, 10_000).decode()
    os.close(ours)
    os.close(theirs)
    assert "no pool is proposed" in screen
    assert str(out / "results.csv") in screen
    assert "INFO" not in screen


@needs_posix("closing of a file descriptor")
@pytest.mark.parametrize("closed", [[1], [2], [0, 1, 2]])
def test_a_run_works_with_its_streams_closed(data, out, closed):
    def close():
        for descriptor in closed:
            os.close(descriptor)

    process = start("run", data, *FLAGS, "--out", out, preexec_fn=close)
    assert "Traceback" not in process.communicate()[0]
    assert process.returncode == 0
    assert "Verified" in cli("verify", out)


def test_init_says_how_to_take_a_modifier_from_a_second_subject_level_file(
    trial, data, out, monkeypatch
):
    monkeypatch.chdir(data.parent)
    trial[["USUBJID", "BMI"]].rename(columns={"BMI": "CRP"}).to_csv("more.csv", index=False)
    said = cli("init", "adsl.csv", "more.csv", status=2)
    lines = re.search(r"\[modifiers.NAME\]\n.*", said)[0].replace("NAME", "CRP")
    data.with_name("spec.toml").write_text(f"{cli('init', 'adsl.csv')}\n{lines}\n")
    cli("run", "spec.toml", "--formats", "", "--out", out)
    distances = pd.read_csv(out / "results.csv").groupby("modifier")["w1"].agg(list)
    assert distances["CRP"] == distances["BMI"]


def test_on_a_mac_the_advice_on_pango_names_the_library_path(monkeypatch):
    monkeypatch.setattr("sys.platform", "darwin")
    assert re.search(r"(?s)brew install pango.*DYLD_FALLBACK_LIBRARY_PATH", pango.advice())


def test_help_loads_nothing_heavy():
    loaded = "import sys, nabcd_report.cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", loaded], text=True).split()
    assert not {"numpy", "pandas", "sklearn", "matplotlib", "weasyprint"} & set(modules)


def test_without_pango_the_estimator_works_and_rendering_gives_the_line(out):
    no_pango = """
import cffi
def refuse(self, name, *flags): raise OSError(f"cannot load library {name!r}")
cffi.FFI.dlopen = refuse
from nabcd_report import NABCD, Report
print(*Report(NABCD().fit([[0, 1], [0, 2], [1, 3], [1, 4]])).tables)
"""
    process = start("demo", "--out", out, prelude=no_pango)
    printed = process.communicate()[0]
    assert process.returncode == 1
    assert "baseline distances" in printed
    assert re.search(r"needs the Pango library\. .*[Rr]un: .*pango", printed)
    assert "--formats docx" in printed
    assert "Traceback" not in printed
    process = start("demo", "--formats", "docx,rtf,html", "--out", out, prelude=no_pango)
    process.communicate()
    assert process.returncode == 0
    assert (out / "appendix.docx").exists()


def test_the_advice_on_pango_for_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert re.search(
        r"(?s)MSYS2.*ucrt-x86_64-pango.*WEASYPRINT_DLL_DIRECTORIES.*docx", pango.advice()
    )


def test_a_skipped_run_and_a_misspelt_column_load_only_what_they_need(data, out):
    cli("run", data, *FLAGS, "--out", out)
    report = "import atexit, sys; atexit.register(lambda: print('loaded', *sys.modules))"
    for flags, unneeded in (
        (["--if-changed"], {"numpy", "pandas", "matplotlib"}),
        (["--region", "REGOIN"], {"scipy", "sklearn", "matplotlib", "weasyprint"}),
    ):
        printed = start("run", data, *FLAGS, *flags, "--out", out, prelude=report).communicate()[0]
        assert re.search("Skipped|Did you mean", printed)
        assert not unneeded & set(printed.partition("loaded ")[2].split())


def test_five_forms_of_one_data_set_give_one_result(outside_data, out):
    results = set()
    for name in ("adsl.xpt", "adsl.json", "adsl.ndjson", "adsl.dsjc", "adsl-v1.0.json"):
        flags = ("--region", "SITEGR1", "--modifiers", "AGE,BMIBL,WEIGHTBL", "--formats", "")
        cli("run", outside_data / "cdisc" / name, *flags, "--out", out)
        results.add((out / "results.csv").read_bytes())
    assert len(results) == 1


@pytest.mark.parametrize(("flags", "most_pages"), [([], 35), (["--anchor", "SING"], 30)])
def test_the_stroke_trials_example(outside_data, out, flags, most_pages):
    cli(
        "run",
        ROOT / "examples" / "stroke-trial.toml",
        "--data",
        outside_data / "ist.csv",
        *flags,
        "--formats",
        "pdf,docx" if flags else "pdf",
        "--out",
        out,
    )
    assert pd.read_csv(out / "results.csv")["modifier"].value_counts().tolist() == [630] * 5
    assert broken_rules(out / "appendix.pdf") == []
    assert len(page_texts(out / "appendix.pdf")) <= most_pages
    assert not flags or word_faults(out / "appendix.docx") == []
    first, second, third = (page.splitlines() for page in page_texts(out / "appendix.pdf")[1:4])
    assert first[1] == "1. Summary"
    # With five modifiers, the summary ends on its second page.
    assert "2. Pools" in second or third[1] == "2. Pools"


def test_a_flag_in_another_case_keeps_what_the_spec_says(data, out):
    data.with_name("spec.toml").write_text(
        SPEC.replace('"EU"]', '"EU", "UE"]').replace("labels =", "#")
    )
    cli("run", data.with_name("spec.toml"), "--modifiers", "bmi", "--formats", "html", "--out", out)
    assert pd.read_csv(out / "results.csv")[["modifier", "lipschitz"]].to_numpy().tolist() == [
        ["BMI", 0.02]
    ]
    assert "lists 'UE', which no row holds" in prose_of(out / "appendix.html")


def test_init_says_what_it_leaves_out(trial, data):
    trial.astype({"AGE": object}).replace({"AGE": {50: "<18"}}).to_csv(data, index=False)
    assert re.search(r"Left out of the spec: Column 'AGE'.*'<18'", cli("init", data))


def test_init_does_not_name_a_blanked_subject_column(trial, data):
    assert tomllib.loads(cli("init", data))["data"]["subject"] == "USUBJID"
    trial.assign(USUBJID="").to_csv(data, index=False)
    assert "subject" not in tomllib.loads(cli("init", data))["data"]
