"""Killed runs, full disks, failing studies and rival runs, with real processes."""

import os
import re
import resource
import signal
import subprocess
from contextlib import contextmanager, suppress

import psutil
import pytest

from support.projects import (
    BOOTSTRAP,
    CASEBOUND,
    SNAKEMAKE,
    TABLE,
    edit,
    history,
    invoke,
    make,
    published,
    run,
    snakemake,
    wait_for,
)


@contextmanager
def under_way(folder, command=(*CASEBOUND, "run")):
    """A run in a process group of its own, all of which is killed on leaving."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet, start_new_session=True) as process:
        try:
            yield process
        finally:
            started = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            wait_for(lambda: not any(map(is_alive, started)))  # on a busy machine, dying takes a while


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.usefixtures("own_imports")
def test_runs_killed_at_one_point_after_another_leave_no_half_result_and_the_next_resumes(finished, project):
    expected, work = published(finished, timeless=True), project / ".casebound/work/asthma"
    (work / "prepare.json").unlink()
    moments = [
        lambda: not (project / "reports/asthma.html").exists(),
        lambda: (work / "fit.json").exists(),
        lambda: any(work.glob("render.*.partial/results/asthma/figures/*")),
    ]
    for moment in moments:
        with under_way(project) as process:
            wait_for(moment, process)
        assert published(project, timeless=True).items() <= expected.items()
        invoke("verify", project, status=1)
    snakemake(project)
    assert published(project, timeless=True) == expected
    assert [entry["outcome"] for entry in history(project)] == ["done", *["interrupted"] * 3, "done"]
    assert history(project)[-1]["steps"] == {"asthma": ["render"]}
    assert not any(project.rglob("*.partial"))
    invoke("verify", project)


@pytest.mark.usefixtures("own_imports")
@pytest.mark.parametrize(("first", "second"), [(SNAKEMAKE, run), ([*CASEBOUND, "run"], snakemake)])
def test_a_second_run_is_told_of_the_first_and_no_job_outlives_its_run(tmp_path, first, second):
    folder = make(tmp_path, long=BOOTSTRAP.replace("1000", "1000000"))
    with under_way(folder, [*first, "--cores", "1"]) as process:
        wait_for((folder / ".casebound/logs/long/simulate.log").exists, process)
        assert "another run is under way" in second(folder, status=1).stderr
        jobs = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        wait_for(lambda: not any(map(is_alive, jobs)))
    assert not (folder / ".casebound/work/long/simulate.json").exists()  # they were ended, and did not just finish


@pytest.mark.usefixtures("own_imports")
def test_a_full_disk_is_named_and_leaves_nothing_that_passes_for_a_result(finished, project):
    """A limit on the size of a file fails a write half way, as a full disk does."""
    limit = (finished / "reports/asthma.html").stat().st_size // 2
    (project / "reports/asthma.html").unlink()
    failed = run(project, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "File too large" in failed.stderr
    assert not any("asthma" in name for name in published(project))
    run(project)
    assert published(project, timeless=True) == published(finished, timeless=True)


@pytest.mark.parametrize("start", [run, snakemake])
def test_a_failing_study_says_why_and_loses_its_old_results_while_the_others_finish(project, start):
    rows = (project / "people.csv").read_text().splitlines()
    separated = [f"{rows[0]},ward", *(f"{row},{number / 1000 + (number < 100)}" for number, row in enumerate(rows[1:]))]
    (project / "people.csv").write_text("\n".join(separated))
    edit(project / "asthma.yaml", "[age]", "[age, ward]")
    (project / "table.yaml").write_text(TABLE)
    errors = start(project, status=2).stderr
    assert "Error: asthma: analysis 'risk'" in errors
    assert "ward" in errors
    assert not any("asthma" in name for name in published(project))
    index = (project / "reports/index.html").read_text(encoding="utf-8")
    assert "table.html" in index
    assert "asthma.html" not in index
    assert not re.search(r"\bward\b", index)  # a message may quote the data, so it stays on the console
    assert "missing: results/asthma/manifest.json" in invoke("verify", project, status=1)
