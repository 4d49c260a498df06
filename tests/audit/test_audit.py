"""The manifest, `verify` and `diff`."""

import getpass
import platform
import re
import shutil
import subprocess

import numpy as np
import pytest

from casebound.audit import environment
from casebound.audit.estimates import moves
from support.projects import MARK, STEPS, edit, forge, invoke, manifest, published, sha256

HEADER = "analysis,quantity,stratum,time,prevalence,estimate,bound_low,bound_high,std_error,conf_low,conf_high,level,"
HEADER += "interval,data_status,mc_error_low\n"


def test_the_manifest_holds_the_checksum_of_every_input_and_output(finished):
    record = manifest(finished)
    assert record["study"]["sha256"] == sha256(finished / "asthma.yaml")
    assert [(file["name"], file["sha256"]) for file in record["inputs"]] == [
        ("people.csv", sha256(finished / "people.csv"))
    ]
    written = [name for name in published(finished, timeless=True) if "asthma" in name and "/." not in name]
    assert {file["path"]: file["sha256"] for file in record["outputs"]} == {
        name: sha256(finished / name) for name in written
    }


def test_the_manifest_holds_defaults_seeds_versions_and_each_step(finished):
    record = manifest(finished)
    assert record["format_version"] == 1
    assert record["settings"]["analyses"]["risk"]["level"] == 0.95
    assert record["seeds"] == {"risk": 1, "crude": 1}
    assert record["environment"]["libraries"]["numpy"] == np.__version__
    assert platform.python_version() in record["environment"]["python"]
    assert [step["step"] for step in record["steps"]] == STEPS
    prepare, fit = record["steps"][:2]
    assert prepare["outputs"][0] in fit["inputs"]
    assert "Dropped 1 case" in prepare["warnings"][0]
    assert all(step["seconds"] > 0 for step in record["steps"])


def test_nothing_published_names_a_folder_a_user_a_host_or_a_person(finished):
    age = (finished / "people.csv").read_text().splitlines()[1].split(",")[-1]
    for name, content in published(finished).items():
        assert not any(secret.encode() in content for secret in (str(finished.parent), MARK, f",{age}\n")), name
    text = (finished / "results/asthma/manifest.json").read_text(encoding="utf-8")
    for name in (getpass.getuser(), platform.node()):
        assert not re.search(rf'["/@]{re.escape(name)}["/@]', text)


def test_the_report_ends_with_its_provenance(finished):
    page, record = (finished / "reports/asthma.html").read_text(encoding="utf-8"), manifest(finished)
    for fact in (record["inputs"][0]["sha256"], record["environment"]["code_sha256"], "casebound verify"):
        assert fact in page


def test_a_study_files_commit_is_recorded_with_whether_it_has_changed(tmp_path):
    (file := tmp_path / "study.yaml").write_text("title: a")
    assert environment.git_state(file) is None
    git = ["git", "-C", tmp_path, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "Add"]):
        subprocess.run([*git, *arguments], check=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    assert environment.git_state(file) == {"commit": commit, "dirty": False}
    file.write_text("title: b")
    assert environment.git_state(file) == {"commit": commit, "dirty": True}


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


def test_only_a_rerun_finds_a_number_that_was_changed_along_with_its_manifest(project):
    edit(project / "results/asthma/estimates.csv", "2.287", "2.288")
    forge(project, lambda record: None)
    invoke("verify", project)
    printed = invoke("verify", project, "--rerun", status=1)
    assert "differs: results/asthma/estimates.csv" in printed
    assert "1 problem." in printed


def test_a_rerun_in_another_environment_allows_rounding_and_new_quantities_but_no_more(project):
    table = project / "results/asthma/estimates.csv"
    edit(table, ",0.95,", ",0.9500000001,")
    edit(table, "2.287", "2.288")
    table.write_text("".join(line for line in table.read_text().splitlines(True) if ",nnt,,,," not in line))
    forge(project, lambda record: record["environment"].update(code_sha256="0" * 64, libraries={"numpy": "1.0"}))
    printed = invoke("verify", project, "--rerun", status=1)
    assert "numpy: 1.0 -> " in printed
    assert "one part in a million" in printed
    assert "crude: odds_ratio, estimate: 2.288" in printed
    assert "1 problem." in printed


@pytest.mark.parametrize(
    ("after", "tolerable"),
    [("1.05,9", True), ("1.06,9", False), ("1,9.000001", True), ("1,9.0001", False), ("1,inf", False), ("1,", False)],
)
def test_the_tolerance_is_four_monte_carlo_errors_of_the_difference_or_one_part_in_a_million(after, tolerable):
    """Each lower limit has an error of 0.01, so their difference may be 4 * sqrt(2) * 0.01 = 0.0566."""
    (move,) = moves(*(f"{HEADER}a,nnt,,,,2,2,2,,{limits},0.95,x,real,0.01\n" for limits in ("1,9", after)))
    assert move.is_tolerable == tolerable


def test_diff_names_changed_settings_and_versions_and_lost_rows(finished, project):
    assert "asthma: no differences" in invoke("diff", finished, project)

    def change(record):
        record["settings"]["analyses"]["risk"]["level"] = 0.9
        record["environment"]["libraries"]["numpy"] = "1.0"

    edit(project / "results/asthma/estimates.csv", "crude,odds_ratio,", "crude,renamed,")
    forge(project, change)
    printed = invoke("diff", finished, project)
    assert "analyses.risk.level: 0.95 -> 0.9" in printed
    assert f"numpy: {np.__version__} -> 1.0" in printed
    assert "crude: odds_ratio: removed" in printed
    assert "crude: renamed: added" in printed


def test_diff_refuses_a_run_that_never_was(finished):
    assert "no such run" in invoke("diff", f"{finished}@7", finished, status=2)
    assert "no two runs" in invoke("diff", finished, status=2)
