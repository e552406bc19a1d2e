import gzip
import json
import sys
import zlib
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from nabcd_report import NABCD, Report, read_table
from nabcd_report.errors import InputError, SetupError

PATIENTS = pd.DataFrame({"R": ["NA", "001", "NA"], "X": [0.0, 25.1, np.nan]})
ROWS = [["NA", "0"], ["001", "25.1"], ["NA", None]]
COLUMNS = [{"name": "R", "dataType": "string"}, {"name": "X", "label": "Ex", "dataType": "decimal"}]
ABOUT = {"datasetJSONVersion": "1.1.0", "records": 3, "columns": COLUMNS}
BY_LINE = "\n".join(map(json.dumps, [ABOUT, *ROWS])).encode()
ITEMS = [{"name": "R", "type": "string"}, {"name": "X", "label": "Ex", "type": "decimal"}]
GROUP = {"IG": {"records": 3, "items": ITEMS, "itemData": ROWS}}
DATASET_JSON = {
    "a.json": json.dumps(ABOUT | {"rows": ROWS}, indent=1).encode(),
    "old.json": json.dumps(
        {"datasetJSONVersion": "1.0.0", "clinicalData": {"itemGroupData": GROUP}}
    ).encode(),
    "a.ndjson": BY_LINE,
    "gzip.dsjc": gzip.compress(BY_LINE),
    "zlib.dsjc": zlib.compress(BY_LINE),
}


def assert_is_the_table(found):
    assert found["R"].tolist() == PATIENTS["R"].tolist()
    np.testing.assert_array_equal(found["X"], PATIENTS["X"])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("name", DATASET_JSON)
def test_dataset_json(tmp_path, name):
    (tmp_path / name).write_bytes(DATASET_JSON[name])
    found = read_table(tmp_path / name)
    assert_is_the_table(found)
    assert found.attrs["labels"] == {"X": "Ex"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BY_LINE.rpartition(b"\n")[0], "declares 3 records but holds 2"),
        (BY_LINE.replace(b', "25.1"', b""), "Row 2"),
        (b'[{"R": 1}]', "not CDISC Dataset-JSON"),
        (BY_LINE[:40], "damaged"),
    ],
)
def test_broken_dataset_json(tmp_path, content, message):
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "a.json")


@pytest.mark.parametrize("version", [5, 8])
def test_transport_files_and_their_labels(tmp_path, version):
    path = tmp_path / "a.xpt"
    pyreadstat.write_xport(
        PATIENTS, path, column_labels=["Region", "Ex"], file_format_version=version
    )
    found = read_table(path)
    assert_is_the_table(found)
    assert Report(NABCD("R").fit(found)).tables["baseline"]["Modifier"].tolist() == ["Ex", "Ex"]


def test_a_transport_files_special_missing_value_and_legacy_text(tmp_path):
    path = tmp_path / "a.xpt"
    pyreadstat.write_xport(PATIENTS.assign(R=["JPJP", "USUS", "JPJP"]), path, file_format_version=5)
    content = path.read_bytes().replace(b"." + bytes(7), b"A" + bytes(7))
    path.write_bytes(content.replace(b"JPJP", "日本".encode("cp932")))
    found = read_table(path)
    assert found["R"].tolist() == ["日本", "USUS", "日本"]
    np.testing.assert_array_equal(found["X"], PATIENTS["X"])


@pytest.mark.parametrize("lost", [80, 85])
def test_a_transport_file_cut_short(tmp_path, lost):
    path = tmp_path / "a.xpt"
    pyreadstat.write_xport(pd.concat([PATIENTS] * 30), path, file_format_version=5)
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(InputError, match=r"incomplete|damaged"):
        read_table(path)


def test_sas7bdat():
    """The file is PATIENTS, written by ReadStat's command line since pyreadstat cannot."""
    found = read_table(Path(__file__).with_name("patients.sas7bdat.gz"))
    assert_is_the_table(found)
    assert found.attrs["labels"] == {"R": "Region", "X": "Ex"}


def test_parquet(tmp_path, monkeypatch):
    PATIENTS.set_index("R").to_parquet(tmp_path / "a.parquet")
    assert_is_the_table(read_table(tmp_path / "a.parquet"))
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(SetupError, match=r'pip install "\.\[parquet\]"'):
        read_table(tmp_path / "a.parquet")


def test_a_workbook_with_a_title_and_a_sheet_of_notes(tmp_path):
    rows = [["Baseline"], [], [None, "R", "X"], [None, "NA", 0], [None, "001", 25.1], [None, "NA"]]
    found = read_table(workbook(tmp_path / "a.xlsx", Notes=[["Read me"]], Data=rows))
    assert_is_the_table(found)
    assert found.index.tolist() == [4, 5, 6]
    assert found.attrs["format"]["sheet"] == "Data"


def test_a_sheet_is_never_picked_by_chance(tmp_path):
    path = workbook(tmp_path / "a.xlsx", May=[["R", "X"], ["A", 1]], June=[["R", "X"], ["A", 2]])
    with pytest.raises(InputError, match="'May', 'June'"):
        read_table(path)
    with pytest.raises(InputError, match="Did you mean 'June'"):
        read_table(path, sheet="Jun")
    assert [read_table(path, sheet=sheet)["X"].item() for sheet in ("june", 0)] == [2, 1]


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#DIV/0!"), ("=B2*2", "#FORMULA")])
def test_an_error_cell_is_not_a_blank(tmp_path, cell, shown):
    path = workbook(tmp_path / "a.xlsx", Data=[["R", "X"], ["A", 1], ["B", cell], ["B", 2]])
    with pytest.raises(InputError, match=f"row 3 holds '{shown}"):
        NABCD("R", ["X"]).fit(read_table(path))


@pytest.mark.parametrize("name", ["a.xlsx", "a.xpt", "a.sas7bdat", "a.parquet"])
def test_a_file_that_is_not_what_its_name_says(tmp_path, name):
    (tmp_path / name).write_text("R,X\nA,1\n")
    with pytest.raises(InputError, match=f"{name}: The file is damaged"):
        read_table(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("all_rand_normal_with_deleted.sas7bdat", 36),
        ("charset_sjis.sas7bdat", 150),
        ("chinese_column_works.sas7bdat", 1),
        ("dates_xpt_v8.xpt", 19),
        ("missing_test.sas7bdat", 1),
        ("sample_bincompressed.sas7bdat", 5),
    ],
)
def test_files_written_by_sas(outside_data, name, rows):
    assert len(read_table(outside_data / "sas" / name)) == rows


def test_special_missing_values_written_by_sas(outside_data):
    row = read_table(outside_data / "sas" / "missing_test.sas7bdat").iloc[0]
    assert row.dropna().to_dict() == {"var9": 1}


def test_merged_cells_are_not_blanks_and_hidden_sheets_are_passed_over(tmp_path):
    rows = [["A title"], ["R", "X"], ["A", 1], ["B", 2], ["B"]]
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", Data=rows, Old=rows))
    book["Old"].sheet_state = "hidden"
    book["Data"].merge_cells("A1:B1")
    book["Data"].merge_cells("B4:B5")
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="row 5 holds '#MERGED'"):
        NABCD("R", ["X"]).fit(read_table(tmp_path / "a.xlsx"))
