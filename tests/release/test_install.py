"""Install casebound as a user would, into an environment that borrows only its dependencies from this one."""

import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pandas as pd
import pytest
import yaml

import casebound

ROOT = Path(__file__).parents[2]
STUDY = "data: people.csv\noutcome: ill\nexposure: smoker\ncount: n\nprevalence: 0.1\n"
PEOPLE = "ill,smoker,n\nyes,yes,30\nyes,no,10\nno,yes,40\nno,no,60\n"


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the working tree as it stands."""
    folder = tmp_path_factory.mktemp("source") / "casebound"
    generated = shutil.ignore_patterns(".venv", ".git", ".snakemake", ".casebound", ".*_cache", "__pycache__")
    shutil.copytree(ROOT, folder, ignore=generated)
    for arguments in (["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Release"]):
        call("git", *arguments, cwd=folder)
    return folder


def digests(folder):
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_an_installed_copy_runs_studies_from_an_empty_folder_and_stays_unchanged(kind, repository, tmp_path):
    source = f"git+{repository.as_uri()}"
    if kind == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", repository)
        (source,) = (tmp_path / "dist").glob("*.whl")
    installation, work = tmp_path / "environment", tmp_path / "my work"
    venv.create(installation, symlinks=True)
    (packages,) = installation.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = installation / "bin" / "python"
    call(
        python, "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed", source
    )
    before = digests(installation)

    work.mkdir()
    (work / "mine.yaml").write_text(STUDY)
    (work / "people.csv").write_text(PEOPLE)
    options = {"cwd": work, "env": os.environ | {"PATH": os.defpath}}
    assert call(python, "-c", "from casebound.home import ROOT; print(ROOT)", **options).startswith(str(packages))
    call(installation / "bin" / "casebound", "run", "cole", "mine.yaml", "--strict", **options)
    call(installation / "bin" / "casebound", "verify", **options)

    estimates = pd.read_csv(work / "results" / "mine" / "estimates.csv").set_index("quantity")["estimate"]
    assert estimates["risk_exposed"] == pytest.approx(0.1 * 0.75 / (0.1 * 0.75 + 0.9 * 0.4))
    assert "bladder cancer" in (work / "reports" / "cole.html").read_text()
    assert digests(installation) == before


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == casebound.__version__
