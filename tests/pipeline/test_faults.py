"""Killed runs, full disks, failing jobs and rival runs."""

import errno
import subprocess
from contextlib import contextmanager, suppress

import psutil
import pytest

from casebound.core.layout import Layout
from casebound.pipeline import ownership
from casebound.report import render
from support.projects import (
    BOOTSTRAP,
    CASEBOUND,
    TABLE,
    history,
    invoke,
    make,
    plan,
    published,
    snakemake,
    wait_for,
    work,
)


@contextmanager
def under_way(folder, *arguments):
    """A run, all of whose processes are killed on leaving."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen([*CASEBOUND, "run", *arguments], cwd=folder, stdout=quiet, stderr=quiet) as process:
        try:
            yield process
        finally:
            started = []
            with suppress(psutil.NoSuchProcess):
                started = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
            for each in started:
                with suppress(psutil.NoSuchProcess):
                    each.kill()
            wait_for(lambda: not any(map(is_alive, started)))  # on a busy machine, dying takes a while


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def test_runs_killed_at_one_point_after_another_leave_no_half_result_and_the_next_resumes(finished, project):
    expected = published(finished, timeless=True)
    (project / ".casebound/analyses/asthma/risk/sample.parquet").unlink()
    moments = [
        lambda: not (project / "reports/asthma.html").exists(),
        lambda: any(project.glob("results/asthma/figures/*.svg")),
    ]
    for moment in moments:
        with under_way(project) as process:
            wait_for(moment, process)
        assert published(project, timeless=True).items() <= expected.items()
        invoke("verify", project, status=1)
    snakemake(project)
    assert published(project, timeless=True) == expected
    assert [entry["outcome"] for entry in history(project)] == ["done", "interrupted", "interrupted", "done"]
    assert not {"fit risk", "fit crude"} & set(history(project)[-1]["steps"]["asthma"])
    assert not (project / ".casebound/edited").exists()
    invoke("verify", project)


@pytest.mark.usefixtures("own_imports")
def test_a_second_run_is_told_of_the_first_and_no_job_outlives_its_run(tmp_path):
    folder = make(tmp_path, long=BOOTSTRAP.replace("1000", "1000000"))
    with under_way(folder, "--cores", "1") as process:
        wait_for(lambda: any(folder.glob(".casebound/logs/long/causal.[rs]*.log")), process)
        assert "another run is under way" in snakemake(folder, status=1).stderr
        jobs = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        wait_for(lambda: not any(map(is_alive, jobs)))
    assert not any(folder.glob(".casebound/analyses/long/causal/draws*"))  # they were ended, and did not just finish


def test_a_run_that_holds_no_lock_owns_its_folder_while_its_process_lives(project):
    """So it is in a module."""
    layout = Layout(project)
    first = plan(project)
    with subprocess.Popen([*CASEBOUND[:1], "-c", "input()"], stdin=subprocess.PIPE) as process:
        first.process.update(pid=process.pid, created=psutil.Process(process.pid).create_time())
        ownership.take(layout, first).release()
        with pytest.raises(ownership.BusyError):
            ownership.take(layout, plan(project))
        process.communicate(b"\n")
    ownership.take(layout, plan(project)).release()
    assert not ownership.owns(layout, first.token)


def test_a_full_disk_is_named_and_leaves_nothing_of_that_study_while_the_others_finish(finished, project, monkeypatch):
    write_report = render.write_report

    def fill_the_disk(result, provenance, folder, page, figures):
        if result.study.name == "table":
            return write_report(result, provenance, folder, page, figures)
        page.write_text("<html>half a page")
        raise OSError(errno.ENOSPC, "No space left on device")

    (project / "reports/asthma.html").unlink()
    (project / "table.yaml").write_text(TABLE)
    with monkeypatch.context() as patch:
        patch.setattr(render, "write_report", fill_the_disk)
        assert "No space left on device" in work(project, status=1)
    assert not any("asthma" in name for name in published(project))
    index = (project / "reports/index.html").read_text(encoding="utf-8")
    assert "table.html" in index
    assert "asthma.html" not in index
    assert "missing: results/asthma/manifest.json" in invoke("verify", project, status=1)
    work(project)
    assert published(project)["reports/asthma.html"] == published(finished)["reports/asthma.html"]
