"""`casebound verify` in a project's own folder."""

import re
import shutil

import pytest

from support.audits import KINDS_OF_RESULT, one_file
from support.projects import edit, forge, invoke


def test_verify_passes_a_moved_project_and_changes_nothing(project):
    shutil.rmtree(project / ".casebound")
    before = sorted(project.rglob("*"))
    assert invoke("verify", project) == invoke("verify", project / "results") == "Verified: asthma.\n"
    assert sorted(project.rglob("*")) == before


def test_verify_names_each_edited_missing_and_unrecorded_file(project):
    edit(project / "results/asthma/estimates.csv", "2.287", "9.287")
    edit(project / "reports/index.html", "Smoking", "Vaping")
    (project / "reports/asthma.html").unlink()
    (project / "results/asthma/figures/extra.svg").write_text("<svg/>")
    printed = invoke("verify", project, status=1)
    assert "edited: results/asthma/estimates.csv" in printed
    assert "edited: reports/index.html" in printed
    assert "missing: reports/asthma.html" in printed
    assert "unrecorded: results/asthma/figures/extra.svg" in printed
    assert "4 problems" in printed


@pytest.mark.parametrize(("name", "old", "new"), [("people.csv", " 0,1,1,", " 0,0,1,"), ("asthma.yaml", "0.1", "0.2")])
def test_verify_names_a_changed_input_and_the_results_that_it_makes_stale(project, name, old, new):
    edit(project / name, old, new)
    printed = invoke("verify", project, status=1)
    assert re.search(rf"stale: .*{name}: .*has changed", printed)
    assert "stale: results/asthma/estimates.csv" in printed


@pytest.mark.parametrize("name", ["people.csv", "asthma.yaml", "results/asthma/manifest.json"])
def test_verify_names_a_missing_input_or_manifest(project, name):
    (project / name).unlink()
    assert re.search(f"missing: .*{name}", invoke("verify", project, status=1))


def test_verify_sees_an_edit_to_the_manifest_itself(project):
    edit(project / "results/asthma/manifest.json", '"level": 0.95', '"level": 0.99')
    assert "edited: results/asthma/manifest.json" in invoke("verify", project, status=1)


def test_verify_can_be_told_where_a_study_file_has_gone(project, tmp_path):
    for name in ("asthma.yaml", "people.csv"):
        (project / name).rename(tmp_path / name)
    invoke("verify", project, "--study", tmp_path / "asthma.yaml")


def test_a_folder_without_results_does_not_verify(tmp_path):
    assert "no results here" in invoke("verify", tmp_path, status=2)


@pytest.mark.parametrize("pattern", [*KINDS_OF_RESULT, "results/history.jsonl", "results/.history/*"])
def test_each_kind_of_file_is_named_when_edited_deleted_or_added(project, pattern):
    path = one_file(project, pattern)
    name = path.relative_to(project).as_posix()
    original = path.read_bytes()
    path.write_bytes(original + b"\n")
    assert f"edited: {name}" in invoke("verify", project, status=1)
    path.unlink()
    assert f"missing: {name}" in invoke("verify", project, status=1)
    path.write_bytes(original)
    added = path.with_stem(f"{path.stem}-final")
    added.write_bytes(original)
    assert f"unrecorded: {added.relative_to(project).as_posix()}" in invoke("verify", project, status=1)


@pytest.mark.parametrize("with_manifest", [True, False])
def test_a_planted_folder_of_results_is_named(project, with_manifest):
    shutil.copytree(project / "results/asthma", project / "results/final")
    if not with_manifest:
        (project / "results/final/manifest.json").unlink()
    assert "results/final/" in invoke("verify", project, status=1)


def test_a_resealed_manifest_is_not_the_one_that_the_history_names(project):
    edit(project / "results/asthma/estimates.csv", "2.287", "2.288")
    forge(project, lambda record: None)
    assert "edited: results/asthma/manifest.json: it is not the manifest" in invoke("verify", project, status=1)


@pytest.mark.parametrize(
    "change",
    [
        lambda record: record.pop("environment"),
        lambda record: record.update(inputs=[None]),
        lambda record: record["outputs"].append({"path": "../copy/people.csv"}),
    ],
)
def test_a_sealed_manifest_of_the_wrong_shape_is_an_edit_and_no_crash(project, change):
    forge(project, change)
    assert "nothing else of this study can be checked" in invoke("verify", project, status=1)


def test_notes_and_the_files_of_other_software_are_named_in_the_verdict(project):
    (project / "results/asthma/notes.txt").write_text("To do")
    (project / "results/qc").mkdir()
    (project / "results/qc/summary.html").write_text("<p>")
    (project / "reports/.DS_Store").write_text("")
    invoke("verify", project, status=1)
    verdict = invoke("verify", project, "--ignore", "results/qc").splitlines()[-1]
    assert verdict.startswith("Verified: asthma. Not checked")
    assert verdict.endswith("results/asthma/notes.txt, results/qc/summary.html.")


def test_a_file_name_cannot_print_a_verdict_of_its_own(project):
    (project / "reports/a\nVerified: asthma.\n.html").write_text("")
    assert "Verified: asthma." not in invoke("verify", project, status=1).splitlines()
