"""What a run writes and says."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import casebound
from casebound.core.home import ROOT
from casebound.results import to_csv
from support.projects import (
    ASTHMA,
    PUBLISHING,
    STEPS,
    TABLE,
    edit,
    forge,
    history,
    invoke,
    make,
    published,
    run,
    snakemake,
    stale,
    work,
    write_people,
)

FOODS = """\
data: people.csv
outcome: case
covariates: [age]
analyses:
  smoking: {method: association, exposure: smoker}
  oysters: {method: association, exposure: oysters}
"""


def with_oysters(folder):
    """Only controls ate them, so no adjusted odds ratio is finite."""
    people = pd.read_csv(folder / "people.csv")
    people["oysters"] = ((people["case"] == 0) & (people.index % 5 == 0)).astype(int)
    people.to_csv(folder / "people.csv", index=False)
    return folder


def test_the_workflow_writes_the_very_digits_that_analyse_returns(finished):
    expected = to_csv(casebound.analyse(finished / "asthma.yaml").estimates)
    assert (finished / "results/asthma/estimates.csv").read_text(encoding="utf-8") == expected


def test_a_sample_opens_as_a_table_of_the_people_analysed(finished):
    sample = pd.read_parquet(finished / ".casebound/analyses/asthma/risk/sample.parquet")
    people = pd.read_csv(finished / "people.csv").dropna()
    assert sample[["case", "exposure", "age"]].to_numpy(float).tolist() == people.iloc[:, 1:].to_numpy().tolist()


def test_a_run_ends_with_dropped_rows_verdicts_and_the_reports_path(first_run):
    folder, printed = first_run
    assert "Dropped 1 case and 0 controls with no value for age" in printed
    assert re.search(r"reproduced +consistent +explained +input +unavailable +differs\nasthma +1( +0){5}\n", printed)
    assert printed.endswith(f"Open {Path('reports', 'asthma.html')}\n")
    assert 'asthma.html"' in (folder / "reports/index.html").read_text(encoding="utf-8")


def test_a_second_run_does_nothing_and_a_third_imports_no_numerical_library(project):
    before = {path: path.stat().st_mtime_ns for path in project.glob("re*/**/*.*") if "history" not in str(path)}
    assert "Nothing to be done" in run(project).stdout  # the copy's paths are new, so this one checks the data
    imports = run(project, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "casebound.pipeline.survey" in imports
    assert not re.search(r"\| +(numpy|pandas|pydantic|snakemake)$", imports, re.MULTILINE)
    assert {path: path.stat().st_mtime_ns for path in before} == before
    assert [entry["outcome"] for entry in history(project)] == ["done", "nothing to do", "nothing to do"]


def test_a_new_title_draws_no_figure_again_even_in_a_copy_whose_times_are_all_wrong(project):
    edit(project / "asthma.yaml", "Smoking and asthma", "Tobacco and wheezing")
    shutil.rmtree(project / ".snakemake")
    for path in project.glob(".casebound/analyses/asthma/*/sample.parquet"):
        path.touch()
    snakemake(project)
    assert history(project)[-1]["steps"] == {"asthma": ["report", "manifest"]}
    for page in ("asthma", "index"):
        assert "Tobacco and wheezing" in (project / f"reports/{page}.html").read_text(encoding="utf-8")


def test_changed_data_moves_the_results_and_flips_a_verdict_even_if_it_looks_old(project):
    edit(project / "people.csv", " 0,1,1,", " 0,0,1,")
    work(project)
    estimates = pd.read_csv(project / "results/asthma/estimates.csv").set_index(["analysis", "quantity"])
    assert estimates.loc[("crude", "odds_ratio"), "estimate"] == pytest.approx((60 * 60) / (40 * 41))
    assert list(pd.read_csv(project / "results/asthma/claims.csv")["verdict"]) == ["differs"]
    assert history(project)[-1]["steps"] == {"asthma": STEPS}
    assert "the claim 'Cases' differs" in run(project, "--strict", status=1).stderr
    assert "crude: odds_ratio, estimate: 2.2875 -> 2.19512" in invoke("diff", project)


def test_an_analysis_that_cannot_be_estimated_fails_each_run_and_the_other_is_reported(tmp_path):
    folder = with_oysters(make(tmp_path, foods=FOODS))
    for start in (snakemake, run):
        assert re.search(r"Error: foods: analysis 'oysters'.*separation", start(folder, status=2).stderr)
    assert set(pd.read_csv(folder / "results/foods/estimates.csv").dropna(subset="estimate")["analysis"]) == {"smoking"}
    assert "foods.html" in (folder / "reports/index.html").read_text(encoding="utf-8")
    assert [entry["outcome"] for entry in history(folder)] == ["failed", "failed"]

    edit(folder / "foods.yaml", "exposure: oysters", "exposure: oysters, bias: firth")
    work(folder)
    assert history(folder)[-1]["steps"] == {"foods": ["fit oysters", "simulate oysters", *PUBLISHING]}


def test_one_job_serves_all_the_exposures_of_an_analysis(tmp_path):
    study = FOODS.partition("  smoking")[0] + "  all: {method: association, exposures: [smoker, oysters]}\n"
    folder = with_oysters(make(tmp_path, foods=study))
    work(folder)
    assert history(folder)[-1]["steps"] == {"foods": ["prepare all", "fit all", "simulate all", *PUBLISHING]}
    expected = to_csv(casebound.analyse(folder / "foods.yaml").estimates)
    assert (folder / "results/foods/estimates.csv").read_text(encoding="utf-8") == expected


def test_members_that_share_the_cores_give_the_digits_of_one_core(tmp_path):
    study = FOODS.partition("  smoking")[0] + "  all: {method: risk, draws: 1000, exposures: [smoker, oysters]}\n"
    folder = with_oysters(make(tmp_path, foods=study))
    work(folder, cores=2)
    expected = casebound.analyse(folder / "foods.yaml")
    assert list(expected.failed) == ["all.oysters"]
    assert (folder / "results/foods/estimates.csv").read_text(encoding="utf-8") == to_csv(expected.estimates)


def test_an_edited_output_is_written_afresh_and_the_edit_is_kept_aside(finished, project):
    edit(project / "results/asthma/estimates.csv", "2.287", "9.287")
    (project / "results/asthma/my notes.txt").write_text("mine")
    (project / "results/asthma/figures/mine.svg").write_text("<svg/>")
    assert "results/asthma/estimates.csv, results/asthma/figures/mine.svg." in work(project)
    (kept,) = project.glob(".casebound/edited/*/results/asthma")
    assert "9.287" in (kept / "estimates.csv").read_text()
    assert sorted(path.name for path in kept.rglob("*.*")) == ["estimates.csv", "mine.svg"]
    assert published(project, timeless=True) == published(finished, timeless=True) | {
        "results/asthma/my notes.txt": b"mine"
    }


def test_a_users_own_files_in_the_way_of_a_first_run_are_kept(tmp_path):
    folder = make(tmp_path, table=TABLE)
    mine = ["reports/index.html", "reports/table.html", "results/table/figures/mine.png"]
    for name in mine:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)
    work(folder)
    (kept,) = folder.glob(".casebound/edited/*")
    assert published(kept) == {name: name.encode() for name in mine}


def test_a_folder_of_the_first_release_is_taken_over_and_its_stored_rows_are_deleted(tmp_path):
    folder = shutil.copytree(ROOT / "tests/workflow/version-1", tmp_path / "old")
    old_stores = ["prepare/0.json", "prepare.json", "study/study.json", "inspection.json", "shard-0-1/replicates.json"]
    for name in old_stores:
        (folder / ".casebound/work/rash" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / ".casebound/work/rash" / name).write_text('{"key": "of the first release"}')
    earlier = history(folder)
    work(folder, studies=["rash.yaml"])
    assert history(folder)[:-1] == earlier
    assert not any(b"first release" in path.read_bytes() for path in folder.glob(".casebound/work/**/*.json"))
    assert not (folder / ".casebound/edited").exists()
    invoke("verify", folder)


def test_other_studies_stay_listed_while_they_hold_and_are_withdrawn_once_they_do_not(project):
    (project / "table.yaml").write_text(TABLE)
    forge(project, lambda record: record["environment"]["libraries"].update(numpy="1.0"))
    assert "other software, and not part of this run: asthma" in work(project, studies=["table.yaml"])
    assert "asthma.html" in (project / "reports/index.html").read_text(encoding="utf-8")

    (project / "asthma.yaml").unlink()
    assert "asthma was not part of this run" in work(project)
    assert not any("asthma" in name for name in published(project))
    assert "asthma" not in (project / "reports/index.html").read_text(encoding="utf-8")
    invoke("verify", project)


def test_names_and_paths_may_hold_spaces_accents_and_braces(tmp_path):
    folder = tmp_path / "étude {1}"
    data = tmp_path / "données {x}" / "les gens {a}.csv"
    write_people(data)
    odd = ASTHMA.replace("people.csv", f"'{data}'").replace("  risk:", "  âge + sexe:")
    make(folder, **{"l'été {b}, 2": odd, "café noir": TABLE})
    run(folder, "--out", "sortie {c}")
    for name in ("l'été {b}, 2", "café noir"):
        assert (folder / "sortie {c}/results" / name / "estimates.csv").is_file()
        assert (folder / "sortie {c}/reports" / f"{name}.html").is_file()
    invoke("verify", folder / "sortie {c}")
    assert not any(str(tmp_path).encode() in content for content in published(folder / "sortie {c}").values())


@pytest.mark.parametrize("start", [run, snakemake])
def test_bad_input_exits_2_with_every_problem_and_leaves_earlier_results(project, start):
    before = published(project)
    edit(project / "people.csv", " 4,1,1,", " 4,1,1,4O")
    (project / "second.yaml").write_text(TABLE + "prevalance: 0.1\n")
    errors = start(project, status=2).stderr
    assert "4O" in errors
    assert "prevalance" in errors
    assert "may be out of date" in errors
    assert published(project) == before


def test_a_moved_project_with_a_touched_file_is_current(project):
    (project / "people.csv").touch()
    assert stale(project) == {"asthma": []}
