"""What is written in any supported form reads back the same."""

import csv
import io
from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from hypothesis import given, settings
from hypothesis import strategies as st

from casebound.data.coding.columns import Coder
from casebound.data.formats import read
from casebound.study import limits
from casebound.study.sources import Reading
from support.inputs import sample_of, write

SEEDED = settings(derandomize=True, database=None, deadline=None)
LABELS = ["None", "Zürich", "São Paulo", "a, b", "c; d", 'say "so" now', "50-54", "<5", "l'Isle", "x|y"]
ROWS = st.lists(
    st.tuples(
        st.booleans(),
        st.booleans(),
        st.none() | st.integers(-(10**9), 10**9).map(lambda hundredths: hundredths / 100),
        st.none() | st.sampled_from(LABELS),
    ),
    max_size=25,
).map(lambda rows: [(True, True, 0.25, "None"), (False, False, 1234.5, "Zürich"), *rows])

DATE_SPELLINGS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y", "%d %b %Y", "%d%b%Y"),
    *("%d-%b-%y", "%B %d, %Y", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00 AM", "%d%b%Y:00:00:00"),
]
WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "dta": lambda frame, path: frame.to_stata(path, version=118),
    "sav": lambda frame, path: pyreadstat.write_sav(frame, str(path)),
    "xpt": lambda frame, path: pyreadstat.write_xport(frame, str(path)),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "rds": lambda frame, path: rdata.write_rds(path, frame),
    "rda": lambda frame, path: rdata.write_rda(path, {"people": frame}),
}


def assert_reads_back(path, rows):
    sample = sample_of(path, covariates=["dose", "town"])
    complete = [row for row in rows if None not in row]
    found = zip(sample.case, sample.exposure == 1, sample.columns["dose"], sample.columns["town"], strict=True)
    assert list(found) == complete
    assert sum(dropped.cases + dropped.controls for dropped in sample.summary.dropped) == len(rows) - len(complete)


@settings(SEEDED, max_examples=200)
@given(
    rows=ROWS,
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    above=st.sampled_from([[], [["A study"], []], [["Exported", "2024-01-31"]]]),
    missing=st.sampled_from(["", "NA", ".", "N/A", " "]),
    words=st.sampled_from([("0", "1"), ("no", "yes"), ("FALSE", "TRUE"), ("N", "y"), ("0.0", "1.0")]),
    pad=st.sampled_from(["", " "]),
    header_case=st.sampled_from([str.lower, str.upper, str.title]),
)
def test_text_in_any_dialect_reads_back(
    tmp_path_factory, rows, delimiter, marks, encoding, line_end, quoting, above, missing, words, pad, header_case
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting)
    writer.writerows([*above, [header_case(name) + pad for name in ("status", "smoker", "dose", "town")]])
    for case, exposed, dose, town in rows:
        number = missing if dose is None else f"{dose:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})
        writer.writerow([pad + cell + pad for cell in (words[case], words[exposed], number, town or missing)])
    assert_reads_back(write(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding)), rows)


@pytest.mark.parametrize("suffix", WRITERS)
@settings(SEEDED, max_examples=12)
@given(rows=ROWS)
def test_each_binary_format_reads_back(tmp_path_factory, suffix, rows):
    frame = pd.DataFrame(rows, columns=["status", "smoker", "dose", "town"])
    frame = frame.astype({"status": "int32", "smoker": "int32", "dose": float}).fillna({"town": ""})
    path = tmp_path_factory.getbasetemp() / f"data.{suffix}"
    WRITERS[suffix](frame.astype({"town": object}), path)
    assert_reads_back(path, rows)


@settings(SEEDED, max_examples=40)
@given(st.lists(st.floats(-limits.NUMBER, limits.NUMBER), min_size=1, max_size=20))
def test_numbers_keep_every_bit(tmp_path_factory, values):
    path = write(tmp_path_factory.getbasetemp(), "x,y\n" + "".join(f"{value!r},1\n" for value in values))
    assert Coder(read(path, Reading()), Reading()).code("x", "number").values.tolist() == values


@settings(SEEDED, max_examples=80)
@given(
    st.lists(st.dates(date(1950, 1, 1), date(2049, 12, 31)), max_size=10),
    st.sampled_from(DATE_SPELLINGS),
)
def test_dates_in_any_usual_spelling_read_back(tmp_path_factory, days, spelling):
    days = [date(2024, 1, 31), *days]
    path = write(tmp_path_factory.getbasetemp(), "seen;y\n" + "".join(f"{day:{spelling}};1\n" for day in days))
    found = Coder(read(path, Reading()), Reading()).code("seen", "time").values
    np.testing.assert_array_equal(found, np.array(days, "datetime64[us]"))
