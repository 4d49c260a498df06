"""What a manifest records."""

import getpass
import platform
import re
import subprocess

import numpy as np

from casebound.audit import environment
from support.projects import MARK, manifest, published, sha256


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
    steps = {step["step"]: step for step in record["steps"] if step.get("analysis") in ("risk", None)}
    assert list(steps)[:3] == ["prepare", "fit", "simulate"]
    assert any(output in steps["fit"]["inputs"] for output in steps["prepare"]["outputs"])
    assert "Dropped 1 case" in steps["prepare"]["warnings"][0]
    written = {output["name"] for step in record["steps"] for output in step["outputs"]}
    assert written >= {file["path"] for file in record["outputs"]}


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
