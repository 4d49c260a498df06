"""Nothing private leaves: no cell, unused column, sheet's name or date is in anything that is shared."""

import json
import re
from itertools import cycle

import pytest
import yaml
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from casebound import analyse
from casebound.audit import environment
from casebound.audit.assembly import StepRecord, describe_run, finish_manifest
from casebound.audit.provenance import provenance
from casebound.core.layout import Layout
from casebound.report.document import compose
from casebound.report.page.html import to_html
from casebound.results import to_csv
from casebound.study import analyses as keys
from support.marked import WRITERS, found_in, marked_people, private_pattern, texts_in
from support.projects import invoke, work

SHARED = {
    "outcome": {"column": "ill", "case": "yes"},
    "exposure": {"column": "smoker", "exposed": "yes", "unexposed": "no"},
    "id": "person",
    "where": {"town": "here"},
    "words": {"outcome": "Quinsy"},
}
METHODS = {
    "association": {"covariates": ["age", "dose"], "sets": "riskset"},
    "risk": {"covariates": ["age"], "prevalence": 0.1, "draws": 400},
    "incidence": {"strata": "band"},
    "density": {"design": "nested", "sets": "riskset", "time": "day", "at_risk": "size"},
    "causal": {"covariates": ["age"], "replicates": 200, "grid": 3},
}
MARKS = st.from_regex(r"Zq[a-z]{5}", fullmatch=True)


def analysis(folder, suffix, method, mark):
    path = folder / f"{mark}'s data" / f"people.{suffix}"
    path.parent.mkdir(exist_ok=True)
    WRITERS[suffix](marked_people(mark), path, mark)
    return {"method": method, "data": str(path), **METHODS[method]}


def test_every_method_that_reads_data_is_tried():
    assert set(METHODS) == {name for name in keys.METHODS if keys.settings_class(name).needs_data}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """All that a real run and its bundle share, with every format and every method, and what the console said."""
    folder = tmp_path_factory.mktemp("private")
    analyses = {
        f"{method} {number}": analysis(folder, suffix, method, "Zqwerty")
        for number, (suffix, method) in enumerate(zip(WRITERS, cycle(METHODS)))
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(SHARED | {"analyses": analyses}, sort_keys=False, width=999))
    printed = work(folder, studies=["study.yaml"]) + invoke("bundle", "study", "--out", folder)
    paths = [folder / "study.zip", *(folder / "results").rglob("*"), *(folder / "reports").rglob("*")]
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths if path.is_file()}
    return [text for name, content in files.items() for text in texts_in(name, content)], printed


def test_no_mark_is_in_the_results_the_history_the_reports_or_the_bundle(shared):
    assert found_in(shared[0], private_pattern("Zqwerty")) == {}


def test_the_search_does_reach_into_every_kind_of_file(shared):
    """The study's own word for its outcome, and the word "ratio", are meant to be shared."""
    names = found_in(shared[0], re.compile("quinsy|ratio", re.IGNORECASE))
    for kind in (
        r"\.pdf$",
        r"\.svg$",
        r"\.xlsx!",
        r"\.docx!",
        r"\.html!embedded",
        r"^study\.zip!.*\.pdf",
        r"\.history/",
    ):
        assert any(re.search(kind, name) for name in names), kind


def test_the_console_still_tells_the_datas_holder_which_value_was_stray(shared):
    assert "Zqwerty" in shared[1]


@settings(derandomize=True, database=None, deadline=None, max_examples=6, phases=[Phase.generate])
@given(mark=MARKS, suffix=st.sampled_from(list(WRITERS)), method=st.sampled_from(list(METHODS)))
def test_no_mark_is_shared_by_any_method_from_any_format(tmp_path_factory, mark, suffix, method):
    folder = tmp_path_factory.mktemp("private")
    path = folder / "study.yaml"
    path.write_text(yaml.safe_dump(SHARED | {"analyses": {"one": analysis(folder, suffix, method, mark)}}))
    result = analyse(path)
    record = describe_run(result, Layout(folder), path, "0" * 64, [], environment.software())
    steps = [StepRecord(step, {}, {}, 0, "", "one") for step in ("prepare", "simulate")]
    tables = {"estimates": result.estimates, **result.analyses["one"].findings.tables}
    files = {name: to_csv(table) for name, table in tables.items()}
    files["manifest"] = json.dumps(finish_manifest(record, result, {}, steps))
    files["report"] = to_html(compose(result), provenance(record))
    texts = [text for name, content in files.items() for text in texts_in(name, content.encode())]
    assert found_in(texts, private_pattern(mark)) == {}
