"""The history of runs is a chain: no line or snapshot can be changed unseen."""

import json

import pytest

from casebound.audit import history
from casebound.audit.records import sealed
from casebound.core.layout import Layout
from support.audits import one_file
from support.projects import edit, invoke


def record_a_run(folder):
    history.append(Layout(folder), history.now(), ["asthma"], [], [], failed=False)


@pytest.fixture
def lines(project):
    """Those of a history of three runs."""
    record_a_run(project)
    record_a_run(project)
    assert invoke("verify", project) == "Verified: asthma.\n"
    return (project / "results/history.jsonl").read_text().splitlines(keepends=True)


def changed(line, seal=lambda entry: entry, without=(), **keys):
    entry = {key: value for key, value in json.loads(line).items() if key not in without}
    return json.dumps(seal(entry | keys)) + "\n"


SEALS = ("checksum", "previous")
DAMAGE = {
    "garbage": lambda lines: ["garbage\n"],
    "no line at all": lambda lines: [],
    "a line of garbage": lambda lines: [*lines, "{}\n"],
    "the first line gone": lambda lines: lines[1:],
    "a middle line gone": lambda lines: [lines[0], changed(lines[2], sealed, run=2)],
    "two lines swapped": lambda lines: [lines[1], lines[0], lines[2]],
    "the last line edited": lambda lines: [*lines[:2], changed(lines[2], started="2001")],
    "an earlier line resealed": lambda lines: [changed(lines[0], sealed, started="2001"), *lines[1:]],
    "the last seal taken off": lambda lines: [*lines[:2], changed(lines[2], without=SEALS)],
    "every seal taken off": lambda lines: [changed(line, without=SEALS) for line in lines],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_history_does_not_verify(project, lines, damage):
    (project / "results/history.jsonl").write_text("".join(DAMAGE[damage](lines)))
    assert "results/history.jsonl" in invoke("verify", project, status=1)


def test_diff_refuses_a_history_with_an_edited_line(project, lines):
    (project / "results/history.jsonl").write_text("".join(DAMAGE["an earlier line resealed"](lines)))
    assert "cannot be trusted" in invoke("diff", f"{project}@1", status=2)


@pytest.mark.parametrize(("old", "new"), [("2.287", "9.287"), ('"level": 0.95', '"level": 0.99')])
def test_diff_refuses_an_edited_snapshot_and_does_not_print_it_as_fact(project, old, new):
    edit(one_file(project, "results/.history/*"), old, new)
    assert "is not as it was written" in invoke("diff", f"{project}@1", status=2)
    assert "edited: results/.history/" in invoke("verify", project, status=1)


def test_a_run_sets_a_damaged_history_aside_and_verify_goes_on_saying_so(project, lines):
    damaged = "".join(DAMAGE["the last line edited"](lines))
    (project / "results/history.jsonl").write_text(damaged)
    record_a_run(project)
    record_a_run(project)
    assert one_file(project, ".casebound/edited/*/results/history.jsonl").read_text() == damaged
    assert [entry["run"] for entry in history.read_history(Layout(project))] == [1, 2]
    assert invoke("verify", project).endswith("(see above): results/history.jsonl.\n")


def test_a_run_sets_a_stray_snapshot_aside_and_keeps_the_history(project, lines):
    (project / "results/.history/stray.json").write_text("{}")
    record_a_run(project)
    assert len(history.read_history(Layout(project))) == 4
    assert invoke("verify", project) == "Verified: asthma.\n"
