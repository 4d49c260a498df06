"""The paths that Windows and macOS take, as far as any system can test them."""

import io
import sys
from pathlib import Path

import pytest

from casebound.core import files, system
from casebound.core.layout import slug
from casebound.pipeline import warm
from casebound.pipeline.config import configure
from support.projects import TABLE, invoke, make, published, run


@pytest.mark.usefixtures("own_imports")
def test_a_run_that_cannot_fork_gives_the_same_bytes_in_another_folder_and_zone_on_one_core(finished, tmp_path):
    variables = {"TZ": "Asia/Tokyo", system.NO_FORK: "1"}
    run(tmp_path, finished / "asthma.yaml", "--out", "else where", "--cores", 1, env=variables)
    ours = published(tmp_path / "else where", timeless=True)
    assert ours == published(finished, timeless=True)
    assert {".svg", ".pdf", ".png", ".xlsx", ".docx", ".tex", ".html"} <= {Path(name).suffix for name in ours}
    assert [path.name for path in tmp_path.iterdir()] == ["else where"]
    assert "Verified" in invoke("verify", tmp_path / "else where")


def test_a_job_that_cannot_reach_the_warm_process_is_left_to_do_its_own_work(tmp_path, monkeypatch):
    monkeypatch.setenv(warm.ADDRESS, f"key {tmp_path / 'gone'}")
    assert warm.delegate(["index", "1"], sys.stdout) is None


def test_a_command_for_cmd_exe_is_quoted_with_double_quotes(monkeypatch):
    monkeypatch.setattr(system, "WINDOWS", True)
    words = [r"C:\Users\R&D (old)\python.exe", "-m", "casebound.pipeline"]
    assert system.shell_words(words) == r'"C:\Users\R&D (old)\python.exe" -m casebound.pipeline'


@pytest.mark.parametrize("name", ["con", "AUX", "nul.v2", "COM1", "lpt9", "trial."])
def test_a_name_that_windows_reserves_names_no_folder(name):
    assert system.is_reserved(name)
    assert not system.is_reserved(slug(name))
    assert slug(f"{name}x".replace(".", "")) == f"{name}x".replace(".", "")


@pytest.mark.skipif(system.WINDOWS, reason="Windows cannot make the file")
def test_a_study_with_a_reserved_name_is_refused_on_windows_alone(tmp_path, monkeypatch):
    make(tmp_path, aux=TABLE)
    assert not configure(tmp_path, {})[1]
    monkeypatch.setattr(system, "WINDOWS", True)
    assert "cannot be named 'aux'" in str(configure(tmp_path, {})[1][0])


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    refusals = [PermissionError(13, "in use")] * 2
    replace = Path.replace

    def in_use_at_first(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(system, "WINDOWS", True)
    monkeypatch.setattr(Path, "replace", in_use_at_first)
    files.write_text(tmp_path / "estimates.csv", "a\nb\n")
    assert (tmp_path / "estimates.csv").read_bytes() == b"a\nb\n"


@pytest.mark.parametrize(("asked", "expected"), [("cp1252", rb"\u5598 \u2264"), ("", "喘 ≤".encode())])
def test_any_label_can_be_printed_and_a_pipe_gets_utf8_unless_the_user_says_otherwise(monkeypatch, asked, expected):
    pipe = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setenv("PYTHONIOENCODING", asked)
    monkeypatch.setattr(sys, "stdout", pipe)
    monkeypatch.setattr(sys, "stderr", pipe)
    system.print_any_text(pipes_in_utf8=True)
    pipe.write("喘 ≤")
    assert pipe.buffer.getvalue() == expected
