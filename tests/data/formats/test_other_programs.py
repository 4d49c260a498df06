"""Files that R and haven wrote, by tests/reference/formats.R, and a few that only other libraries can write."""

import struct
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyreadstat
import pytest

from casebound.core.cautions.formats import DurationUnit, UnstatedTimeZone, UnusedWeight
from casebound.data import formats
from casebound.data.formats.packages import _untruncated
from casebound.study.sources import Reading
from support.inputs import cells, people, refusal, sample_of, write

FROM_R = Path(__file__).parents[2] / "reference" / "formats"
MIDNIGHTS = ["2021-03-26", "2021-03-27", "2021-03-29", "2021-03-30"]
ODD = ["workspace.RData", "odd-ascii.rds", "odd-version-2.rds"]


def texts(path, name, **options):
    table = formats.read(path, Reading(**options))
    return [table.column(name).text(row) for row in range(len(table.lines))]


@pytest.mark.parametrize("name", ODD)
def test_models_functions_and_odd_columns_do_not_hide_the_data_frame(name):
    sample = sample_of(FROM_R / name, covariates=["age", "scaled", "place"])
    assert cells(sample) == [2, 1, 0, 2]
    assert sample.columns["scaled"].tolist() == [(dose - 1) / 0.5 for dose in (0.5, 1.25, 2, 1.125, 0)]
    assert sample.columns["place"].tolist() == ["Zürich", "Bern", "None", "Zürich", "None"]
    assert texts(FROM_R / name, "twice") == ["a", "a", "", "a", "a", "", "", ""]
    assert texts(FROM_R / name, "number") == list("12345678")


@pytest.mark.parametrize(("column", "holds"), [("visits", "a list"), ("both", "a matrix"), ("inner", "a list")])
def test_an_odd_column_is_refused_by_name_where_the_study_uses_it(column, holds):
    message = refusal(sample_of, FROM_R / "workspace.RData", covariates=column)
    assert f"column '{column}': the column holds {holds}" in message


def test_a_duration_keeps_its_unit_and_names_it():
    sample = sample_of(FROM_R / "workspace.RData", covariates="stay")
    assert sample.columns["stay"].tolist() == [1, 2, 3, 4, 5, 6]
    assert DurationUnit("stay", "weeks") in sample.summary.cautions


def test_integer64_keeps_every_digit_and_its_missing_values():
    sample = sample_of(FROM_R / "integer64.rds", sets="pair", covariates="income")
    assert sample.columns["pair"].tolist() == ["9007199254740992"] * 2 + ["9007199254740993"] * 2 + ["-5"] * 2
    assert sample.columns["income"].tolist() == [1e10, 2e10, 3e10, 4e10, 5e10, 6e10]


def test_a_date_time_is_read_on_the_clocks_of_its_zone():
    assert texts(FROM_R / "zones.rds", "oslo") == MIDNIGHTS
    assert texts(FROM_R / "zones.rds", "oslo", time_zone="UTC")[1:3] == ["2021-03-26T23:00:00", "2021-03-28T22:00:00"]


def test_a_date_time_with_no_zone_is_named_until_the_study_gives_one():
    def zone_cautions(column, **options):
        cautions = sample_of(FROM_R / "zones.rds", options, strata=column).summary.cautions
        return [caution for caution in cautions if isinstance(caution, UnstatedTimeZone)]

    assert zone_cautions("unstated") == [UnstatedTimeZone("unstated")]
    assert zone_cautions("oslo") == zone_cautions("unstated", time_zone="Europe/Oslo") == []
    assert texts(FROM_R / "zones.rds", "unstated", time_zone="Europe/Oslo") == MIDNIGHTS
    assert "not a time zone" in refusal(sample_of, FROM_R / "zones.rds", {"time_zone": "Oslo"})


@pytest.mark.parametrize("name", ["dated.dta", "dated.sav", "dated.xpt"])
def test_an_impossible_date_touches_only_its_own_cell(name):
    assert texts(FROM_R / name, "seen") == MIDNIGHTS
    assert texts(FROM_R / name, "moment") == [f"{day}T09:30:00" for day in MIDNIGHTS]
    first, impossible, *rest = texts(FROM_R / name, "ended")
    assert [first, *rest] == ["2021-01-01", "2021-01-03", ""]
    assert impossible.isdigit()


@pytest.mark.parametrize("suffix", ["dta", "parquet", "sav"])
def test_single_precision_gives_back_the_numbers_that_were_typed(tmp_path, suffix):
    """pandas writes Stata's `float`, which haven does not. In SPSS the same values are doubles."""
    frame = people(dose=np.float32([0.1, 0.1, 0.2, 0.2, 0.3, 0.3]), bmi=np.float32([21.7, 22.3, 24, 25.1, 99.9, 20]))
    path = tmp_path / f"data.{suffix}"
    writers = {"dta": frame.to_stata, "parquet": frame.to_parquet}
    writers.get(suffix, lambda path: pyreadstat.write_sav(frame.astype(float), path))(path)
    sample = sample_of(
        path, {"missing": {"bmi": [99.9]}}, exposure={"column": "dose", "reference": 0.1}, covariates="bmi"
    )
    assert sample.levels == ("0.1", "0.2", "0.3")
    assert sample.columns["bmi"].tolist() == [21.7, 22.3, 24, 25.1, 20]


def test_numbers_that_sas_cut_to_four_bytes_are_those_that_were_typed():
    typed = [0.1, -2.35, 99.9, 7.0, 0.5]
    stored = [struct.unpack(">d", struct.pack(">d", value)[:4] + bytes(4))[0] for value in typed]
    assert stored[0] < 0.1
    assert _untruncated(np.array(stored), 4).tolist() == typed


def test_spss_s_weight_must_be_named_or_declined():
    path = FROM_R / "weighted.sav"
    assert "add `count: antall`" in refusal(sample_of, path)
    assert "add `count: n`" in refusal(sample_of, path, {"rename": {"antall": "n"}})
    assert cells(sample_of(path, count="Antall")) == [12, 8, 10, 30]
    assert cells(sample_of(path, {"ignore_weight": True})) == [1, 1, 1, 1]


def test_a_portable_file_s_weight_is_named(tmp_path):
    pyreadstat.write_por(people(W=[1.5, 2.0, 1.0, 3.0]).rename(columns=str.upper), tmp_path / "plain.por")
    text = "".join((tmp_path / "plain.por").read_text("latin-1").splitlines()).replace(
        "/70/6/STATUS", "/61/W70/6/STATUS"
    )
    lines = [text[start : start + 80].ljust(80, "Z") + "\r\n" for start in range(0, len(text), 80)]
    assert sample_of(tmp_path / "plain.por").summary.cautions == []
    weighted = write(tmp_path, "".join(lines).encode("latin-1"), "weighted.por")
    assert sample_of(weighted).summary.cautions == [UnusedWeight("W")]


def test_the_weight_of_stata_s_svyset_is_named(tmp_path):
    """No free program writes characteristics, so this one is laid out by hand, as Stata's `help dta` describes."""
    people(pw=[1.5, 2.0, 1.0, 3.0]).to_stata(tmp_path / "data.dta", version=114, write_index=False)
    content = (tmp_path / "data.dta").read_bytes()
    end_of_labels = 109 + 3 * (1 + 33 + 2 + 49 + 33 + 81) + 2
    body = b"_dta".ljust(33, b"\0") + b"_svy_wvar".ljust(33, b"\0") + b"pw\0"
    content = content[:end_of_labels] + struct.pack("<bi", 1, len(body)) + body + content[end_of_labels:]
    assert sample_of(write(tmp_path, content, "data.dta")).summary.cautions == [UnusedWeight("pw")]


def test_a_real_sas_catalog_labels_numbers_and_strings(external):
    catalog = str(external / "formats.sas7bcat")
    table = formats.read(external / "hadley.sas7bdat", Reading(catalog=catalog))
    assert table.column("workshop").labels == {"1": "R", "2": "SAS"}
    assert table.column("gender").labels == {"f": "Female", "m": "Male"}
    sample = sample_of(FROM_R / "formatted.xpt", {"catalog": catalog}, exposure={"column": "smoker", "exposed": "SAS"})
    assert cells(sample) == [2, 1, 1, 2]


def test_an_absent_catalog_is_named():
    assert "no such catalog" in refusal(sample_of, FROM_R / "formatted.xpt", {"catalog": "absent.sas7bcat"})


@pytest.mark.parametrize(
    "name", ["many-5.xpt", "many-8.xpt", "many.zsav", "labelled.sav", "labelled.dta", "people.sas7bdat", "people.rds"]
)
@pytest.mark.parametrize("share", [0.5, 0.8, 0.95])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name, share):
    content = (FROM_R / name).read_bytes()
    assert "cut short" in refusal(formats.read, write(tmp_path, content[: int(share * len(content))], name), Reading())


@pytest.mark.parametrize("name", ["many-5.xpt", "many-8.xpt"])
def test_a_transport_file_that_lacks_whole_records_is_refused(tmp_path, name):
    assert sample_of(FROM_R / name).summary.rows_read == 40
    assert "cut short" in refusal(sample_of, write(tmp_path, (FROM_R / name).read_bytes()[:-80], name))


def test_a_transport_file_is_held_to_the_number_of_rows_that_it_states(tmp_path):
    content = (FROM_R / "many-8.xpt").read_bytes()
    start = content.index(b"HEADER RECORD*******OBSV8") + 48
    stated = content[:start] + b"40".rjust(15) + content[start + 15 :]
    assert sample_of(write(tmp_path, stated, "whole.xpt")).summary.rows_read == 40
    assert "40 rows, and holds 30" in refusal(sample_of, write(tmp_path, stated[:-240], "short.xpt"))


def test_a_second_data_set_in_a_transport_file_is_not_read_as_rows(tmp_path):
    content = (FROM_R / "many-5.xpt").read_bytes()
    assert "several data sets" in refusal(sample_of, write(tmp_path, content + content[240:], "two.xpt"))


@pytest.mark.parametrize("suffix", ["dta", "sav"])
def test_one_string_in_another_encoding_leaves_the_file_readable(tmp_path, suffix):
    frame = people(town=["Zürich", "Bern", "Zürich", "Bern"], note=["a@b", "", "", ""])
    getattr(pyreadstat, f"write_{suffix}")(frame, tmp_path / "data")
    path = write(tmp_path, (tmp_path / "data").read_bytes().replace(b"a@b", b"a\xe9b"), f"data.{suffix}")
    assert texts(path, "town") == frame["town"].tolist()


def test_an_odd_column_of_a_parquet_file_stops_only_a_study_that_uses_it(tmp_path):
    table = pa.Table.from_pandas(people(age=[40, 50, 60, 70]))
    table = table.append_column("visits", pa.array([[1], [], [2, 3], None]))
    table = table.append_column("ended", pa.array([0, 2**31 - 1, 1, 2], pa.date32()))
    table = table.append_column("seen", pa.array([datetime(2021, 3, 25, 23)] * 4, pa.timestamp("s", "UTC")))
    pyarrow.parquet.write_table(table, tmp_path / "data.parquet")
    assert sample_of(tmp_path / "data.parquet", covariates="age").columns["age"].tolist() == [40, 50, 60, 70]
    assert "holds a list" in refusal(sample_of, tmp_path / "data.parquet", covariates="visits")
    assert texts(tmp_path / "data.parquet", "seen", time_zone="Europe/Oslo")[0] == "2021-03-26"


def test_a_named_index_of_a_parquet_file_is_a_column(tmp_path):
    people(age=[40, 50, 60, 70]).set_axis(pd.RangeIndex(1, 5, name="person")).to_parquet(tmp_path / "data.parquet")
    assert texts(tmp_path / "data.parquet", "person") == list("1234")
