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
from casebound.pipeline import warm
from support.projects import BARE_PATH, VARIABLES

ROOT = Path(__file__).parents[2]
STUDY = "data: people.csv\noutcome: ill\nexposure: smoker\ncount: n\nprevalence: 0.1\n"
PEOPLE = "ill,smoker,n\nyes,yes,30\nyes,no,10\nno,yes,40\nno,no,60\n"


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of what a wheel is built from, as it stands."""
    folder = tmp_path_factory.mktemp("source") / "casebound"
    for name in ("workflow", "config", "data/published"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "requirements.txt", "README.md", "LICENSE", "Snakefile", "data/sources.yaml"):
        shutil.copyfile(ROOT / name, folder / name)
    for arguments in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false", "commit", "-m", "Release"],
    ):
        call("git", *arguments, cwd=folder)
    return folder


def digests(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    return {path.relative_to(folder): hashlib.sha256(path.read_bytes()).digest() for path in files}


def install(source, folder):
    """A new environment with casebound in it. Returns its programs' folder and its packages' folder."""
    venv.create(folder, symlinks=os.name == "posix")
    places = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    programs = Path(places["scripts"])
    packages = Path(places["purelib"])
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    alone = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed", "--no-compile"]
    call(programs / "python", "-m", "pip", "install", *alone, source)
    return programs, packages


@pytest.fixture(scope="module")
def from_wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder / "dist", repository)
    return install(*(folder / "dist").glob("*.whl"), folder / "environment")


def test_installing_from_git_gives_the_files_of_the_wheel(repository, from_wheel, tmp_path):
    _, packages = install(f"git+{repository.as_uri()}", tmp_path / "environment")
    assert digests(packages / "casebound") == digests(from_wheel[1] / "casebound") != {}


def test_an_installed_copy_runs_studies_from_an_empty_folder_and_stays_unchanged(from_wheel, tmp_path):
    programs, packages = from_wheel
    before = digests(programs.parent)
    work = tmp_path / "my work"
    work.mkdir()
    (work / "mine.yaml").write_text(STUDY)
    (work / "people.csv").write_text(PEOPLE)
    variables = os.environ | VARIABLES | {"PATH": BARE_PATH, "PYTHONPATH": ""}
    variables.pop(warm.ADDRESS, None)
    options = {"cwd": work, "env": variables}
    assert call(programs / "python", "-c", "from casebound.core.home import ROOT; print(ROOT)", **options).startswith(
        str(packages)
    )
    call(programs / "casebound", "run", "cole", "mine.yaml", "--strict", **options)
    call(programs / "casebound", "verify", **options)

    estimates = pd.read_csv(work / "results" / "mine" / "estimates.csv").set_index("quantity")["estimate"]
    assert estimates["risk_exposed"] == pytest.approx(0.1 * 0.75 / (0.1 * 0.75 + 0.9 * 0.4))
    assert "bladder cancer" in (work / "reports" / "cole.html").read_text(encoding="utf-8")
    assert digests(programs.parent) == before


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == casebound.__version__
