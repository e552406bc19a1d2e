import gzip

import numpy as np
import pytest

from nabcd_report import NABCD, read_table
from nabcd_report._common import limits
from nabcd_report.errors import InputError, NABCDWarning

CLEAN = "R,X,Y\nNA,1.5,1\nEU,2.25,\nNA,-3,3\n"


def read(tmp_path, content, name="a.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(tmp_path / name, **options)


SAME_TABLE = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'R,X,Y\nNA,"1,5",1\nEU,"2,25",\nNA,-3,3\n',
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "Windows lines": CLEAN.replace("\n", "\r\n"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "title rows": "Study ABC; baseline\nCut,2026\n\n" + CLEAN,
    "padded title": "Baseline,,\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "padded cells": ' R , X ,Y\n "NA" , 1.5 ,1\nEU\u00a0,2.25, \nNA,−3,3\n',
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "R's row names": '"","R","X","Y"\n"1","NA",1.5,1\n"2","EU",2.25,NA\n"3","NA",-3,3\n',
    "SAS's missing": CLEAN.replace("2.25,", "2.25,."),
    "SAS's special missing": CLEAN.replace("2.25,", "2.25,.A"),
}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_files_as_people_save_them(tmp_path, content):
    found = read(tmp_path, content)
    assert list(found) == ["R", "X", "Y"]
    assert found["R"].tolist() == ["NA", "EU", "NA"]
    np.testing.assert_array_equal(found[["X", "Y"]], [[1.5, 1], [2.25, np.nan], [-3, 3]])


@pytest.mark.parametrize(
    ("encoding", "regions"),
    [
        ("cp1252", ["Österreich", "España"]),
        ("cp1252", ["Côte d’Ivoire", "São Tomé"]),
        ("cp932", ["日本", "米国"]),
        ("cp932", ["アジア", "欧州"]),
        ("cp932", ["男", "女"]),
        ("gb18030", ["中国", "美国"]),
        ("gb18030", ["华东", "欧洲"]),
        ("gb18030", ["男", "女"]),
        ("gb18030", ["北京", "广东"]),
        ("gb18030", ["韩国", "德国"]),
        ("cp949", ["한국", "미국"]),
        ("cp949", ["서울", "부산"]),
        ("cp949", ["아시아", "유럽"]),
        ("cp949", ["남", "여"]),
    ],
)
def test_legacy_encodings_are_detected_aloud(tmp_path, encoding, regions):
    with pytest.warns(NABCDWarning, match=f"read as {encoding}"):
        found = read(tmp_path, "R,X\n{},1\n{},2\n".format(*regions).encode(encoding))
    assert found["R"].tolist() == regions
    assert found.attrs["format"]["encoding"] == encoding


def test_what_is_stated_is_used_and_recorded(tmp_path):
    content = "R:X\nРоссия:1,234\n".encode("cp1251")
    found = read(tmp_path, content, encoding="cp1251", separator=":", decimal=",")
    assert found.to_numpy().tolist() == [["Россия", 1.234]]
    assert found.attrs["format"].items() >= {"separator": ":", "decimal": ","}.items()


def test_codes_keep_their_zeros(tmp_path):
    assert read(tmp_path, "R,X\n001,1\n01,2\n1,3\n")["R"].tolist() == ["001", "01", "1"]


@pytest.mark.parametrize("cell", ["<5", "12 kg", '"1,234"', "1_000"])
def test_text_among_numbers_is_kept_and_refused_with_its_row(tmp_path, cell):
    found = read(tmp_path, f"Title\n\nR,X\nA,1\nA,NA\nB,{cell}\n")
    with pytest.raises(InputError, match=f"row 6 holds '{cell.strip(chr(34))}'"):
        NABCD("R", ["X"]).fit(found)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("R,X\n", "no rows"),
        ("R,X\nA,1\nA,2\nB,1,5\n", "Row 4 has 3 cells"),
        ("R,X,NOTE\nA,1,\nA,2,\nB,25,7,\n", "Row 4 has 4 cells"),
        ("R,X,Y\nA,1,2\nA,1,2\nB,1", "Row 4 has 2 cells"),
        ('R,X\nA,1\n"B,2\nC,3\n', "Row 3.*quotes"),
        ("R;X\nA;1.234\nB;980\n", "row 2 holds '1.234'.*decimals or thousands"),
        ("R,X\nCôte,1\n".encode() + "España,2\n".encode("cp1252"), "Line 3 is not valid utf-8"),
        ("R,X\nщэючъ,1\nЪЫЬЭЮ,2\n".encode("cp866"), "encoding is unclear"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged"),
    ],
)
def test_files_that_cannot_be_trusted(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_the_size_limit_applies_after_decompression(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="once decompressed"):
        read(tmp_path, gzip.compress(b"R,X\n" + b"A,1\n" * 5000), "a.csv.gz")


@pytest.mark.parametrize("header", ["R,X,Y,", "R,X,2020,"])
def test_a_patients_row_is_never_taken_for_the_header(tmp_path, header):
    found = read(tmp_path, f"{header}\nA,NA,NA,recheck\nA,1,2,\nB,3,4,\n")
    assert (list(found), len(found)) == (header.split(",")[:3], 3)
