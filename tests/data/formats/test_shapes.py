"""Tables as people lay them out: on several sheets, on their side, with ditto marks, half-converted or rounded."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.styles import Font

from casebound.core.cautions.formats import DittoMarks
from casebound.data import formats
from casebound.data.coding import dates
from casebound.data.formats.rounding import rounded_identifiers
from casebound.data.table import Column, as_text
from casebound.study import limits
from casebound.study.sources import Reading
from support.inputs import CLEAN, cells, refusal, sample_of, write
from support.workbooks import workbook

FROM_R = Path(__file__).parents[2] / "reference" / "formats"
CASES = [["smoker", "age"], ["yes", 41], ["yes", 52], ["no", 63]]
CONTROLS = [["Controls, second wave"], ["Age", "Smoker", "source"], [38, "yes", "a"], *[[45, "no", "b"]] * 3]
PEOPLE = [["status", "smoker"], [1, 1], [1, 1], [1, 0], [0, 1], [0, 0], [0, 0], [0, 0]]


def test_sheets_are_stacked_by_their_columns_names_and_give_the_outcome(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Cases=CASES, Controls=CONTROLS)
    assert '`sheet: ["Cases", "Controls"]`' in refusal(sample_of, path)
    sample = sample_of(path, {"sheet": ["cases", 2]}, outcome="sheet", covariates="age")
    assert cells(sample) == [2, 1, 1, 3]
    assert sample.columns["age"].tolist() == [41, 52, 63, 38, 45, 45, 45]
    assert "Cases" not in sample.summary.description
    assert "a sheet twice" in refusal(sample_of, path, {"sheet": ["Cases", 1]}, outcome="sheet")


def test_a_typo_on_a_stacked_sheet_is_placed_on_its_own_sheet(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Cases=CASES, Controls=[*CONTROLS, ["4O", "no"]])
    message = refusal(sample_of, path, {"sheet": [1, 2]}, outcome="sheet", covariates="age")
    assert "row 7 of 'Controls', column 'age': '4O'" in message


def test_a_sheet_of_cases_alone_points_to_its_twin(tmp_path):
    cases = [["status", "smoker", "age", "stage"], [1, 1, 40, 2], [1, 0, 50, 3], [1, 0, 55, 3]]
    path = workbook(tmp_path / "a.xlsx", Ill=cases, Well=[["status", "smoker", "age"], [0, 1, 41], [0, 0, 52]])
    assert '`sheet: ["Ill", "Well"]`' in refusal(sample_of, path, covariates="stage")


def test_the_data_frames_of_a_workspace_are_stacked_like_sheets():
    assert cells(sample_of(FROM_R / "apart.RData", {"sheet": ["cases", "controls"]}, outcome="sheet")) == [2, 1, 1, 2]


def test_a_survey_s_second_header_row_in_excel_becomes_the_columns_titles(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[PEOPLE[0], ["Were you ill?", "Do you smoke?"], *PEOPLE[1:]])
    sample = sample_of(path)
    assert cells(sample) == [2, 1, 1, 3]
    assert sample.summary.description.endswith("without row 2 (labels)")
    assert formats.read(path, Reading()).column("smoker").title == "Do you smoke?"


@pytest.mark.parametrize(
    "row", ["Case,Yes,unknown,Basel", "#8,yes,50,La Chaux de Fonds", "control,,,", "refused,refused,refused,refused"]
)
@pytest.mark.parametrize("form", ["{header}\n{row}\n{rows}", "{header}\n{rows}{row}\n"])
def test_an_unusual_person_at_either_end_is_kept(tmp_path, row, form):
    header, rows = CLEAN.split("\n", 1)
    assert len(formats.read(write(tmp_path, form.format(header=header, row=row, rows=rows)), Reading()).lines) == 8


NUMBERS = "".join(f"{row % 2},{row // 2 % 2},{30 + row}\n" for row in range(24))


@pytest.mark.parametrize(
    "footer",
    [
        "Source,Cancer registry,2024",
        "\nPrepared by,J. Smith,2024-01-31",
        "* 1 = yes, 0 = no",
        '"Smoker" means daily, or weekly\nNote: 5" nails, "big" ones',
        "注：数据来自医院, 2024",
    ],
)
def test_a_footnote_is_known_among_columns_of_numbers(tmp_path, footer):
    summary = sample_of(write(tmp_path, f"status,smoker,age\n{NUMBERS}{footer}\n"), covariates="age").summary
    assert (summary.rows_read, summary.dropped) == (24, [])


def test_qualtrics_questions_may_be_numbers_and_a_first_person_may_answer_in_words(tmp_path):
    codes = ",".join(['"{""ImportId"":""QID1""}"'] * 3)
    assert sample_of(write(tmp_path, f"status,smoker,age\nIll?,1,2024\n{codes}\n{NUMBERS}")).summary.rows_read == 24
    assert sample_of(write(tmp_path, f"status,smoker,age\nyes,no,forty\n{NUMBERS}")).summary.rows_read == 25


def test_one_very_long_remark_leaves_the_file_readable(tmp_path):
    path = write(tmp_path, f'status,smoker,note\n1,1,"{"x" * 200_000}\ny"\n{NUMBERS}')
    assert sample_of(path).summary.rows_read == 25


def test_first_row_and_last_row_settle_where_the_data_is(tmp_path):
    header, rows = CLEAN.split("\n", 1)
    path = write(tmp_path, f"{header}\ncase,yes,1,test\n{rows}case,1\ncontrol,0\n")
    assert cells(sample_of(path, {"first_row": 3, "last_row": 9})) == [2, 1, 1, 3]


@pytest.mark.parametrize("label", ["Összesen", "合計", ""])
def test_a_last_row_of_sums_is_left_out_under_any_label(tmp_path, label):
    path = write(tmp_path, f"dose,ill,well\nnone,10,40\nlow,20,30\nhigh,5,7\n{label},35,77\n")
    keys = {"outcome": {"cases": "ill", "controls": "well"}, "exposure": {"column": "dose", "reference": "none"}}
    summary = sample_of(path, **keys).summary
    assert (summary.cases, summary.controls, summary.dropped) == (35, 77, [])


def test_a_text_file_that_ends_within_a_row_is_refused(tmp_path):
    assert "may be cut short" in refusal(sample_of, write(tmp_path, CLEAN + "cont"))


def test_a_ditto_mark_in_a_column_that_is_used_repeats_the_cell_above(tmp_path):
    path = write(tmp_path, 'status,smoker,age\n1,yes,40\n1,",41\n1,no,"\n0,","\n0,yes,50\n')
    sample = sample_of(path, covariates="age")
    assert (sample.exposure.tolist(), sample.columns["age"].tolist()) == ([1, 1, 0, 0, 1], [40, 41, 41, 41, 50])
    assert {DittoMarks("smoker", 2), DittoMarks("age", 2)} <= set(sample.summary.cautions)


def test_stray_quotes_that_would_swallow_rows_need_a_choice(tmp_path):
    path = write(tmp_path, 'status,smoker,note\n1,1,"tall\n1,0,\n0,1,6 ft 2"\n0,0,\n1,0,\n0,1,\n')
    assert "line 2: a quoted cell runs on to line 4" in refusal(sample_of, path)
    assert sample_of(path, {"line_breaks": False}).summary.rows_read == 6
    assert sample_of(path, {"line_breaks": True}).summary.rows_read == 4


def test_a_real_cell_of_several_lines_may_hold_commas_and_start_with_a_line_break(tmp_path):
    path = write(tmp_path, 'status,smoker,note\n1,1,"Seen twice\ncough, fever, rash"\n1,0,"\n\nwell"\n0,1,\n0,0,\n')
    assert cells(sample_of(path)) == [1, 1, 1, 1]


def test_a_table_on_its_side_is_named_and_then_read(tmp_path):
    path = write(tmp_path, "status,Fumeurs,Autres\ncase,96,104\ncontrol,109,666\n")
    assert '`count_columns: {smoker: ["Fumeurs", "Autres"]}`' in refusal(sample_of, path)
    options = {"count_columns": {"smoker": ["Fumeurs", "Autres"]}}
    exposure = {"column": "smoker", "exposed": "Fumeurs"}
    assert "Add `count: count`" in refusal(sample_of, path, options, exposure=exposure)
    assert cells(sample_of(path, options, exposure=exposure, count="count")) == [96, 104, 109, 666]


def test_a_huge_sheet_stops_only_a_study_that_reads_it(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", Log=[["entry"]], Data=PEOPLE))
    book["Log"]["XFD1048576"] = "x"
    book["Data"]["XFD1048576"].font = Font(bold=True)
    book["Data"]["D2"] = 1e12
    book["Data"]["D2"].number_format = "yyyy-mm-dd"
    book["Data"]["D3"] = 1e12
    book["Data"]["D3"].number_format = "[h]:mm:ss"
    book.save(tmp_path / "a.xlsx")
    assert cells(sample_of(tmp_path / "a.xlsx")) == [2, 1, 1, 3]
    assert "1,048,576 rows" in refusal(sample_of, tmp_path / "a.xlsx", {"sheet": "Log"})


def test_a_huge_sheet_with_the_study_s_columns_is_not_passed_over_for_a_small_one(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_CELLS", 20)
    path = workbook(tmp_path / "a.xlsx", Pilot=PEOPLE, Main=PEOPLE + PEOPLE[1:])
    assert "'Pilot' and 'Main' all have" in refusal(sample_of, path)


@pytest.mark.parametrize("typed_as", ["%d/%m/%Y", "%m/%d/%Y"])
def test_dates_that_a_spreadsheet_half_converted_are_refused_or_swapped_back(tmp_path, typed_as):
    true = [date(2022, 2, 1) + timedelta(days) for days in range(0, 60, 5)]
    stored = [date(day.year, day.day, day.month) if day.day <= 12 else day.strftime(typed_as) for day in true]
    table = formats.read(workbook(tmp_path / "a.xlsx", Data=[["n", "onset"], *enumerate(stored)]), Reading())
    assert "`swapped_dates: true`" in refusal(dates.read, table, table.column("onset"), Reading())
    mended = dates.read(table, table.column("onset"), Reading(swapped_dates=True))
    assert mended.astype("datetime64[D]").tolist() == true
    assert dates.read(table, table.column("onset"), Reading(swapped_dates=False))[0] == np.datetime64("2022-01-02")


def test_dates_in_two_spellings_are_read_as_they_stand_if_no_swap_explains_them(tmp_path):
    table = formats.read(write(tmp_path, "n,onset\n1,1970-01-02\n2,1970-01-20\n3,25/01/1970\n4,\n"), Reading())
    np.testing.assert_array_equal(
        dates.as_days(dates.read(table, table.column("onset"), Reading())), [1, 19, 24, np.nan]
    )


@pytest.mark.parametrize(
    ("identifiers", "rounded"),
    [
        (["2.02401E+11", "2,02402E+11", "17"], [True, True, False]),
        (["202401000000", "202402000000.0"], [True, True]),
        (["1234567890123450", "1234567890123460"], [True, True]),
        ([f"{np.float32(20240100 + 3 * step):.0f}" for step in range(8)], [True] * 8),
        (["202401000000", "202401000001", "1e+05", "A1E+11"], [False] * 4),
        ([str(20240100 + step) for step in range(8)], [False] * 8),
    ],
)
def test_rounded_identifiers_are_told_from_long_ones(identifiers, rounded):
    assert rounded_identifiers(Column("set", as_text(identifiers))).tolist() == rounded
