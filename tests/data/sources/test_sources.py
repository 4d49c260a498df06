import hashlib
import socket
import threading
from dataclasses import asdict
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest

from casebound.data import formats
from casebound.data.coding.terms import Basis
from casebound.data.prepare import prepare
from casebound.data.sample import Generated, Skipped
from casebound.data.sources import download, generators, locate
from casebound.data.sources.locate import Dataset
from casebound.study.load import load_study
from support.inputs import CLEAN, cells, people, refusal, run, sample_of, write

ROLES = {"outcome": "status", "exposure": "smoker"}
TABLE = {"table": {"cases": {"exposed": 1, "unexposed": 2}, "controls": {"exposed": 3, "unexposed": 4}}}


@pytest.fixture
def server():
    """A loopback server that answers each path from `files`, and lists what was asked of it."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.asked.append(self.path)
            self.send_response(200 if self.path in httpd.files else 404)
            self.end_headers()
            self.wfile.write(httpd.files.get(self.path, b""))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.files, httpd.asked, httpd.url = {"/a.csv": CLEAN.encode()}, [], f"http://127.0.0.1:{httpd.server_port}"
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield httpd
        httpd.shutdown()


@pytest.fixture
def folder(tmp_path, monkeypatch, server):
    """An empty project whose only data set is on the loopback server. Returns its folder of external data."""
    entry = Dataset("a", "a.csv", "Made up", "CC0", f"{server.url}/a.csv", hashlib.sha256(CLEAN.encode()).hexdigest())
    monkeypatch.setattr(locate, "datasets", lambda: {"a": entry})
    monkeypatch.setattr(locate, "ROOT", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CASEBOUND_DATA", raising=False)
    monkeypatch.delenv("CASEBOUND_OFFLINE")
    monkeypatch.setenv("no_proxy", "*")
    return tmp_path / "data" / "external"


def test_fetch_saves_a_checked_file_once_and_studies_then_find_it(folder, server):
    assert [run("fetch").exit_code, run("fetch").exit_code] == [0, 0]
    assert (server.asked, [path.name for path in folder.iterdir()]) == (["/a.csv"], ["a.csv"])
    sample = prepare(load_study(ROLES | {"data": {"dataset": "a"}}))["crude"]
    assert (cells(sample), sample.summary.source, sample.summary.licence) == ([2, 1, 1, 3], "Made up", "CC0")


@pytest.mark.parametrize(("files", "expected"), [({"/a.csv": CLEAN.encode()[:-9]}, "checksum"), ({}, "404")])
def test_a_failed_download_leaves_no_file(folder, server, files, expected):
    server.files = files
    result = run("fetch")
    assert (result.exit_code, list(folder.glob("*"))) == (1, [])
    assert expected in result.stderr


def test_fetch_does_nothing_offline(folder, server, monkeypatch):
    monkeypatch.setenv("CASEBOUND_OFFLINE", "1")
    assert (run("fetch").exit_code, server.asked, folder.exists()) == (0, [], False)


@pytest.mark.parametrize("listens", [False, True])
def test_a_server_that_refuses_or_stays_silent_is_a_clear_failure(folder, monkeypatch, listens):
    monkeypatch.setattr(download, "TIMEOUT", 0.1)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        result = run("fetch", "--mirror", f"http://127.0.0.1:{own.getsockname()[1]}")
    assert result.exit_code == 1
    assert "cannot be reached" in result.stderr


def test_a_file_with_the_wrong_checksum_is_refused_and_left_alone(folder, server):
    folder.mkdir(parents=True)
    path = write(folder, CLEAN + "case,yes,50,Bern\n", "a.csv")
    assert "checksum is wrong" in refusal(prepare, load_study(ROLES | {"data": {"dataset": "a", "optional": True}}))
    assert (run("fetch").exit_code, server.asked) == (1, [])
    assert path.read_text("utf-8").endswith("50,Bern\n")


def test_the_named_folder_is_searched_first(folder, tmp_path, monkeypatch):
    run("fetch")
    monkeypatch.setenv("CASEBOUND_DATA", str(tmp_path))
    path = write(tmp_path, CLEAN, "a.csv")
    assert locate.data_files(load_study({"data": {"dataset": "a"}}))[0].path == path


def test_an_installed_package_is_never_written_to(tmp_path, monkeypatch):
    monkeypatch.setattr(locate, "ROOT", locate.PACKAGE / "_project")
    monkeypatch.chdir(tmp_path)
    assert locate.download_folder() == tmp_path / "data" / "external"


def test_an_absent_data_set_is_an_error_unless_it_is_optional(folder):
    assert "casebound fetch" in refusal(prepare, load_study(ROLES | {"data": {"dataset": "a"}}))
    skipped = prepare(load_study(ROLES | {"data": {"dataset": "a", "optional": True}}))["crude"]
    assert isinstance(skipped, Skipped)
    assert "casebound fetch" in skipped.notice


def test_a_stand_in_runs_once_and_only_while_the_data_set_is_absent(folder, monkeypatch):
    calls = []

    def generate(keys, random):
        calls.append(keys)
        return Generated(people(age=[1, 2, 3, 4]), "stand-in", "Made up.")

    monkeypatch.setattr(generators, "generator", lambda name: generate)
    declared = next(one.data.stand_in for one in load_study("rio").analyses.values() if one.data.stand_in)
    study = load_study(ROLES | {"data": {"dataset": "a", "stand_in": declared, "status": "real"}})
    summary = prepare(study)["crude"].summary
    assert (summary.status, summary.source, len(calls)) == ("stand-in", "", 1)
    assert "casebound fetch" in summary.notice
    run("fetch")
    assert (prepare(study)["crude"].summary.status, len(calls)) == ("real", 1)


def test_the_pinned_checksums_are_those_of_the_public_files(external):
    public = [entry for entry in locate.datasets().values() if entry.url]
    assert len(public) == 5
    for entry in public:
        assert hashlib.sha256((external / entry.file).read_bytes()).hexdigest() == entry.sha256


def test_a_file_is_read_once_and_its_summary_holds_no_folder(tmp_path, monkeypatch):
    reads, read = [], formats.read
    monkeypatch.setattr(formats, "read", lambda *arguments: reads.append(1) or read(*arguments))
    samples = prepare(load_study(ROLES | {"data": write(tmp_path, CLEAN), "covariates": "age"}))
    assert (len(samples), len(reads)) == (3, 1)
    assert tmp_path.name not in str(asdict(samples["adjusted"].summary))


def test_given_data_replaces_the_main_data_alone_and_keeps_its_options():
    analyses = {"printed": {"method": "association", "data": TABLE}, "own": {"method": "association"}}
    data = {"path": "a.csv", "missing": [9], "rename": {"Smokes": "smoker"}, "source": "Someone else"}
    frame = pd.DataFrame({"status": [1, 1, 0, 0, 0], "Smokes": [1, 0, 1, 0, 9]})
    samples = prepare(load_study(ROLES | {"data": data, "analyses": analyses}), frame)
    assert (cells(samples["printed"]), cells(samples["own"])) == ([1, 2, 3, 4], [1, 1, 1, 1])
    assert (samples["own"].summary.status, samples["own"].summary.source) == ("real", "")


@pytest.mark.parametrize("written", ["données {1}/a b.csv", "données {1}\\a b.csv", "donne\u0301es {1}/a b.csv"])
def test_a_path_is_relative_to_the_study_file_however_it_was_typed(tmp_path, written):
    (tmp_path / "données {1}").mkdir()
    write(tmp_path / "données {1}", CLEAN, "a b.csv")
    study = load_study(write(tmp_path, f"data: {written}\noutcome: status\nexposure: smoker", "s.yaml"))
    assert cells(prepare(study)["crude"]) == [2, 1, 1, 3]


def test_a_side_table_is_spelt_as_the_sample_and_may_lack_nothing(tmp_path):
    def population(text):
        keys = {"data": write(tmp_path, text), "cases": "new", "person_years": "years"}
        study = load_study(ROLES | {"strata": "age", "population": keys})
        return prepare(study, people(age=["50-54", "Older"] * 2))["incidence"].tables["population"]

    table = population("AGE;new;years\nolder;3;1.500,5\n50 – 54;4;2.000\n")
    assert table.to_dict("list") == {"new": [3, 4], "years": [1500.5, 2000], "age": ["Older", "50-54"]}
    assert "line 3, column 'new'" in refusal(population, "age,new,years\nOlder,3,1\n50-54,NA,2\n")


@pytest.mark.parametrize(
    ("at", "expected"),
    [({"aeg": 40}, "Did you mean 'age'?"), ({"age": 400}, "outside the data's range"), ({"sex": "femal"}, "'female'")],
)
def test_a_bad_profile_is_refused_before_any_fit(at, expected):
    frame = people(age=[30, 40, 50, 60], sex=["female", "male", "male", "male"])
    assert expected in refusal(lambda: prepare(load_study(ROLES | {"covariates": ["age", "sex"], "at": at}), frame))


def test_a_profile_matches_numbers_and_yes_or_no_in_any_spelling():
    frame = people(grade=[1.0, 2.0, 3.0, 1.0], ill=[True, False, True, True], flag=[0, 1, 1, 0])
    terms = load_study({"covariates": [{"factor": "grade"}, "ill", "flag"]}).analyses["adjusted"].covariates
    sample = sample_of(frame, covariates=terms)
    profile = Basis(terms, sample.columns, sample.count).profile(
        {"grade": 2.0, "ill": "No", "Flag": "yes"}, np.ones(4, bool)
    )
    assert profile == {"grade": "2", "ill": "false", "flag": 1}


def test_two_spellings_of_one_column_cannot_give_it_two_roles():
    assert "uses the column twice" in refusal(sample_of, people(age=[1, 2, 3, 4]), covariates="STATUS")
