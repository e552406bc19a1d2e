"""What a run refuses or cautions of, `read_table` followed by `fit` at least warns of."""

import warnings

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from commands import cli, prose_of
from helpers import warned
from runs import CASES, analysed

from nabcd_report import NABCD, lipschitz, nabcd, read_table
from nabcd_report.errors import InputError, NABCDWarning, SetupError

REGIONS = ("REGION", "REG", "REGION1", "REGION1N", "COUNTRY")
REFUSED = "refused"
FILES = [
    file
    for file in sorted(CASES.rglob("*"))
    if file.is_file() and file.suffix not in (".toml", ".R")
]


def by_a_run(path, region, modifier, is_categorical, **options):
    """Its cautions, or that it refused the file."""
    kind = {"kind": "categorical"} if is_categorical else {}
    try:
        return analysed(path, {modifier: kind}, region, **options).doubts
    except InputError:
        return [REFUSED]


def by_a_fit(path, region, modifier, is_categorical, **options):
    """Its warnings about the data, or that it refused the table."""
    model = NABCD(region, [modifier], categorical=[modifier] * is_categorical, n_resamples=2)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            model.fit(read_table(path, **options))
        except ValueError:  # scikit-learn itself refuses two columns of one name
            return [REFUSED]
    ours = [each.message for each in caught if each.category is NABCDWarning]
    return [str(each) for each in ours if each.finding or str(each).startswith("Row")]


def assert_the_routes_agree(path, region, modifier, is_categorical, **options):
    of_the_run = by_a_run(path, region, modifier, is_categorical, **options)
    of_the_fit = by_a_fit(path, region, modifier, is_categorical, **options)
    if of_the_run == [REFUSED] or of_the_fit == [REFUSED]:
        assert of_the_fit, modifier
        return of_the_run
    for finding in of_the_run:
        assert any(each.startswith(finding) for each in of_the_fit), modifier
    # A fit raises no alarm of its own. The reader may, since any column could be used.
    assert of_the_run or all(each.startswith("Every formula") for each in of_the_fit), modifier
    return of_the_run


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.relative_to(CASES).as_posix())
def test_every_stored_case_goes_down_both_routes(path):
    try:
        with warnings.catch_warnings(action="ignore"):
            patients = read_table(path)
    except SetupError:
        pytest.skip("needs an extra")
    except InputError:
        assert by_a_run(path, "REGION", "AGE", False) == [REFUSED]
        return
    patients = patients.loc[:, ~patients.columns.duplicated()]
    region = next((name for name in REGIONS if name in patients), patients.columns[0])
    assert patients.shape[1] > 1
    for name, column in patients.drop(columns=region).items():
        is_categorical = not pd.api.types.is_numeric_dtype(column)
        if not is_categorical or column.astype(str).nunique() < 8:
            assert_the_routes_agree(path, region, name, is_categorical)


def patients(**columns):
    rng = np.random.default_rng(0)
    rows = {"USUBJID": [f"S{i}" for i in range(40)], "REGION": ["Japan", "US"] * 20}
    return pd.DataFrame(
        rows | {"AGE": rng.integers(40, 80, 40), "SEX": ["F"] * 25 + ["M"] * 15} | columns
    )


def with_a_row(**cells):
    return pd.concat([patients(), pd.DataFrame([cells])])


FAULTY = {
    "a total as the region": with_a_row(REGION="Total", AGE=2400).drop(columns="USUBJID"),
    "a total as the subject": with_a_row(USUBJID="Total", REGION="US", AGE=70),
    "a mean with no region": with_a_row(USUBJID="Mean", AGE=60),
    "a note": with_a_row(REGION="Source: listing 16.2").drop(columns="USUBJID"),
    "a blank subject": with_a_row(REGION="US", AGE=70, SEX="F"),
    "a repeated subject": with_a_row(USUBJID="S1", REGION="US", AGE=70, SEX="F"),
    "an error as the region": with_a_row(USUBJID="S40", REGION="#REF!", AGE=70, SEX="F"),
    "an error as the category": with_a_row(USUBJID="S40", REGION="US", AGE=70, SEX="#N/A"),
    "a misspelt region": with_a_row(USUBJID="S40", REGION="JAPAN", AGE=70, SEX="F"),
    "a flag": patients(SAFFL="Y", ITTFL=["N"] * 3 + ["Y"] * 37),
    "a numeric flag": patients(FASFN=[0] * 3 + [1] * 37),
    "an arm": patients(ARM=["Screen Failure"] * 3 + ["Placebo"] * 37),
    "two units": patients(AGEU=["YEARS"] * 37 + ["MONTHS"] * 3),
}


@pytest.mark.parametrize("fault", FAULTY)
def test_a_faulty_row_is_found_by_both_routes(tmp_path, fault):
    FAULTY[fault].to_csv(tmp_path / "adsl.csv", index=False)
    modifier = "SEX" if "category" in fault else "AGE"
    assert assert_the_routes_agree(tmp_path / "adsl.csv", "REGION", modifier, modifier == "SEX")


@pytest.mark.parametrize(
    ("modifier", "labels"),
    [("AGE", {"AGE": {79: "Unknown"}}), ("SEX", {"SEX": {1: "F", 9: "Missing"}})],
)
def test_a_value_label_that_means_missing_is_found_by_both_routes(tmp_path, modifier, labels):
    rows = patients(AGE=[79, *range(40, 79)], SEX=[1, 2, 2, 9] * 10)
    pyreadstat.write_sav(rows, tmp_path / "adsl.sav", variable_value_labels=labels)
    assert assert_the_routes_agree(tmp_path / "adsl.sav", "REGION", modifier, modifier == "SEX")


def test_the_whole_itt_population_is_no_cause_for_alarm(tmp_path):
    patients(SAFFL=["N"] * 3 + ["Y"] * 37, ITTFL="Y").to_csv(tmp_path / "adsl.csv", index=False)
    assert not assert_the_routes_agree(tmp_path / "adsl.csv", "REGION", "AGE", False)


@pytest.mark.parametrize(
    ("file", "label"), [("merged-region.xlsx", "#MERGED"), ("error-cells.xlsx", "#REF!")]
)
def test_a_spreadsheets_error_as_a_region_only_warns_in_a_fit(file, label):
    model = NABCD("REGION", n_resamples=2)
    said = warned(lambda: model.fit(read_table(CASES / file)))
    assert f"holds '{label}': a spreadsheet's error, or a merged cell" in said
    assert label in model.pools_["region"].tolist()


def test_a_stated_decimal_comma_holds_after_read_table():
    rows = read_table(CASES / "thousands.csv", decimal=",")
    name = rows.columns[-1]
    model = NABCD("REG", [name], lipschitz={name: 0.001}, margin=0.2, n_resamples=2)
    earlier = rows.assign(ARM=np.resize(["A", "B", "B"], len(rows)), Y=np.arange(len(rows)) % 7)
    for use in (
        lambda: model.fit(rows[1:]),
        lambda: nabcd(rows[name][:10], rows[name][10:]),
        lambda: lipschitz.from_patients(earlier, modifier=name, treatment="ARM", outcome="Y"),
    ):
        with pytest.raises(InputError, match="read with a decimal comma"):
            use()
    rows.attrs = {}  # as after a merge
    assert "could mark thousands" in warned(lambda: model.fit(rows))


def test_a_stray_point_among_stated_decimal_commas_is_named(tmp_path):
    rows = [f"{'AB'[i % 2]};{'3.050' if i == 7 else f'{i},5'}" for i in range(20)]
    (tmp_path / "adsl.csv").write_text("\n".join(["R;CRP", *rows]))
    with pytest.raises(InputError, match=r"row 2 holds '0,5', and row 9 holds '3\.050'\. Use one"):
        NABCD("R", ["CRP"], n_resamples=2).fit(read_table(tmp_path / "adsl.csv", decimal=","))


def test_a_column_that_the_caller_has_cleaned_keeps_its_decimal_points(tmp_path):
    rows = [f"101.{i:03};{'AB'[i % 2]};{'<' * (i == 0)}{i},5" for i in range(20)]
    (tmp_path / "adsl.csv").write_text("\n".join(["SUBJID;R;CRP", *rows]))
    patients = read_table(tmp_path / "adsl.csv", decimal=",")
    patients["CRP"] = patients["CRP"].str.replace("<", "").str.replace(",", ".")
    assert NABCD("R", ["CRP"], n_resamples=2).fit(patients).results_.loc[0, "w1"] == 1


@pytest.mark.parametrize("name", ["adsl.csv", "adsl.xpt", "adsl.sav"])
def test_a_half_copied_file_is_cautioned_of(trial, tmp_path, out, name):
    path, rows = tmp_path / name, trial.astype({"REGION": str})[["REGION", "BMI"]]
    if name == "adsl.csv":
        rows.to_csv(path, index=False)
    else:
        (pyreadstat.write_xport if name == "adsl.xpt" else pyreadstat.write_sav)(rows, path)
    assert not warned(lambda: read_table(path))
    whole = path.read_bytes()
    kept = whole.index(b"\nEU") + 1 if name == "adsl.csv" else 2 * len(whole) // 3
    path.write_bytes(whole[:kept].ljust(len(whole), b"\0"))

    assert "only partly copied" in warned(lambda: read_table(path))
    cli("run", path, "--region", "REGION", "--modifiers", "BMI", "--formats", "html", "--out", out)
    assert "only partly copied" in prose_of(out / "appendix.html").partition("Cautions")[2]


def test_a_little_padding_is_no_cause_for_alarm(data):
    data.write_bytes(data.read_bytes() + bytes(127))
    assert not warned(lambda: read_table(data))
