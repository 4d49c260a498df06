"""Small projects in temporary folders, and real processes that run them."""

import hashlib
import io
import json
import os
import secrets
import subprocess
import sys
import time
from contextlib import chdir, redirect_stderr, redirect_stdout
from unittest import mock

import numpy as np
import pandas as pd
from click.testing import CliRunner

from casebound.audit.records import sealed
from casebound.cli import main
from casebound.core.files import write_record
from casebound.core.home import ROOT
from casebound.core.layout import Layout, slug
from casebound.pipeline import closing, jobs, opening
from casebound.pipeline.survey import Survey

CASEBOUND = [sys.executable, "-P", "-m", "casebound"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
PUBLISHING = ["estimates", "claims", "figures", "tables", "report", "manifest"]
STEPS = [*(f"{rule} {name}" for name in ("risk", "crude") for rule in ("prepare", "fit", "simulate")), *PUBLISHING]
"""Those of `ASTHMA`."""
VARIABLES = {"PYTHONDONTWRITEBYTECODE": ""}
"""So that hundreds of processes do not each compile casebound afresh."""
BARE_PATH = os.defpath if os.name == "posix" else os.path.expandvars(r"%SystemRoot%\System32")
MARK = "Zebedee"
"""In every person's row, and so in nothing that is published."""

# 60 of 100 cases and 40 of 100 controls with an age are exposed: the odds ratio is (60 * 60) / (40 * 40) = 2.25.
ASTHMA = """\
title: Smoking and asthma
data: people.csv
outcome: case
exposure: smoker
prevalence: 0.1
analyses:
  risk: {method: risk, covariates: [age], draws: 2000}
  crude: {method: association}
claims:
  - {claim: Cases, source: Table 1, printed: 101, analysis: crude, quantity: count, stratum: cases}
"""
TABLE = """\
data: {table: {cases: {exposed: 60, unexposed: 40}, controls: {exposed: 40, unexposed: 60}}}
analyses:
  crude: {method: association}
"""
BOOTSTRAP = """\
data: people.csv
outcome: case
exposure: smoker
analyses:
  causal: {method: causal, covariates: [age], replicates: 1000, grid: 5}
"""


def write_people(path):
    """200 complete rows, and one exposed case with no age."""
    case = np.repeat([1, 1, 0, 0, 1], [60, 40, 40, 60, 1])
    smoker = np.repeat([1, 0, 1, 0, 1], [60, 40, 40, 60, 1])
    age = np.append(np.random.default_rng(1).uniform(20, 70, 200).round(4), np.nan)
    path.parent.mkdir(parents=True, exist_ok=True)
    names = [f"{MARK} {number}" for number in range(201)]
    pd.DataFrame({"name": names, "case": case, "smoker": smoker, "age": age}).to_csv(path, index=False)


def make(folder, **studies):
    """A project whose config file lists every study file beside it."""
    write_people(folder / "people.csv")
    (folder / "config").mkdir()
    (folder / "config" / "config.yaml").write_text("studies: ['*.yaml']\n")
    for name, text in studies.items():
        (folder / f"{name}.yaml").write_text(text, encoding="utf-8")
    return folder


def edit(path, old, new):
    """Change a file, and leave it looking older than anything made from it."""
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    os.utime(path, (1e9, 1e9))


def execute(command, folder, status=0, **options):
    """The environment's own programs are kept off PATH, as they are for someone who has not activated it."""
    variables = {**os.environ, **VARIABLES, "PATH": BARE_PATH, **options.pop("env", {})}
    options = {"capture_output": True, "encoding": "utf-8", "errors": "replace", "timeout": 300, **options}
    done = subprocess.run(command, cwd=folder, env=variables, **options)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stdout + done.stderr
    return done


def run(folder, *arguments, **options):
    return execute([*CASEBOUND, "run", *map(str, arguments)], folder, **options)


def snakemake(folder, *arguments, **options):
    return execute([*SNAKEMAKE, "--cores", "2", *arguments], folder, **options)


def invoke(*arguments, status=0):
    """A command that starts no job, in this process."""
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def plan(folder, **config):
    return Survey(Layout(folder), folder, config).plan(secrets.token_hex(8))


def stale(folder):
    """The steps that a run would make now, by study."""
    return {name: study.stale for name, study in plan(folder).studies.items()}


def work(folder, status=0, cores=1, **config):
    """A run's jobs, one after another in this process: much quicker than through Snakemake. Returns what they say."""
    layout = Layout(folder)
    planned = plan(folder, **config)
    printed = io.StringIO()
    variables = mock.patch.dict(os.environ, {jobs.TOKEN: planned.token})
    with variables, chdir(folder), redirect_stdout(printed), redirect_stderr(printed):
        opening.open_run(layout, planned)
        opening.withdraw_stale(layout, planned)
        for name, study in planned.studies.items():
            for step in map(study.steps.get, study.stale):
                names = [slug(each) for each in (name, step.analysis) if each]
                shard = [str(step.shard.number)] if step.shard else []
                if jobs.perform([step.rule, *names, *shard, str(cores)], is_warm=True):
                    break
        if all(layout.manifest(name).exists() for name in planned.studies):
            jobs.perform(["index", "1"], is_warm=True)
        found = closing.close_run(layout, planned)
    assert found == status, printed.getvalue()
    return printed.getvalue()


def snapshot(folder):
    """Every file and folder but Snakemake's own, with its time and content."""
    paths = [path for path in folder.rglob("*") if ".snakemake" not in path.parts]
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) if path.is_file() else None for path in paths}


def manifest(folder, study="asthma"):
    return json.loads((folder / "results" / study / "manifest.json").read_text(encoding="utf-8"))


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def forge(folder, change):
    """Rewrite the manifest so that it vouches for the files as they are now."""
    record = manifest(folder)
    change(record)
    for file in record["outputs"]:
        file["sha256"] = sha256(folder / file["path"])
    write_record(folder / "results/asthma/manifest.json", sealed(record))


def history(folder):
    return [json.loads(line) for line in (folder / "results" / "history.jsonl").read_text().splitlines()]


def published(folder, timeless=False):
    """Every file under results/ and reports/. `timeless` leaves out those that hold times."""
    paths = [path for top in ("results", "reports") for path in (folder / top).rglob("*") if path.is_file()]
    paths = [path for path in paths if path.name != ".snakemake_timestamp"]
    if timeless:
        paths = [path for path in paths if not {"manifest.json", "history.jsonl", ".history"} & set(path.parts)]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def wait_for(condition, process=None):
    deadline = time.monotonic() + 300
    while not condition():
        assert process is None or process.poll() is None, "the run ended first"
        assert time.monotonic() < deadline
        time.sleep(0.005)
