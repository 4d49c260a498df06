"""Jobs that a scheduler runs or refuses. The schedulers here are shell scripts on this machine."""

import os

import pytest

import casebound
from casebound.core.layout import Layout
from casebound.pipeline import cluster
from casebound.results import to_csv
from support.projects import BOOTSTRAP, history, make, published, run, work

pytestmark = pytest.mark.skipif(os.name != "posix", reason="clusters run Linux")


def script(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def test_shards_on_a_cluster_give_the_bytes_of_one_job_beside_a_file_that_hides_a_standard_module(tmp_path):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    whole, split = (make(tmp_path / name, **{"the boot": BOOTSTRAP}) for name in ("whole", "split"))
    work(whole)
    work(split, shards=3)
    (split / ".casebound/analyses/the boot/causal/draws-2.parquet").unlink()
    (split / "random.py").write_text("raise SystemExit('this is not the standard module')")
    submit = script(tmp_path / "submit", 'unset CASEBOUND_RUN\nsh "$1" >/dev/null 2>&1 &\necho $!')  # as qsub does
    executor = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", submit, "--jobs", 3]
    run(split, "--shards", 3, "--", *executor, "--seconds-between-status-checks", 1, "--until", "shard")
    assert history(split)[-1]["steps"] == {"the boot": ["shard-2 causal"]}
    (split / "random.py").unlink()
    work(split, shards=3)

    assert published(split, timeless=True) == published(whole, timeless=True)
    expected = to_csv(casebound.analyse(whole / "the boot.yaml").estimates)
    assert published(whole)["results/the boot/estimates.csv"].decode() == expected


def test_a_refused_job_is_explained_in_the_schedulers_own_words(project, tmp_path):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    (project / "reports/asthma.html").unlink()
    script(tmp_path / "bin/sbatch", "echo 'sbatch: error: invalid partition specified: gpu' >&2\nexit 1")
    for name in ("sacct", "sacctmgr", "scancel", "scontrol", "sinfo", "squeue", "sshare"):
        script(tmp_path / "bin" / name, "exit 0")
    variables = {"PATH": f"{tmp_path / 'bin'}:{os.defpath}"}
    quickly = ["--slurm-init-seconds-before-status-checks", 1, "--slurm-no-account"]
    errors = run(project, "--slurm", "--", *quickly, status=1, env=variables).stderr
    ours = errors[errors.index("Error: asthma") :]
    assert "invalid partition specified: gpu" in ours
    assert "memory" not in ours


def test_a_job_that_never_started_is_explained_from_its_slurm_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job_log = tmp_path / "my work/.snakemake/slurm_logs/rule_fit/7.log"
    job_log.parent.mkdir(parents=True)
    job_log.write_text("Traceback (most recent call last):\nImportError: cannot import name 'Random' from 'random'\n")
    (tmp_path / "random.py").touch()
    (tmp_path / "mine.py").touch()
    log = tmp_path / "snakemake.log"
    log.write_text(f"Error in rule fit:\n    log: fit.log, {job_log} (check log file(s) for error details)\n")
    message = cluster.why_no_job_said(Layout(tmp_path), ["asthma"], [log])
    assert "cannot import name 'Random'" in message
    assert "where random.py can hide" in message
