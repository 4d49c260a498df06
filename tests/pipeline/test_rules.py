"""What Snakemake's own commands say of the workflow, and the workflow as a module."""

import json
import re
import shutil
import sys

import pandas as pd

from casebound.core.home import ROOT
from support.projects import (
    BOOTSTRAP,
    PUBLISHING,
    TABLE,
    edit,
    execute,
    history,
    invoke,
    make,
    plan,
    published,
    run,
    snakemake,
    snapshot,
)

HOST = """\
module casebound:
    snakefile: {snakefile!r}
    config: {{"studies": ["asthma.yaml"]}}
    prefix: {prefix!r}

use rule * from casebound as casebound_*

rule paper:
    default_target: True
    input: "{prefix}results/asthma/estimates.csv", "{prefix}reports/index.html"
"""


def host(folder, prefix=None, status=0):
    """Run someone else's workflow, with Snakemake's own defaults."""
    text = HOST.format(snakefile=(ROOT / "Snakefile").as_posix(), prefix=prefix or "")
    (folder / "Snakefile").write_text(text.replace("    prefix: ''\n", ""))
    return execute([sys.executable, "-m", "snakemake", "--cores", "2"], folder, status)


def test_the_rules_declare_the_files_of_each_step_and_looking_at_them_writes_nothing(tmp_path):
    slip = "  slip: {method: association, purpose: explanation}\n  short: {method: causal, replicates: 0}\n"
    folder = make(tmp_path, boot=BOOTSTRAP + slip)
    before = snapshot(folder)
    printed = snakemake(folder, "--dry-run", "--config", "shards=2").stdout
    assert snapshot(folder) == before
    declared = {
        frozenset(outputs.split(", ")): set(inputs.split(", ")) - {".casebound/plan.json"}
        for inputs, outputs in re.findall(r"    input: (.*)\n    output: (.*)\n", printed)
    }
    steps = plan(folder, shards=2).studies["boot"].steps
    assert {"shard-2 causal", "explanations"} <= set(steps)
    for step in steps.values():
        needed = {path for need in step.needs for path in steps[need].outputs}
        inputs = declared[frozenset(step.outputs)]
        assert inputs <= needed if needed else inputs == {"boot.yaml", "people.csv"}, step.name
        assert inputs


def test_the_summary_names_the_stale_files_and_no_others_and_deletes_none(project):
    edit(project / "asthma.yaml", "prevalence: 0.1", "prevalence: 0.2")
    before = snapshot(project)
    rows = [line.split("\t") for line in run(project, "--", "--summary").stdout.splitlines() if "\t" in line]
    pending = {
        (rule, file.split("/")[3])
        for file, _, rule, *_, plan in rows
        if plan == "update pending" and "analyses" in file
    }
    assert pending == {("simulate", "risk")}
    assert {row[2] for row in rows if row[-1] == "update pending"} == {"begin", "simulate", *PUBLISHING, "index"}
    assert snapshot(project) == before


def test_forcing_a_rule_runs_it_and_what_follows_and_gives_the_same_bytes(finished, project):
    run(project, "--", "--forcerun", "figures")
    assert history(project)[-1]["steps"] == {"asthma": ["figures", "report", "manifest"]}
    assert published(project, timeless=True) == published(finished, timeless=True)
    invoke("verify", project)


def test_snakemakes_report_shows_current_results_and_refuses_stale_ones_even_from_a_profile(project):
    (project / "profile").mkdir()
    (project / "profile/config.yaml").write_text("report: workflow.html\n")
    snakemake(project, "--profile", "profile")
    page = (project / "workflow.html").read_text(encoding="utf-8")
    figure = json.loads((project / "results/asthma/catalogue.json").read_text())["figures"][0]
    assert "One row for each analysis" in page
    assert " ".join(figure["caption"].split()[:4]) in page

    (project / "workflow.html").unlink()
    edit(project / "asthma.yaml", "prevalence: 0.1", "prevalence: 0.2")
    assert "--report" in snakemake(project, "--profile", "profile", status=2).stderr
    assert not (project / "workflow.html").exists()


def test_touch_cannot_pass_off_stale_results_as_current(project):
    before = published(project)
    edit(project / "asthma.yaml", "prevalence: 0.1", "prevalence: 0.2")
    assert "--touch" in snakemake(project, "--touch", status=2).stderr
    assert published(project) == before
    assert "simulate risk" in plan(project).studies["asthma"].stale


def test_a_module_keeps_an_edit_sees_old_looking_changes_and_then_has_nothing_to_do(project):
    edit(project / "results/asthma/estimates.csv", "2.287", "9.287")
    edit(project / "asthma.yaml", "prevalence: 0.1", "prevalence: 0.2")
    shutil.rmtree(project / ".snakemake")
    host(project)
    (kept,) = project.glob(".casebound/edited/*/results/asthma/estimates.csv")
    assert "9.287" in kept.read_text()
    assert history(project)[-1]["steps"] == {"asthma": ["simulate risk", *PUBLISHING]}
    invoke("verify", project)
    assert "Nothing to be done" in host(project).stderr


def test_a_module_writes_under_its_prefix_and_its_failed_analysis_fails_the_run(tmp_path):
    empty = "{table: {cases: {exposed: 0, unexposed: 9}, controls: {exposed: 0, unexposed: 9}}}"
    folder = make(tmp_path, asthma=f"{TABLE}  none: {{method: association, data: {empty}}}\n")
    assert "analysis 'none'" in host(folder, prefix="risks/", status=2).stderr
    estimates = pd.read_csv(folder / "risks/results/asthma/estimates.csv").set_index("quantity")
    assert estimates.loc["odds_ratio", "estimate"] == (60 * 60) / (40 * 40)
    assert sorted(path.name for path in (folder / "risks").iterdir()) == [".casebound", "reports", "results"]


def test_plain_snakemake_has_the_profile_that_the_command_uses():
    assert (ROOT / "profiles/default/config.yaml").read_text() == (
        ROOT / "workflow/profiles/local/config.yaml"
    ).read_text()
