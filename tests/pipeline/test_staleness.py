"""Which steps a change makes stale."""

import shutil

import pytest

from casebound.audit import environment
from casebound.core.errors import InputError
from casebound.core.home import ROOT, bundled_studies
from casebound.core.layout import Layout
from casebound.data.prepare import prepare
from casebound.data.sample import Sample
from casebound.pipeline import check, engine, jobs, opening, ownership, store
from casebound.study.analyses.base import Analysis
from casebound.study.load import load_study
from support.projects import (
    ASTHMA,
    PUBLISHING,
    STEPS,
    edit,
    history,
    invoke,
    make,
    manifest,
    plan,
    published,
    stale,
    work,
)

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
        ("Smoking and asthma", "Tobacco", ["report", "manifest"]),
        ("printed: 101", "printed: 102", PUBLISHING[1:]),
        ("association}", "association, title: Crude}", PUBLISHING[1:]),
        ("prevalence: 0.1", "prevalence: [0.1, 0.2]", ["simulate risk", *PUBLISHING]),
        ("prevalence: 0.1", "prevalence: 0.1\nseed: 2", ["simulate risk", "simulate crude", *PUBLISHING]),
        ("[age]", "[{polynomial: age}]", ["fit risk", "simulate risk", *PUBLISHING]),
        ("[age]", "[]", ["prepare risk", "fit risk", "simulate risk", *PUBLISHING]),
        ("  risk: {method: risk, covariates: [age], draws: 2000}\n", "", PUBLISHING),
        ("analyses:", "analyses:\n  new: {method: risk}", ["prepare new", "fit new", "simulate new", *PUBLISHING]),
    ],
)
def test_a_setting_makes_stale_only_the_steps_that_use_it(project, old, new, steps):
    edit(project / "asthma.yaml", old, new)
    assert stale(project) == {"asthma": steps}


def test_a_new_heading_gives_the_files_that_a_run_from_nothing_gives(project, tmp_path):
    edit(project / "asthma.yaml", "title: Smoking and asthma", "title: Tobacco\ndescription: A trial\nreference: Doll")
    work(project)
    afresh = make(tmp_path / "afresh", asthma=(project / "asthma.yaml").read_text())
    work(afresh)
    assert published(project, timeless=True) == published(afresh, timeless=True)


def test_a_dropped_analysis_leaves_neither_results_nor_rows(project):
    edit(project / "asthma.yaml", "  risk: {method: risk, covariates: [age], draws: 2000}\n", "")
    work(project)
    assert [path.name for path in (project / ".casebound/analyses/asthma").iterdir()] == ["crude"]
    assert not (project / "results/asthma/details/risk").exists()


@pytest.mark.parametrize(
    ("pattern", "steps"),
    [
        ("reports/asthma.html", ["report", "manifest"]),
        ("results/asthma/manifest.json", ["manifest"]),
        ("results/asthma/figures/*.svg", ["figures", "report", "manifest"]),
        (".casebound/analyses/asthma/risk/fit.json", ["fit risk", "simulate risk", *PUBLISHING]),
        (".casebound/analyses/asthma/crude/findings.digests.json", ["simulate crude", *PUBLISHING]),
    ],
)
def test_a_damaged_file_makes_its_step_stale(project, pattern, steps):
    file = next(project.glob(pattern))
    file.write_bytes(file.read_bytes()[:-20])
    assert stale(project) == {"asthma": steps}


@pytest.mark.parametrize("name", ["figures/old.svg", "explanations.csv"])
def test_a_file_that_would_pass_for_a_result_is_moved_aside(project, name):
    (project / "results/asthma" / name).write_text("mine")
    work(project)
    assert not (project / "results/asthma" / name).exists()
    assert [path.read_text() for path in project.glob(f".casebound/edited/*/results/asthma/{name}")] == ["mine"]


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
    assert "stand-in" in work(folder).casefold()
    assert manifest(folder, "waiting")["data"]["crude"]["status"] == "stand-in"

    (tmp_path / "people.csv").rename(folder / "people.csv")
    assert "this data is here now" in invoke("verify", folder, status=1)
    assert "stand-in" not in work(folder).casefold()
    assert manifest(folder, "waiting")["data"]["crude"]["status"] == "real"
    assert history(folder)[-1]["steps"] == {"waiting": STEPS[3:]}
    assert '"stand-in" -> "real"' in invoke("diff", f"{folder}@1", f"{folder}@2")


def test_data_that_is_saved_while_it_is_being_read_is_refused(tmp_path, monkeypatch):
    folder = make(tmp_path, asthma=ASTHMA)

    def saved_meanwhile(study, **options):
        edit(folder / "people.csv", " 0,1,1,", " 0,0,1,")
        return prepare(study, **options)

    monkeypatch.setattr(check, "prepare", saved_meanwhile)
    with pytest.raises(InputError, match=r"people\.csv: this file changed while it was being read"):
        check.inspect(folder / "asthma.yaml", "any software")


@pytest.fixture
def opened(project, monkeypatch):
    """A run that has started, whose jobs a test does by itself."""
    planned = plan(project)
    opening.open_run(Layout(project), planned)
    monkeypatch.setenv(jobs.TOKEN, planned.token)
    monkeypatch.chdir(project)
    return project


def test_data_that_is_saved_after_the_run_began_is_not_prepared(opened):
    edit(opened / "people.csv", " 0,1,1,", " 0,0,1,")
    assert jobs.perform(["prepare", "asthma", "risk", "1"]) == 2
    assert "the data changed after the run began" in (opened / ".casebound/logs/asthma/risk.prepare.log").read_text()


def test_a_job_that_finds_other_software_than_its_run_computes_nothing(opened, other_scipy, monkeypatch):
    (opened / ".casebound/analyses/asthma/risk/fit.json").unlink()
    monkeypatch.syspath_prepend(other_scipy)
    monkeypatch.setattr(environment, "software", environment.software.__wrapped__)
    assert jobs.perform(["fit", "asthma", "risk", "1"]) == 2
    assert "-> 99.0" in (opened / ".casebound/logs/asthma/risk.fit.log").read_text()
    assert not (opened / ".casebound/analyses/asthma/risk/fit.json").exists()


def test_a_job_whose_run_is_superseded_while_it_works_writes_nothing(opened, monkeypatch):
    (opened / ".casebound/analyses/asthma/risk/fit.json").unlink()
    monkeypatch.setattr(engine, "fit", lambda *_: ownership.take(Layout(opened), plan(opened)).release())
    assert jobs.perform(["fit", "asthma", "risk", "1"]) == 1
    assert not (opened / ".casebound/analyses/asthma/risk/fit.json").exists()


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
        fitted = engine.fit(analysis, settings, sample)
        keys = read & set(type(settings).model_fields)
        assert "method" in keys <= {*settings.prepare_slice(), *settings.fit_slice(), "prevalence"}, analysis
        # A fit may ask what kind of prevalence there is. Two with the same slice must then give the same fit.
        for prevalence in (0.37, [0.2, 0.3]) if "prevalence" in keys else ():
            other = settings.model_copy(update={"prevalence": type(settings.prevalence).model_validate(prevalence)})
            if other.fit_slice() == settings.fit_slice():
                assert store.fingerprint(engine.fit(analysis, other, sample)) == store.fingerprint(fitted), analysis
