"""`casebound run` and `snakemake`, as real processes."""

import json
import re
import shutil

import pandas as pd
import pytest

import casebound
from casebound.results import to_csv
from support.projects import (
    ASTHMA,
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
    write_people,
)


def test_the_workflow_writes_the_very_digits_that_analyse_returns(finished):
    expected = to_csv(casebound.analyse(finished / "asthma.yaml").estimates)
    assert (finished / "results/asthma/estimates.csv").read_text(encoding="utf-8") == expected


def test_a_run_ends_with_dropped_rows_verdicts_and_the_index(first_run):
    folder, printed = first_run
    assert "Dropped 1 case and 0 controls with no value for age" in printed
    assert re.search(r"reproduced +consistent +explained +input +unavailable +differs\nasthma +1( +0){5}\n", printed)
    assert printed.endswith("Open reports/index.html\n")
    assert 'asthma.html"' in (folder / "reports/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("start", [run, snakemake])
def test_a_second_run_does_nothing(project, start):
    before = {path: path.stat().st_mtime_ns for path in project.glob("re*/**/*.*") if "history" not in str(path)}
    assert "Nothing to be done" in start(project).stdout
    assert {path: path.stat().st_mtime_ns for path in before} == before
    assert [entry["outcome"] for entry in history(project)] == ["done", "nothing to do"]


def test_a_run_with_nothing_to_do_imports_no_numerical_library(project):
    run(project)  # the copy's paths are new, so this one checks the data
    imports = run(project, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "casebound.pipeline.session" in imports
    assert not re.search(r"\| +(numpy|pandas|pydantic|snakemake)$", imports, re.MULTILINE)


def test_a_new_title_does_not_refit(project):
    edit(project / "asthma.yaml", "Smoking and asthma", "Tobacco and wheezing")
    snakemake(project)
    assert history(project)[-1]["steps"] == {"asthma": ["render"]}
    for page in ("asthma", "index"):
        assert "Tobacco and wheezing" in (project / f"reports/{page}.html").read_text(encoding="utf-8")


def test_changed_data_moves_the_results_and_flips_a_verdict_even_if_it_looks_old_and_snakemake_has_forgotten(project):
    edit(project / "people.csv", " 0,1,1,", " 0,0,1,")
    shutil.rmtree(project / ".snakemake")
    snakemake(project)
    estimates = pd.read_csv(project / "results/asthma/estimates.csv").set_index(["analysis", "quantity"])
    assert estimates.loc[("crude", "odds_ratio"), "estimate"] == pytest.approx((60 * 60) / (40 * 41))
    assert list(pd.read_csv(project / "results/asthma/claims.csv")["verdict"]) == ["differs"]
    assert history(project)[-1]["steps"] == {"asthma": STEPS}

    run(project)
    assert "the claim 'Cases' differs" in run(project, "--strict", status=1).stderr
    explained = invoke("diff", project)
    assert "people.csv: changed" in explained
    assert "differs: 0 -> 1" in explained
    assert "crude: odds_ratio, estimate: 2.2875 -> 2.19512 (-0.0924, -4.04%)" in explained


def test_an_edited_output_is_written_afresh_and_the_edit_is_kept_aside(finished, project):
    edit(project / "results/asthma/estimates.csv", "2.287", "9.287")
    (project / "results/asthma/my notes.txt").write_text("mine")
    (project / "results/asthma/figures/mine.svg").write_text("<svg/>")
    assert "results/asthma/estimates.csv, results/asthma/figures/mine.svg." in run(project).stdout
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
    run(folder)
    (kept,) = folder.glob(".casebound/edited/*")
    assert published(kept) == {name: name.encode() for name in mine}


def test_tables_figures_and_reports_are_the_same_bytes_in_another_folder_on_one_core(finished, tmp_path, own_imports):
    run(tmp_path, finished / "asthma.yaml", "--out", "else where", "--cores", 1, env={"TZ": "Asia/Tokyo"})
    ours = published(tmp_path / "else where", timeless=True)
    assert ours == published(finished, timeless=True)
    assert {".svg", ".pdf", ".png", ".xlsx", ".tex", ".html"} <= {name[name.rindex(".") :] for name in ours}
    assert [path.name for path in tmp_path.iterdir()] == ["else where"]
    assert "Verified" in invoke("verify", tmp_path / "else where")


def test_other_studies_stay_listed_while_they_hold_and_are_withdrawn_once_they_do_not(project):
    (project / "table.yaml").write_text(TABLE)
    forge(project, lambda record: record["environment"]["libraries"].update(numpy="1.0"))
    assert "other software, and not part of this run: asthma" in run(project, "table.yaml").stdout
    assert "asthma.html" in (project / "reports/index.html").read_text(encoding="utf-8")

    (project / "asthma.yaml").unlink()
    assert "asthma was not part of this run" in run(project).stdout
    assert not any("asthma" in name for name in published(project))
    assert "asthma" not in (project / "reports/index.html").read_text(encoding="utf-8")
    invoke("verify", project)


def test_names_and_paths_may_hold_spaces_accents_and_braces(tmp_path):
    folder, data = tmp_path / "étude {1}", tmp_path / "données {x}" / "les gens {a}.csv"
    write_people(data)
    make(folder, **{"l'été {b}, 2": ASTHMA.replace("people.csv", f'"{data}"'), "café noir": TABLE})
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


def test_a_dry_run_withdraws_nothing(project):
    before = published(project)
    edit(project / "asthma.yaml", "prevalence: 0.1", "prevalence: 0.2")
    printed = run(project, "--", "--dry-run").stdout
    assert "rule simulate" in printed
    assert "rule fit" not in printed
    assert published(project) == before


def test_snakemake_can_force_every_step(finished, project):
    run(project, "--", "--forceall")
    assert history(project)[-1]["steps"] == {"asthma": STEPS}
    assert published(project, timeless=True) == published(finished, timeless=True)


def test_the_snakemake_report_has_a_caption_for_each_result(project):
    snakemake(project, "--report", "workflow.html")
    page = (project / "workflow.html").read_text(encoding="utf-8")
    figure = json.loads((project / "results/asthma/catalogue.json").read_text())["figures"][0]
    assert "One row for each analysis" in page
    assert " ".join(figure["caption"].split()[:4]) in page


@pytest.mark.parametrize("arguments", [["--report", "workflow.html"], ["--touch"]])
def test_snakemake_cannot_pass_off_stale_results_as_current(project, arguments):
    before = published(project)
    edit(project / "asthma.yaml", "prevalence: 0.1", "prevalence: 0.2")
    assert arguments[0] in snakemake(project, *arguments, status=2).stderr
    assert not (project / "workflow.html").exists()
    assert published(project) == before


def test_the_workflow_passes_snakemakes_lint(project):
    assert "good condition" in snakemake(project, "--lint").stderr
