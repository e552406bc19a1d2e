"""Files that an earlier release misread or refused. The right values are nABCD from SciPy."""

import bz2
import datetime as dt
import io
import lzma
import sys
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from helpers import plain_nabcd
from runs import CASES, analysed, from_spec

from nabcd_report import NABCD, nabcd, read_table
from nabcd_report._common import limits
from nabcd_report.errors import InputError, NABCDWarning, SetupError
from nabcd_report.estimator import analysis_of

COUNTRY = {"region": "COUNTRY"}
SEX = {"SEX": {"kind": "categorical"}}
RIGHT = [
    ("repeated-visits.csv", {"repeats": "collapse"}, 0.192192),
    ("repeated-visits.csv", {"where": {"VISIT": 1}}, 0.192192),
    (
        "two-parameters.csv",
        {"region": "REGION1", "modifiers": "BASE", "where": {"PARAMCD": "HBA1C"}},
        0.248227,
    ),
    (
        "two-parameters.csv",
        {"region": "REGION1", "modifiers": "BASE", "where": {"PARAMCD": "EGFR"}},
        0.196650,
    ),
    ("r-row-names-shifted.tsv", {"region": "REGION1N"}, 0.138889),
    ("r-missing-sex.csv", {"modifiers": SEX}, 0),
    ("short-numeric.xpt", COUNTRY | {"modifiers": {"BMI": {"missing": 99.9}}}, 0.107157),
    ("missing-codes.csv", {"modifiers": {"AGE": {"missing": 999}}}, 0.114375),
    ("missing-codes.csv", {"modifiers": {"BMI": {"missing": -99}}}, 0.117424),
    ("screen-failures.csv", {"where": {"SAFFL": "Y"}}, 0.144366),
    ("label-row.csv", {"skip_rows": 1}, 0.138889),
    ("time-format.xpt", COUNTRY | {"modifiers": "DELAY"}, 0.068085),
    ("r-row-names.tsv", {}, 0.138889),
    ("r-spaces.txt", {}, 0.138889),
    ("stata.dta", {}, 0.138889),
    ("r.rds", {}, 0.138889),
    ("export.zip", {}, 0.138889),
    ("spss.sav", {}, 0.114375),
    ("cut-label-utf-8.xpt", COUNTRY, 0.068013),
    ("cut-label-cp932.xpt", COUNTRY, 0.068013),
    ("cut-text.xpt", COUNTRY, 0.025641),
    ("hankaku.xpt", COUNTRY, 0.068013),
    ("wlatin1.xpt", COUNTRY | {"encoding": "latin-1"}, 0.068013),
    ("wlatin1.xpt", COUNTRY | {"encoding": "wlatin1"}, 0.068013),
    ("date-overflow.xpt", COUNTRY, 0.068013),
    ("unused-date.xlsx", COUNTRY, 0.025641),
    ("objects.dsjc", COUNTRY, 0.025641),
    ("window12.dsjc", COUNTRY, 0.025641),
    ("randno-per-stratum.csv", COUNTRY, 0.064198),
    ("blinded-arm-code.csv", COUNTRY, 0.064198),
    ("old-haven.rds", COUNTRY, 0.125),
]


def written(tmp_path, content, name="a.csv"):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tmp_path / name


@pytest.mark.parametrize(("file", "spec", "right"), RIGHT, ids=[row[0] for row in RIGHT])
def test_the_right_value_and_no_false_alarm(file, spec, right):
    run = analysed(file, **spec)
    assert run.distance == pytest.approx(right, abs=5e-7)
    assert run.doubts == []


@pytest.mark.parametrize(
    ("file", "spec", "right"), [r for r in RIGHT if r[1].keys() <= {"region"}], ids=str
)
def test_read_table_gives_the_same(file, spec, right):
    ages = read_table(CASES / file).groupby(spec.get("region", "REGION"))["AGE"]
    assert nabcd(*(values for _, values in ages)) == pytest.approx(right, abs=5e-7)


@pytest.mark.parametrize(
    ("file", "spec", "message"),
    [
        (
            "repeated-visits.csv",
            {},
            r"(?s)'P1' of column 'SUBJID'.*where = { VISIT = .1. }.*collapse",
        ),
        ("two-parameters.csv", {"region": "REGION1", "modifiers": "BASE"}, 'PARAMCD = "HBA1C"'),
        ("label-row.csv", {"modifiers": SEX}, "Row 2 holds labels.*skip_rows = 1"),
    ],
)
def test_what_would_mislead_is_refused_with_the_lines_that_mend_it(file, spec, message):
    with pytest.raises(InputError, match=message):
        analysed(file, **spec)


@pytest.mark.parametrize(
    ("file", "spec", "finding"),
    [
        ("missing-codes.csv", {}, "AGE is 999 in 1 patient,"),
        ("missing-codes.csv", {"modifiers": "BMI"}, "BMI is -99 in 1 patient,"),
        ("short-numeric.xpt", COUNTRY | {"modifiers": "BMI"}, "BMI is 99.9 in"),
        ("screen-failures.csv", {}, "SAFFL is not Y in 4 of"),
        ("screen-failures.csv", {"where": {"SEX": ["F", "M"]}}, "SAFFL is not Y in 4 of"),
    ],
)
def test_what_is_doubtful_is_said(file, spec, finding):
    (found,) = analysed(file, **spec).doubts
    assert found.startswith(finding)


@pytest.mark.parametrize(
    ("file", "regions"),
    [
        ("cut-label-utf-8.xpt", {"日本", "米国"}),
        ("cut-label-cp932.xpt", {"日本", "米国"}),
        ("hankaku.xpt", {"ﾆﾎﾝ", "ｱﾒﾘｶ"}),
    ],
)
def test_labels_in_japanese(file, regions):
    assert set(read_table(CASES / file)["COUNTRY"]) == regions


def test_a_last_accent_is_not_taken_for_a_cut_character(tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"R": ["TomX", "Peru"]}), tmp_path / "a.xpt")
    path = written(
        tmp_path, (tmp_path / "a.xpt").read_bytes().replace(b"TomX", b"Tom\xe9"), "a.xpt"
    )
    assert read_table(path)["R"].tolist() == ["Tomé", "Peru"]


def test_bare_na_is_missing_only_where_r_quoted_the_rest(tmp_path):
    run = analysed("r-missing-region.csv")
    assert run.distance == pytest.approx(0.138889, abs=5e-7)
    assert run.source.excluded == {"REGION is missing": 12}
    sexes = pd.read_csv(CASES / "r-missing-sex.csv")["SEX"]
    assert (
        len(analysed("r-missing-sex.csv", where={"SEX": ["", "F"]}).patients)
        == (sexes != "M").sum()
    )
    quoted = analysed(written(tmp_path, '"REGION","AGE"\n"NA",1\n"EU",2\nNA,3\n"NA",4\n'))
    assert quoted.patients["REGION"].tolist() == ["NA", "EU", "NA"]
    assert not any("'NA'" in each for each in quoted.doubts)
    for text in ('"REGION","AGE"\nNA,1\nEU,2\n', 'REGION,AGE\nNA,1\n"Europe, West",2\n'):
        bare = analysed(written(tmp_path, text))
        assert len(bare.patients) == 2
        assert "holds 'NA', which was taken as a region" in bare.doubts[0]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ('"R" "X"\n"a" "New \\"A\\" Zone" 1\n"b" "B" 2\n', [['New "A" Zone', 1], ["B", 2]]),
        ("R X\n1 A 5\n2 B 6\n7 B 7\n", [["A", 5], ["B", 6], ["B", 7]]),
        ("R\tX\tY\n1\tA\t5\t\n2\tB\t6\t\n", [["A", 5], ["B", 6]]),
        ("R\tX\tY\n2\tA\t5\t\n3\tB\t6\t\n1\tB\t7\t\n", [["A", 5], ["B", 6], ["B", 7]]),  # sorted
        ("ID,R\n1,A,\n2,A,\n3,B,\n", [[1, "A"], [2, "A"], [3, "B"]]),  # only trailing commas
    ],
)
def test_row_names_or_not(tmp_path, text, columns):
    assert read_table(written(tmp_path, text)).iloc[:, :2].to_numpy().tolist() == columns


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X\tR\n3\tA\t\n5\tB\t\n9\tB\t\n", "or R's row names"),
        ("ID\tR\n" + "".join(f"{i * 3 % 10}\t10{i}\t\n" for i in range(10)), "or R's row names"),
        ("ID,REGION,AGE\n1,A,25,7\n2,A,30,1\n3,B,22,4\n", "Row 2 has 4 cells"),
    ],
)
def test_a_cell_too_many_is_never_guessed_away(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_table(written(tmp_path, text))


def test_codes_in_single_precision(tmp_path):
    table = pd.DataFrame({"REGION": list("AABB"), "AGE": np.float32([99.9, 1.1, 2.2, 3.3])})
    table.to_parquet(tmp_path / "a.parquet")
    for kind in ("continuous", "categorical"):
        run = analysed(tmp_path / "a.parquet", {"AGE": {"missing": 99.9, "kind": kind}})
        assert run.patients["AGE"].isna().tolist() == [True, False, False, False]
    table.to_stata(tmp_path / "a.dta", write_index=False)
    assert read_table(tmp_path / "a.dta")["AGE"].tolist() == [99.9, 1.1, 2.2, 3.3]
    table.astype({"AGE": float}).to_csv(tmp_path / "a.csv", index=False)
    widened = analysed(tmp_path / "a.csv", {"AGE": {"missing": 99.9}})
    assert "nearly its missing code 99.9" in widened.doubts[0]
    assert widened.patients["AGE"].notna().all()


def test_times_keep_their_seconds_and_dates_stay_dates(tmp_path):
    assert read_table(CASES / "time-format.xpt")["DELAY"].max() == 47 * 3600
    table = pd.DataFrame({"REGION": list("AB"), "AGE": [60.0, 3600], "DAY": [0.0, 1]})
    formats = {"AGE": "TIME5.", "DAY": "DATE9."}
    pyreadstat.write_xport(table, tmp_path / "a.xpt", variable_format=formats)
    assert read_table(tmp_path / "a.xpt")["DAY"].tolist() == [
        dt.date(1960, 1, 1),
        dt.date(1960, 1, 2),
    ]
    assert analysed(tmp_path / "a.xpt").patients["AGE"].tolist() == [60, 3600]


def test_a_version_8_file_cut_at_the_end_of_a_row(tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"X": np.arange(1.0, 21)}), tmp_path / "a.xpt")
    with pytest.raises(InputError, match="declares 20 rows but holds 10"):
        read_table(written(tmp_path, (tmp_path / "a.xpt").read_bytes()[:-80], "a.xpt"))


@pytest.mark.parametrize("decimal", [None, ".", ","])
def test_a_workbooks_numbers_stay_numbers(decimal):
    expected = pd.read_excel(CASES / "three-decimals.xlsx", engine="openpyxl").select_dtypes(
        "number"
    )
    found = read_table(CASES / "three-decimals.xlsx", decimal=decimal)
    np.testing.assert_array_equal(found[expected.columns], expected)


def test_header_row_and_a_row_of_labels(tmp_path):
    path = written(tmp_path, "Site,Age\nR,X\nRegion,years\n" + "A,1\nB,2\n" * 3)
    with pytest.warns(NABCDWarning, match="Row 3 looks like labels"):
        read_table(path, header_row=2)
    found = read_table(path, header_row=2, skip_rows=1)
    assert (list(found), found.index[0], found["X"].sum()) == (["R", "X"], 4, 9)


def test_missing_codes_of_the_region(tmp_path):
    path = written(tmp_path, "REGION,AGE\n1,50\n2,51\n99,52\nUNK,53\n")
    assert analysed(path, region_missing=[99, "UNK"]).source.excluded == {"REGION is missing": 2}


@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_value_labels_and_declared_missing_values(tmp_path, suffix):
    path, missing = tmp_path / "data", "a" if suffix == "dta" else 9
    table = pd.DataFrame(
        {"REGION": [2, 1, 1, 2, 2], "SEX": [1, 2, 1, missing, 2], "AGE": [1, 2, 3, 2, 1]}
    )
    labels = {
        "REGION": {1: "West", 2: "East"},
        "SEX": {1: "Male", 2: "Female"},
        "AGE": {1: "Least"},
    }
    if suffix == "sav":
        pyreadstat.write_sav(table, path, variable_value_labels=labels, missing_ranges={"SEX": [9]})
    else:
        pyreadstat.write_dta(
            table, path, variable_value_labels=labels, missing_user_values={"SEX": ["a"]}
        )
    found = read_table(path)
    assert found["REGION"].cat.categories.tolist() == ["West", "East"]
    assert found["SEX"].dropna().tolist() == ["Male", "Female", "Male", "Female"]
    assert found["AGE"].tolist() == [1, 2, 3, 2, 1]
    for female in (2, "Female"):
        run = analysed(path, where={"SEX": female}, regions={"Asia": [2]})
        assert run.patients.to_numpy().tolist() == [["West", 2], ["Asia", 1]]


def test_what_r_wrote(monkeypatch):
    for found in (
        read_table(CASES / "tibble.rds"),
        read_table(CASES / "workspace.rda", sheet="adsl"),
    ):
        assert found["REGION"].cat.categories.tolist() == ["West", "East"]
        assert found["NAME"].dropna().tolist() == ["日本", "NA", "x"]
        assert (found["AGE"].sum(), found["BIG"].tolist()) == (186, [5, 6, 7, 8])
        assert found.loc[1, "DAY"] == dt.date(2024, 1, 15)
    assert analysed("tibble.rds", "BMI").patients["BMI"].tolist() == [22.5, 30.1, 25]
    with pytest.raises(InputError, match="data frames 'adsl', 'other'"):
        read_table(CASES / "workspace.rda")
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(SetupError, match=r'pip install "\.\[r\]"'):
        read_table(CASES / "r.rds")


def test_havens_labels_and_columns_that_are_no_vectors():
    found = read_table(CASES / "haven.rds")
    assert list(found) == ["REGION", "AGE", "GROUP", "SCALED"]
    assert found["REGION"].tolist() == ["West", "East", "East"]
    np.testing.assert_array_equal(found["AGE"], [50, np.nan, 60])
    assert found["GROUP"].isna().tolist() == [False, True, False]
    assert found.attrs["labels"] == {"AGE": "Age"}


def test_a_measurement_that_is_labelled_as_missing(tmp_path):
    table = pd.DataFrame({"REGION": list("AABB"), "AGE": [90, 99, 95, 91]})
    pyreadstat.write_dta(table, tmp_path / "a.dta", variable_value_labels={"AGE": {99: "Unknown"}})
    assert "which the file labels 'Unknown'" in analysed(tmp_path / "a.dta").doubts[0]


def zipped(**members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def test_a_zip_of_one_table_with_its_notes(tmp_path):
    members = {
        "README.txt": "Notes",
        "__MACOSX/._a": "",
        "cut/a.dta": (CASES / "stata.dta").read_bytes(),
    }
    assert len(read_table(written(tmp_path, zipped(**members), "a.zip"))) == 24


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.7 ...", "is a PDF"),
        (b"SQLite format 3\0", "is an SQLite database"),
        (b"ARROW1\0\0", "is an Arrow or Feather file"),
        (b"<html><table>", "is an HTML or XML document"),
        (b"7z\xbc\xaf\x27\x1c", "is a 7-Zip archive"),
        (zipped(a="R,X", b="R,X"), "The zip holds 'a', 'b'"),
        (zipped(**{"word/document.xml": ""}), "is a Word document"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unsupported_file_is_named_for_what_it_is(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_table(written(tmp_path, content))


@pytest.mark.parametrize("name", ["a.zip", "a.csv.xz", "a.csv.bz2", "a.zsav"])
def test_the_limit_on_size_holds_once_decompressed(tmp_path, monkeypatch, name):
    table = pd.DataFrame({"R": ["A"] * 9000, "X": 1.0})
    if name == "a.zsav":
        pyreadstat.write_sav(table, tmp_path / name, compress=True)
    else:
        table.to_csv(tmp_path / name, index=False)
    assert len(read_table(tmp_path / name)) == 9000
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    assert (tmp_path / name).stat().st_size < 10_000
    with pytest.raises(InputError, match="once decompressed"):
        read_table(tmp_path / name)


@pytest.mark.parametrize(
    ("file", "modifier", "pair", "right"),
    [
        ("north-america.csv", {}, {"NA", "JP"}, 0.071875),
        ("two-protocols.csv", {}, {"US", "JP"}, 0.071875),
        ("pctest.csv", {}, {"US", "JP"}, 0.071875),
        ("first-row-nd.csv", {"missing": "ND"}, {"US", "JP"}, 0.069418),
    ],
)
def test_what_release_1_read_rightly(file, modifier, pair, right):
    run = analysed(file, {"AGE": modifier})
    rows = run.analysis.results.itertuples()
    (found,) = (row.nabcd for row in rows if {row.region_1, row.region_2} == pair)
    assert (len(run.patients), found) == (120, pytest.approx(right, abs=5e-7))
    assert not any("skip" in each for each in run.warnings)


@pytest.mark.parametrize(
    ("text", "regions"),
    [
        ('REGION,AGE,SITE\nNA,1,"NA, x"\nEU,2,"EU"\n', ["NA", "EU"]),
        ('REGION,AGE\n"EU",1\nNA,2\nEU,3\n', ["EU", "NA", "EU"]),
        ('REGION,AGE\n"NA",1\nNA,2\nEU,3\n', ["NA", "NA", "EU"]),
        ('REGION,NOTE,AGE\n"EU","a\n,""NA"",",1\nNA,5" x,2\n"JP",,3\n', ["EU", "JP"]),
        ('"REGION" "AGE"\n"1" "EU" 1\n"2" NA 2\n"3" "NA" 3\n', ["EU", "NA"]),
        ('"REGION";"AGE"\n1;1\nNA;2\n2;3\n', ["1", "2"]),
    ],
)
def test_quoting_belongs_to_the_cell(tmp_path, text, regions):
    assert analysed(written(tmp_path, text)).patients["REGION"].tolist() == regions


def test_a_first_patient_with_a_word_for_a_value_is_kept(tmp_path):
    path = written(tmp_path, "REGION,AGE\nC,pending\n" + "A,1\nB,2\n" * 3)
    run = analysed(path, {"AGE": {"missing": "pending"}})
    assert (len(run.patients), run.doubts) == (7, [])
    path = written(tmp_path, "REGION,AGE,BMI\nC,,pending\n" + "A,1,20\nB,2,21\n" * 3)
    assert analysed(path).doubts[0].startswith("Row 2 has words")


def test_every_stream_of_a_compressed_file_is_read_or_refused(tmp_path):
    assert len(read_table(CASES / "padded.csv.xz")) == 60
    with pytest.raises(InputError, match="later part of the compressed file is damaged"):
        read_table(CASES / "damaged.csv.xz")
    for pack in (bz2.compress, lzma.compress):
        first, second = pack(b"R,X\nA,1\n"), pack(b"B,2\n")
        assert len(read_table(written(tmp_path, first + second + b"\0\0\n"))) == 2
        for broken in (b"?" + second[1:], second[:-9]):
            with pytest.raises(InputError, match="damaged"):
                read_table(written(tmp_path, first + broken))


def test_a_zip_whose_names_begin_with_a_dot(tmp_path):
    assert len(read_table(CASES / "dot-slash.zip")) == 60
    members = {"./cut/a.csv": "R,X\nA,1\n", "./.git/config": "", "./README": ""}
    assert len(read_table(written(tmp_path, zipped(**members), "a.zip"))) == 1


def test_two_columns_of_one_name_in_r(tmp_path):
    with pytest.raises(InputError, match="any of the columns 'AGE', 'AGE'"):
        analysed("twice-named.rds", **COUNTRY)
    table = pd.DataFrame({"REGION": list("AABB"), "AGE": [1.0, 2, 3, 4]}).astype({"REGION": object})
    rdata.write_rds(tmp_path / "a.rds", table.assign(AGF=table["AGE"]), compression=None)
    copied = written(tmp_path, (tmp_path / "a.rds").read_bytes().replace(b"AGF", b"AGE"), "a.rds")
    assert analysed(copied).patients["AGE"].tolist() == [1, 2, 3, 4]


def test_rs_labels_and_date_times():
    found = read_table(CASES / "label-attr.rds")
    assert found.attrs["labels"] == {"AGE": "Age at consent (years)"}
    assert found.loc[1, "R"] == pd.Timestamp("2020-01-02", tz="UTC")
    assert list(analysed("old-haven.rds", **COUNTRY).analysis.patients.regions) == ["JPN", "USA"]


@pytest.mark.parametrize("file", ["r.rds", "tibble.rds", "haven.rds", "old-haven.rds"])
def test_the_quick_parser_of_r_gives_what_rdatas_own_does(file, monkeypatch):
    from nabcd_report.reading import r_objects

    quick = read_table(CASES / file)
    monkeypatch.setattr(r_objects, "BINARY_STARTS", ())
    pd.testing.assert_frame_equal(quick, read_table(CASES / file))


def test_fit_and_run_agree_on_a_labelled_score():
    codes = pyreadstat.read_sav(CASES / "labelled-score.sav")[0].groupby("REGION")["PAIN"]
    right = plain_nabcd(codes.get_group(1), codes.get_group(2))
    model = NABCD("REGION", ["PAIN"], n_resamples=20).fit(read_table(CASES / "labelled-score.sav"))
    assert model.results_.loc[0, "nabcd"] == pytest.approx(right)
    assert analysed("labelled-score.sav", "PAIN").distance == pytest.approx(right)


@pytest.mark.parametrize("east", [2, "2", "East"])
def test_a_region_is_named_by_its_code_or_its_label(tmp_path, east):
    table = pd.DataFrame({"REGION": [1, 2, 3] * 2, "AGE": range(6)})
    labels = {"REGION": {1: "West", 2: "East", 3: "North"}}
    pyreadstat.write_sav(table, tmp_path / "a.sav", variable_value_labels=labels)
    spec = written(tmp_path, '[data]\npath = "a.sav"\nregion = "REGION"\n[modifiers.AGE]', "a.toml")
    run = from_spec(spec, analysis={"anchor": east}, pools={"P": [east, 3]})
    model = NABCD("REGION", anchor=east, pools={"P": [east, 3]}, n_resamples=20)
    model.fit(read_table(tmp_path / "a.sav"))
    for settings in (run.analysis.settings, analysis_of(model).settings):
        assert (settings.anchor, settings.pools) == ("East", {"P": ["East", "North"]})


def test_a_number_names_a_region_with_leading_zeros():
    table = pd.DataFrame({"R": ["09", "10"] * 3, "X": range(6)})
    assert NABCD("R", anchor=9, n_resamples=20).fit(table).partners()["region"].tolist() == ["10"]
    with pytest.raises(InputError, match="could be '009', '09'"):
        NABCD("R", anchor=9).fit(table.replace("10", "009"))
