"""Which steps a change makes stale."""

import shutil

import pytest

from casebound.audit import environment
from casebound.home import ROOT

from .projects import STEPS, edit, history, invoke, make, manifest, run, stale

WAITING = """\
data:
  path: people.csv
  stand_in:
    {matches: Table 1, outcome: case, cases: 50, controls: 50, columns: {smoker: {count: {cases: 30, controls: 20}}}}
outcome: case
exposure: smoker
analyses:
  crude: {method: association}
"""


@pytest.mark.parametrize(
    ("old", "new", "steps"),
    [
        ("printed: 101", "printed: 102", ["render"]),
        ("prevalence: 0.1", "prevalence: [0.1, 0.2]", ["simulate", "render"]),
        ("prevalence: 0.1", "prevalence: 0.1\nseed: 2", ["simulate", "render"]),
        ("[age]", "[{polynomial: age}]", ["fit", "simulate", "render"]),
        ("[age]", "[]", STEPS),
        ("  risk: {method: risk, covariates: [age], draws: 2000}\n", "", STEPS),
    ],
)
def test_a_setting_makes_stale_only_the_steps_that_use_it(project, old, new, steps):
    edit(project / "asthma.yaml", old, new)
    assert stale(project) == {"asthma": steps}


def test_a_moved_project_with_a_touched_file_and_no_snakemake_folder_is_current(project):
    (project / "people.csv").touch()
    shutil.rmtree(project / ".snakemake")
    assert stale(project) == {"asthma": []}


@pytest.mark.parametrize(
    ("pattern", "steps"),
    [
        ("reports/asthma.html", ["render"]),
        ("results/asthma/manifest.json", ["render"]),
        ("results/asthma/figures/*.svg", ["render"]),
        (".casebound/work/asthma/fit/0.json", ["fit", "simulate", "render"]),
        (".casebound/work/asthma/simulate.json", ["simulate", "render"]),
    ],
)
def test_a_damaged_file_makes_its_step_stale(project, pattern, steps):
    file = next(project.glob(pattern))
    file.write_bytes(file.read_bytes()[:-20])
    assert stale(project) == {"asthma": steps}


def test_a_figure_that_the_run_did_not_write_makes_the_report_stale(project):
    (project / "results/asthma/figures/old.svg").write_text("<svg/>")
    assert stale(project) == {"asthma": ["render"]}


def test_a_changed_library_makes_everything_stale(project, tmp_path, monkeypatch):
    (installed := tmp_path / "site" / "scipy-99.0.dist-info").mkdir(parents=True)
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: scipy\nVersion: 99.0\n")
    monkeypatch.syspath_prepend(installed.parent)
    monkeypatch.setattr(environment, "software", environment.software.__wrapped__)
    assert "-> 99.0" in invoke("verify", project)
    assert stale(project) == {"asthma": STEPS}


def test_the_digest_of_the_code_follows_its_content_and_not_its_place(tmp_path, monkeypatch):
    ours = environment.code_digest()
    package = shutil.copytree(environment.PACKAGE, tmp_path / "casebound", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "workflow/rules", package / "_project/workflow/rules")
    (package / "_project/data").mkdir()
    for name in ("Snakefile", "data/sources.yaml"):
        shutil.copyfile(ROOT / name, package / "_project" / name)
    monkeypatch.setattr(environment, "PACKAGE", package)
    monkeypatch.setattr(environment, "ROOT", package / "_project")
    assert environment.code_digest() == ours
    with (package / "engine.py").open("a") as file:
        file.write("\n")
    assert environment.code_digest() != ours


def test_real_data_replaces_a_stand_in_as_soon_as_it_arrives(tmp_path):
    folder = make(tmp_path / "project", waiting=WAITING)
    (folder / "people.csv").rename(tmp_path / "people.csv")
    assert "stand-in" in run(folder).stdout.casefold()
    assert manifest(folder, "waiting")["data"]["crude"]["status"] == "stand-in"

    (tmp_path / "people.csv").rename(folder / "people.csv")
    assert "this data is here now" in invoke("verify", folder, status=1)
    assert "stand-in" not in run(folder).stdout.casefold()
    assert manifest(folder, "waiting")["data"]["crude"]["status"] == "real"
    assert history(folder)[-1]["steps"] == {"waiting": STEPS}
    assert '"stand-in" -> "real"' in invoke("diff", f"{folder}@1", f"{folder}@2")
