"""Which steps a change makes stale."""

import os
import shutil

import pytest

from casebound.audit import environment
from casebound.core.errors import InputError
from casebound.core.home import ROOT, bundled_studies
from casebound.core.layout import Layout
from casebound.data.prepare import prepare
from casebound.data.sample import Sample
from casebound.pipeline import check, engine
from casebound.pipeline.session import JOB
from casebound.study.analyses.base import Analysis
from casebound.study.load import load_study
from support.projects import ASTHMA, STEPS, edit, execute, history, invoke, make, manifest, run, stale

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


@pytest.fixture
def other_scipy(tmp_path):
    (installed := tmp_path / "site" / "scipy-99.0.dist-info").mkdir(parents=True)
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: scipy\nVersion: 99.0\n")
    return installed.parent


def test_a_changed_library_makes_everything_stale(project, other_scipy, monkeypatch):
    monkeypatch.syspath_prepend(other_scipy)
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
    with (package / "pipeline" / "engine.py").open("a") as file:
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


def test_data_that_is_saved_while_it_is_being_read_is_refused(tmp_path, monkeypatch):
    folder = make(tmp_path, asthma=ASTHMA)

    def saved_meanwhile(study):
        edit(folder / "people.csv", " 0,1,1,", " 0,0,1,")
        return prepare(study)

    monkeypatch.setattr(check, "prepare", saved_meanwhile)
    with pytest.raises(InputError, match=r"people\.csv: this file changed while it was being read"):
        check.inspect(Layout(folder), folder / "asthma.yaml", "any software")


def test_a_job_that_finds_other_software_than_its_run_computes_nothing(project, other_scipy, own_imports):
    (project / ".casebound/work/asthma/fit.json").unlink()
    path = os.pathsep.join(filter(None, [str(other_scipy), os.environ.get("PYTHONPATH")]))
    execute([*JOB, "fit", "asthma", "1", "fit.log"], project, status=2, env={"PYTHONPATH": path})
    assert "-> 99.0" in (project / "fit.log").read_text()
    assert not (project / ".casebound/work/asthma/fit.json").exists()


@pytest.mark.parametrize("name", bundled_studies())
def test_a_fit_reads_no_setting_whose_change_would_leave_it_standing(name, monkeypatch):
    study, read = load_study(name), set()
    samples = {analysis: sample for analysis, sample in prepare(study).items() if isinstance(sample, Sample)}
    monkeypatch.setattr(
        Analysis, "__getattribute__", lambda self, key: read.add(key) or object.__getattribute__(self, key)
    )
    for analysis, sample in samples.items():
        settings = study.analyses[analysis]
        read.clear()
        engine.fit(analysis, settings, sample)
        keys = read & set(type(settings).model_fields)
        assert "method" in keys <= {*settings.prepare_slice(), *settings.fit_slice()}, analysis
