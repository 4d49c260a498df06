"""Long work split into jobs, here and through a cluster executor."""

import io
from contextlib import redirect_stdout

import pytest

import casebound
from casebound.pipeline.processes import signs_of_life
from casebound.pipeline.session import Session
from casebound.results import to_csv
from casebound.study.load import load_study
from support.projects import BOOTSTRAP, history, make, published, run, wait_for

SUBMIT = '#!/bin/sh\nsh "$1" >/dev/null 2>&1 &\necho $!\n'


def steps(folder, **config):
    session = Session(folder, folder, config)
    session.lock.release()
    return session.plan.studies["boot"].steps.values()


def blocks(folder):
    return load_study(folder / "boot.yaml").analyses["causal"].workload(200).blocks


def test_short_work_stays_one_job_and_long_work_is_split_into_jobs_that_share_its_blocks(tmp_path):
    folder = make(tmp_path, boot=BOOTSTRAP)
    assert not any(step.shard for step in steps(folder))
    assert len([step for step in steps(folder, shards=1000) if step.shard]) == blocks(folder)

    (folder / "boot.yaml").write_text(BOOTSTRAP.replace("1000", "1000000"))
    shards = [step.shard for step in steps(folder, shard_seconds=1) if step.shard]
    assert len(shards) > 2
    assert [block for shard in shards for block in range(shard["first"], shard["stop"])] == list(range(blocks(folder)))


def test_results_are_the_same_bytes_for_one_core_two_cores_and_shards_on_a_cluster(tmp_path):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    folder = make(tmp_path, **{"the boot": BOOTSTRAP})
    (submit := tmp_path / "submit").write_text(SUBMIT)
    submit.chmod(0o755)
    cluster = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", submit, "--jobs", 3]
    run(folder, "--out", "one", "--cores", 1)
    run(folder, "--out", "two", "--cores", 2, "--shards", 4)
    run(folder, "--out", "cluster", "--shards", 3, "--", *cluster, "--seconds-between-status-checks", 1)

    for out, count in (("one", 0), ("two", 4), ("cluster", 3)):
        assert sum(step.startswith("shard") for step in history(folder / out)[-1]["steps"]["the boot"]) == count
    one = published(folder / "one", timeless=True)
    assert published(folder / "two", timeless=True) == one
    assert published(folder / "cluster", timeless=True) == one
    assert one["results/the boot/estimates.csv"].decode() == to_csv(
        casebound.analyse(folder / "the boot.yaml").estimates
    )


def test_a_long_step_says_that_it_is_still_at_work_at_doubling_intervals():
    with redirect_stdout(io.StringIO()) as printed, signs_of_life("boot: still fitting", first=0.01):
        wait_for(lambda: "0.04 s" in printed.getvalue())
    assert printed.getvalue().splitlines()[:3] == [
        f"boot: still fitting, after {wait} s" for wait in (0.01, 0.02, 0.04)
    ]
