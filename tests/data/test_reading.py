import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from survcore import SurvError
from survcore.data.reading import read_table
from survcore.data.table import Reading
from tests.data.sheets import text, workbook

CLEAN = {"arm": ["drug", "drug", "none"], "time": [1.5, 1200.25, 30.0], "status": [1, 0, 1]}


def cells(content, **reading):
    content = content.encode() if isinstance(content, str) else content
    return read_table(content, reading=Reading(**reading)).frame.to_dict("list")


def topics(content):
    return [each.topic for each in read_table(content.encode()).source.questions]


@pytest.mark.parametrize(
    "content",
    [
        "arm;time;status\ndrug;1,5;1\ndrug;1.200,25;0\nnone;30;1\n",
        'arm,time,status\ndrug,1.5,1\ndrug,"1,200.25",0\nnone,3e1,1\n',
        "arm\ttime\tstatus\ndrug\t1,5\t1\ndrug\t1\u00a0200,25\t0\nnone\t30\t1",
        "  arm    time  status\n drug     1.5  1\n drug 1200.25  0\n none      30  1\n",
        "# exported on Monday\narm,time,status,,\ndrug,1.5,1,,\n,,,,\ndrug,1200.25,0,,\nnone,30,1,,\n",
        "arm,time,status\ndrug,1.5,1\ndrug,1200.25,0\nnone,30,1\nTotal,1231.75,2\n",
        "arm,time,status\ndrug,1.5,1\ndrug,1200.25,0\nnone,30,1\n,1231.75,2\n",
        "arm,time,status\ndrug,1.5,1\ndrug,1200.25,0\nnone,30,1\nMean,410.6,0.67\nSD,684,0.58\n",
        "arm,time,status\ndrug,1.5,1\ndrug,1200.25,0\narm,time,status\nnone,30,1\n* lost in a flood\n",
        "arm,time,status\ndrug,1.5,1\ndrug,1200.25,0\nnone,30,1\ndose,mg,ml\nlow,1,2\n",
        "arm,time,status\n-,-,-\nDrug.,１.５,1\ndrug\0,1200.25,0\nnone,30,1\n".replace("Drug.", "drug "),
    ],
)
def test_a_sheet_reads_as_the_clean_one(content):
    assert cells(content) == CLEAN


def test_rows_keep_the_numbers_of_the_sheet_and_what_was_skipped_is_said():
    table = read_table(b"Trial\n\n,time,status\n,1,1\n\n,2,0\n,3,1\n,Total,2\n")
    assert list(table.frame.index) == [4, 6, 7]
    assert table.letter_of("status") == "C"
    assert table.notes == ("Skipped row 1, above the header.", "Skipped the totals or averages in row 8.")


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("Dish,Sown,Day,,\n,,1,2,4\n1,20,0,3,1\n2,20,1,0,5", ["Dish", "Sown", "Day 1", "Day 2", "Day 4"]),
        (
            ",,Days after sowing,,\nDish,Sown,1,2,4\n1,20,0,3,1\n2,20,1,0,5",
            ["Dish", "Sown", "Day 1", "Day 2", "Day 4"],
        ),
        ("Dish,Checks,,Mould\n,D1,D2,\n1,0,3,1\n2,1,0,0", ["Dish", "D1", "D2", "Mould"]),
        ("id,time,status,arm\n,days,,\n1,4,1,A\n2,5,0,B", ["id", "time (days)", "status", "arm"]),
        (
            "day,A,,B,\n,dead,lost,dead,lost\n1,0,0,1,0\n2,1,0,0,1",
            ["day", "A dead", "A lost", "B dead", "B lost"],
        ),
        ("x,x,\n1,2,3\n4,5,6", ["x", "x (2)", "Column C"]),
        ("5,1,A\n7,0,A\n9,1,B", ["Column A", "Column B", "Column C"]),
    ],
)
def test_headers(content, names):
    assert list(cells(content)) == names


def test_marks_for_missing_values_are_not_taken_from_labels():
    frame = read_table(b"t,sign,salt,drug\nNA,+,Na,None\n.,-,K,A\n-,+,NA,-\n4,-,K,A\n").frame
    assert frame.isna().sum().to_dict() == {"t": 3, "sign": 0, "salt": 1, "drug": 1}


def test_a_level_called_total_stays():
    rows = "surgery,time\ntotal,5\npartial,9\npartial,4\npartial,2\npartial,8\ntotal,7\n"
    assert cells(rows)["time"] == [5, 9, 4, 2, 8, 7]


def test_labels_in_mixed_case_are_one_but_genotypes_are_not():
    table = read_table(b"arm,gene,t\nControl,AaBb,1\ncontrol.,aabb,2\nControl,AABB,3\n")
    assert table.frame.nunique().to_dict() == {"arm": 1, "gene": 3, "t": 3}
    assert table.notes == ('In "arm", read "control." as "Control".',)


def test_identifiers_do_not_run_together():
    assert cells("id,t\n01,1\n001,2\n")["id"] == ["01", "001"]


def test_a_mark_that_could_be_either_is_asked_about_unless_another_column_shows_it():
    assert topics("t;e\n1,250;1\n2,500;0\n") == ["decimal"]
    assert cells("t;e\n1,250;1\n2,500;0\n", decimal=".")["t"] == [1250, 2500]
    assert topics("t;w\n1,250;1,5\n2,500;2\n") == []
    assert cells("t;w\n1.250;1,5\n2.500;2\n")["t"] == [1250, 2500]


def test_a_comma_that_shifts_a_row_is_asked_about():
    assert topics("arm,time,status\nA,1,1\nA,2,5,0\nB,3,1\n") == ["separator"]


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("Contrôle été", "cp1252"),
        ("Контрольная группа", "cp1251"),
        ("対照群のデータです", "cp932"),
        ("Ü", "utf-16-be"),
    ],
)
def test_encodings(word, encoding):
    assert cells(text([["arm", "t"], [word, 1], [word, 2]], encoding=encoding))["arm"] == [word] * 2


def test_merged_cells_hold_for_each_row():
    import openpyxl

    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["arm", "t"], ["A", 1], [None, 2], ["B", 3]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(content)
    assert cells(content.getvalue())["arm"] == ["A", "A", "B"]


def test_a_workbook_opens_on_its_data_and_other_sheets_can_be_chosen():
    content = workbook([["t", "e"], [1, 1], [2, 0]])
    source = read_table(content).source
    assert (source.reading.sheet, source.sheets, source.questions) == ("Counts", ("About", "Counts"), ())
    assert cells(content, sheet="About") == {"Notes on the trial": ["Sown in 2024"]}


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_value_labels_keep_the_order_of_their_codes(write, tmp_path):
    frame = pd.DataFrame({"dose": [2, 1, 2], "age": [50, 99, 61]})
    labels = {"dose": {1: "low", 2: "high"}, "age": {99: "99 or more"}}
    write(frame, str(tmp_path / "data"), variable_value_labels=labels)
    read = read_table((tmp_path / "data").read_bytes()).frame
    assert list(read["dose"].cat.categories) == ["low", "high"]
    assert read.to_dict("list") == {"dose": ["high", "low", "high"], "age": [50, 99, 61]}


def test_sas_labels_come_from_a_catalogue_in_the_same_zip():
    # Made up, and written with the ReadStat library.
    content = Path(__file__).with_name("sas-with-catalogue.zip").read_bytes()
    assert cells(content) == {"time": [1, 3, 5], "status": ["Dead", "Alive", "Dead"]}
    assert cells(zipfile.ZipFile(io.BytesIO(content)).read("trial.sas7bdat"))["status"] == [2, 3, 2]


def test_short_floats_keep_their_written_digits():
    content = io.BytesIO()
    pd.DataFrame({"t": np.float32([5.1, 0.3])}).to_stata(content, write_index=False)
    assert cells(content.getvalue()) == {"t": [5.1, 0.3]}


def test_a_dose_of_none_is_not_missing():
    assert cells("dose,t\nnone,1\n10,2\n20,3\n")["dose"] == ["none", "10", "20"]


def test_sas_transport(tmp_path):
    pyreadstat.write_xport(pd.DataFrame(CLEAN), str(tmp_path / "data"))
    assert cells((tmp_path / "data").read_bytes()) == CLEAN


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "file is empty"),
        (b"time,status\n", "no rows of data"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x01\x02", "not a table"),
        (b"<html><table></table></html>", "document, not a table"),
        (b"PK\x03\x04broken", "damaged"),
        (b'arm,time,status\nA,1,1\n"B,2,0\nA,3,1\nB,4,1\n', "In row 3, a quotation mark"),
        (b"a b c\n1 2 3\n4 6\n7 8 9\n1 2 3\n", "Row 3 has 2 cells"),
    ],
)
def test_what_cannot_be_read_says_why(content, message):
    with pytest.raises(SurvError, match=message):
        read_table(content)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("ROWS", b"t,e\n" + b"1,1\n" * 50, "more than 2 rows"),
        ("COLUMNS", b"a,b,c\n1,2,3\n", "more than 2 columns"),
        ("FILE_MB", b"1,1\n" * 600_000, "larger than 2 MB"),
    ],
    ids=["rows", "columns", "size"],
)
def test_the_host_sets_the_limits(name, content, message, monkeypatch):
    monkeypatch.setenv(f"SURVCORE_MAX_{name}", "2")
    with pytest.raises(SurvError, match=message):
        read_table(content)


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (b" " * 3_000_000, "Unpacked, the file is larger"),
        (b'<c r="A1"/><c r="XFD1048576"/>', "more than 2,000 columns"),
    ],
    ids=["unpacked", "far cell"],
)
def test_a_small_workbook_cannot_claim_much_memory(sheet, message, monkeypatch):
    monkeypatch.setenv("SURVCORE_MAX_UNPACKED_MB", "2")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", sheet)
    with pytest.raises(SurvError, match=message):
        read_table(content.getvalue())


def test_every_digit_of_a_number_is_kept():
    values = np.random.default_rng(0).exponential(size=200).tolist()
    assert cells(text([["t"], *zip(values, strict=True)]))["t"] == values


@pytest.mark.parametrize("title", ["", "A title, which makes the lines differ in width\n"])
def test_a_large_file_reads_the_same_by_either_parser(title):
    rows = "arm;time;status\n" + '"drug";1,5;1\n drug ;1200,25;0\nnone;30;1\n' * 30_000
    frame = read_table((title + rows).encode()).frame
    assert frame.to_dict("list") == {name: values * 30_000 for name, values in CLEAN.items()}
    assert frame.index[-1] == 90_001 + bool(title)
