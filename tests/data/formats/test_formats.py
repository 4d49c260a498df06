import gzip
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from casebound.study import limits
from support.inputs import CLEAN, cells, refusal, sample_of, write
from support.workbooks import workbook

FROM_R = Path(__file__).parents[2] / "reference" / "formats"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
HEADER, *ROWS = CLEAN.splitlines()

AS_SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1052", "1.052"),
    "thousands spaces": SEMICOLONS.replace("1052", "1\u00a0052,0"),
    "thousands commas": CLEAN.replace("1052", '"1,052"'),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title rows": "Smoking, by status\nExported:,2024-01-31\n\n" + CLEAN,
    "group names above": "People,,Background,\n" + CLEAN,
    "blank rows": CLEAN.replace("Bern\n", "Bern\n\n  \n,,,\n"),
    "blank columns": "".join(f",{line.replace(',', ',,', 1)},\n" for line in CLEAN.splitlines()),
    "trailing separators": "\n".join([HEADER, *(f"{row}," for row in ROWS)]),
    "row names": "\n".join([f'"",{HEADER}', *(f'"{number}",{row}' for number, row in enumerate(ROWS))]),
    "row names without a header": "\n".join([HEADER, *(f"{number},{row}" for number, row in enumerate(ROWS))]),
    "stray spaces": CLEAN.replace(",", " , "),
    "quotes after spaces": "\n".join('"' + line.replace(",", '", "') + '"' for line in CLEAN.splitlines()),
    "letter case": CLEAN.replace(HEADER, HEADER.upper()).replace("case,yes", "Case,YES"),
    "separate accents": CLEAN.replace("ü", "u\u0308", 1),
    "full-width digits": CLEAN.replace("38", "３８"),
    "units": "\n".join([HEADER, ",,(years),", *ROWS]),
    "dashes for units": "\n".join([HEADER, ",,-,", *ROWS]),
    "totals and a footnote": CLEAN + "Total,,1362.75,\n\nSource: made up for a test\n",
    "footnotes with commas": CLEAN
    + "\nSource: clinic register, 2024\nNote: in years, at entry, by a nurse, or not, no\n",
    "footnotes without a gap": CLEAN + "Quelle: Register, Stand 2024\nAlter bei Aufnahme erhoben, gerundet\n",
    "footnotes in several cells": CLEAN + "Note:,Age at entry,,\nNote:,Town of birth,see the protocol,\n",
    "numbered footnotes": CLEAN + "\n1,As the nurse wrote it,,\nExported,2024-01-31,,\n",
    "survey questions": "\n".join([HEADER, "Were you ill?,Do you smoke?,Age,Where do you live?", *ROWS]),
    "survey questions and codes": "\n".join(
        [
            HEADER,
            'Krank?,"Rauchen\nSie?",Alter,Ort',
            ",".join(f'"{{""ImportId"":""QID{n}""}}"' for n in range(4)),
            *ROWS,
        ]
    ),
    **{
        f"ditto marks on rows {marked}, {place}": "\n".join(
            form.format(line=line, note='"' if number in marked else "note")
            for number, line in enumerate([HEADER, *ROWS])
        )
        for marked in ((2, 6), (2, 3), (3,), (2, 4, 7))
        for place, form in (("last", "{line},{note}"), ("first", "{note},{line}"))
    },
    "code fence": f"```csv\n{CLEAN}```\n",
    "line break in a cell": "\n".join([f"{HEADER},note", *(f'{row},"a\nb"' for row in ROWS)]),
}


def assert_is_clean(sample):
    assert sample.case.tolist() == [True] * 3 + [False] * 4
    assert sample.exposure.tolist() == [1, 1, 0, 1, 0, 0, 0]
    assert sample.columns["age"].tolist() == [41.5, 1052, 63.25, 38, 45, 56, 67]
    assert sample.columns["town"].tolist() == ["Zürich", "Bern", "None", "Bern", "Zürich", "None", "Bern"]
    assert (sample.summary.rows_read, sample.summary.dropped) == (7, [])


def typed_rows():
    return [HEADER.split(","), *([*row[:2], float(row[2]), row[3]] for row in (row.split(",") for row in ROWS))]


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_file_as_people_save_it_reads_like_the_clean_one(tmp_path, form):
    assert_is_clean(sample_of(write(tmp_path, AS_SAVED[form]), covariates=["age", "town"]))


@pytest.mark.parametrize(
    "name", ["people.rds", "people.RData", "people.sas7bdat", "write-csv.csv", "write-csv2.csv", "write-table.txt"]
)
def test_files_that_r_wrote_keep_their_values_and_their_gaps(name):
    sample = sample_of(FROM_R / name, covariates=["age", "dose", "town"], strata="seen")
    assert cells(sample) == [2, 1, 0, 2]
    assert sample.columns.to_dict("list") == {
        "age": [41, 52, 63, 45, 56],
        "dose": [0.5, 1.25, 2, 1.125, 0],
        "town": ["Zürich", "Bern", "None", "Zürich", "None"],
        "seen": ["2020-01-30", "2020-01-31", "2020-02-01", "2020-02-03", "2020-02-04"],
    }
    assert [dropped.column for dropped in sample.summary.dropped] == ["status", "smoker", "age"]


@pytest.mark.parametrize("name", ["clean.xls", "clean.ods"])
def test_old_excel_and_opendocument_workbooks_read_like_the_clean_file(name):
    """The two files hold `typed_rows()`, as xlwt and odfpy write them."""
    assert_is_clean(sample_of(FROM_R / name, covariates=["age", "town"]))


def test_an_r_factor_stays_a_factor_though_its_levels_are_numbers():
    assert list(sample_of(FROM_R / "people.rds", covariates="grade").columns["grade"].cat.categories) == ["1", "2", "3"]


@pytest.mark.parametrize("name", ["labelled.rds", "labelled.sav", "labelled.dta"])
@pytest.mark.parametrize("exposed", ["smoker", [1, 2]])
def test_value_labels_and_declared_missing_codes_are_honoured_where_two_codes_share_a_label(name, exposed):
    sample = sample_of(FROM_R / name, exposure={"column": "smoking", "exposed": exposed})
    assert cells(sample) == [2, 1, 1, 3]
    assert sample.summary.coding == {"case": "case", "control": "control", "exposed": "smoker", "unexposed": "never"}
    assert [(dropped.column, dropped.controls) for dropped in sample.summary.dropped] == [("smoking", 1)]


def test_the_sheet_with_the_columns_is_found_below_its_title(tmp_path):
    rows = [["A study"], [], *([None, *row] for row in typed_rows())]
    sample = sample_of(workbook(tmp_path / "a.xlsx", Notes=[["Read me"]], Data=rows), covariates=["age", "town"])
    assert_is_clean(sample)
    assert sample.summary.description == "Sheet 2 of a workbook, with the header on row 3"


def test_two_sheets_with_the_columns_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Men=typed_rows(), Women=typed_rows()[:-1])
    assert "'Men' and 'Women' all have" in refusal(sample_of, path)
    assert sample_of(path, {"sheet": "women"}).summary.rows_read == sample_of(path, {"sheet": 2}).summary.rows_read == 6
    assert "Did you mean 'Women'?" in refusal(sample_of, path, {"sheet": "Wmen"})


def test_a_typo_in_a_sheet_is_reported_with_the_row_that_excel_shows(tmp_path):
    rows = [["Title"], [], *typed_rows()]
    rows[5][2] = "4O"
    message = refusal(sample_of, workbook(tmp_path / "a.xlsx", Data=rows), covariates="age")
    assert "sheet 'Data', row 6, column 'age': '4O' is not a number" in message


def test_a_cell_merged_downwards_belongs_to_each_of_its_rows(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", Data=typed_rows()))
    book["Data"].merge_cells("A2:A4")
    book.save(tmp_path / "a.xlsx")
    assert_is_clean(sample_of(tmp_path / "a.xlsx", covariates=["age", "town"]))


def test_the_content_decides_the_format_and_not_the_extension(tmp_path):
    assert_is_clean(sample_of(workbook(tmp_path / "a.csv", Data=typed_rows()), covariates=["age", "town"]))
    assert_is_clean(sample_of(write(tmp_path, CLEAN.replace(",", "\t"), "a.xls"), covariates=["age", "town"]))


@pytest.mark.parametrize(("page", "label"), [("cp1250", "palący"), ("cp1251", "курит"), ("cp932", "喫煙")])
def test_the_code_page_is_the_one_that_spells_the_study_s_labels(tmp_path, page, label):
    path = write(tmp_path, CLEAN.replace("yes", label).replace("ü", "u").encode(page))
    assert cells(sample_of(path, exposure={"column": "smoker", "exposed": label})) == [2, 1, 1, 3]


def test_a_mark_that_could_be_decimal_or_thousands_is_not_guessed(tmp_path):
    path = write(tmp_path, "status;smoker;income\n1;1;1.250\n1;0;900\n0;1;2.500\n0;0;800\n")
    assert "line 2, column 'income': '1.250' may have a decimal mark" in refusal(sample_of, path, covariates="income")
    for mark, first in (("point", 1.25), ("comma", 1250)):
        assert sample_of(path, {"decimal": mark}, covariates="income").columns["income"][0] == first


def test_a_level_called_total_is_data_unless_it_adds_up(tmp_path):
    text = "surgery,ill,well\nnone,10,40\npartial,20,30\ntotal,{},{}\n"
    keys = {"outcome": {"cases": "ill", "controls": "well"}, "exposure": {"column": "surgery", "reference": "none"}}
    assert sample_of(write(tmp_path, text.format(7, 9)), **keys).levels == ("none", "partial", "total")
    summed = sample_of(write(tmp_path, text.format(30, 70)), **keys).summary
    assert (summed.cases, summed.controls) == (30, 70)
    assert "without line 4 (totals)" in summed.description


@pytest.mark.parametrize(
    ("content", "name", "expected"),
    [
        ("", "a.csv", "the file is empty"),
        (HEADER, "a.csv", "no rows of data"),
        (CLEAN + "case,yes\n", "a.csv", "line 9: the row has 2 cells, and the header has 4"),
        (CLEAN.replace("41.5", "41,5"), "a.csv", "line 2: the row has 5 cells"),
        (CLEAN.replace("63.25,None", '63.25,"None'), "a.csv", "line 4: the row cannot be read"),
        (CLEAN.replace("town", "smoker"), "a.csv", "2 columns have the name 'smoker'"),
        (CLEAN.replace("smoker", "smokes"), "a.csv", "no column 'smoker'. Did you mean 'smokes'?"),
        ("<!DOCTYPE html><html>Sign in</html>", "a.csv", "a web page"),
        (bytes(range(256)) * 9, "a.bin", "not text"),
        (b"PK\x03\x04 cut short", "a.xlsx", "cannot be read as a workbook"),
        *[(CLEAN, f"a.{suffix}", "cannot be read as") for suffix in ("dta", "sav", "sas7bdat", "parquet", "rds")],
    ],
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, content, name, expected):
    assert expected in refusal(sample_of, write(tmp_path, content, name))


def test_lines_are_counted_as_an_editor_counts_them(tmp_path):
    text = 'Title\n\nstatus,smoker,age,note\n1,1,40,"two\nlines"\n\n1,0,41,\n0,1,4O,\n0,0,43,\n'
    assert "line 8, column 'age': '4O'" in refusal(sample_of, write(tmp_path, text), covariates="age")


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "limit of 2 GB" in refusal(sample_of, tmp_path / "a.csv")


def test_a_packed_file_counts_at_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", "a" * 3_000_000)
    packed = gzip.compress(b"a" * 3_000_000)
    for path in (tmp_path / "a.xlsx", write(tmp_path, packed, "a.csv.gz"), write(tmp_path, packed, "a.rds")):
        assert path.stat().st_size < limits.FILE_BYTES
        assert "more than the limit" in refusal(sample_of, path)


def test_a_sheet_with_one_cell_far_away_is_refused_before_it_is_laid_out(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(tmp_path / "a.xlsx")
    assert "1,048,576 rows and 16,384 columns" in refusal(sample_of, tmp_path / "a.xlsx")


def test_a_data_frame_may_have_any_of_pandas_s_types():
    frame = pd.DataFrame(
        {
            "status": pd.array([True, True, False, False, None], "boolean"),
            "smoker": pd.Categorical(["yes", "no", "yes", "no", "no"]),
            "age": pd.array([40, 50, 60, 70, None], "Int64"),
            "dose": np.array([1, 2.5, "3", 1.125, None], object),
        },
        index=pd.Index(list("abcde"), name="town"),
    )
    before = frame.copy()
    sample = sample_of(frame, covariates=["age", "dose", "town"])
    assert sample.columns.to_dict("list") == {"age": [40, 50, 60, 70], "dose": [1, 2.5, 3, 1.125], "town": list("abcd")}
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("delimiter", "values"), [(",", ["1.000", "2.000", "950", "12.000"]), ("\t", ["1.001", "2.002", "950", "12.003"])]
)
def test_points_that_may_separate_thousands_are_not_taken_for_decimals(tmp_path, delimiter, values):
    rows = [("status", "smoker", "n"), *zip("1100", "1010", values, strict=True)]
    path = write(tmp_path, "\n".join(map(delimiter.join, rows)))
    for keys in ({"count": "n"}, {"covariates": "n"}):
        assert "decimal mark or a thousands separator" in refusal(sample_of, path, **keys)
    assert sample_of(path, {"decimal": "comma"}, count="n").count.tolist() == [int(v.replace(".", "")) for v in values]
    assert sample_of(path, {"decimal": "point"}, covariates="n").columns["n"].tolist() == list(map(float, values))


def test_numbers_cut_at_their_decimal_commas_do_not_shift_the_columns(tmp_path):
    rows = "".join(f"{row},{row % 2},{row // 2 % 2},{row // 4},2{row},5\n" for row in range(8))
    path = write(tmp_path, "id,status,smoker,male,bmi\n" + rows)
    assert "line 2: the row has 6 cells, and the header has 5" in refusal(sample_of, path)
