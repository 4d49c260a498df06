"""What the Snakefile and its rules ask of casebound. It uses nothing of Snakemake's but what a Snakefile may."""

import atexit
import gc
import json
import os
import re
import secrets
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from casebound.core import system
from casebound.core.errors import InputError
from casebound.core.files import read_record
from casebound.core.layout import Layout, slug
from casebound.pipeline import closing, console, jobs, opening, ownership, receipts, warm
from casebound.pipeline.launch import REQUEST
from casebound.pipeline.plan import Plan, Step
from casebound.pipeline.processes import end_with
from casebound.pipeline.survey import Survey

Files = Callable[[Any], list[str]]
_OWN_TOKEN = secrets.token_hex(8)
_INDEX = "reports/index.html"
_FAILED: list[int] = []
"""The exit status of each module whose run failed."""


class Run:
    """The run that a Snakefile is read for. On a cluster's node, that is the run which submitted the job.

    `index` is the path that Snakemake gives the index, which shows any `prefix` of a module.
    """

    def __init__(self, config: Mapping[str, Any], index: str) -> None:
        system.print_any_text()
        if REQUEST in os.environ:  # `casebound run` started Snakemake with the collector off
            gc.freeze()
            gc.enable()
        self._prefix = str(index).replace("\\", "/").removesuffix(_INDEX)
        self._layout = Layout((Path.cwd() / self._prefix).resolve())
        self._closed = False
        self._has_plan = self._layout.plan.exists()
        folder = [f"{jobs.PREFIX}{self._prefix}"] if self._prefix else []
        self.command = system.shell_words([*warm.JOB, *folder])
        token = os.environ.setdefault(jobs.TOKEN, _OWN_TOKEN)
        if token != _OWN_TOKEN:
            os.environ.pop(warm.ADDRESS, None)  # a cluster's job works where its scheduler put it
        if token != _OWN_TOKEN and opening.has_opened(self._layout, token):
            self._plan = Plan.read(self._layout.plan)
            self.has_work = self._times_mislead = False
            return
        with console.reported():
            self._plan = self._survey(config, token)
            # A failed analysis fails every run until it is mended, and Snakemake reports nothing of a run with no job.
            self.has_work = not self._plan.is_current or closing.has_failed_analysis(self._layout, self._plan)
            self._times_mislead = self._has_newer_input()
            self._propose()
        if token == _OWN_TOKEN:
            self._warm_up()
            atexit.register(self._close_in_a_module)

    def _survey(self, config: Mapping[str, Any], token: str) -> Plan:
        if self._prefix and not self._prefix.endswith("/"):
            raise InputError(f"the module's prefix '{self._prefix}' must name a folder. End it with a slash.")
        request = json.loads(os.environ.pop(REQUEST, "{}"))
        if request:
            end_with(request["process"])
        origin = Path(request.get("origin", Path.cwd()))
        survey = Survey(self._layout, origin, {**config, **request.get("given", {})})
        if survey.unchecked:
            print(f"Checking {', '.join(survey.unchecked)}", file=sys.stderr, flush=True)
        return survey.plan(token)

    def _propose(self) -> None:
        """Leave the plan in a temporary folder, as the newer input that makes Snakemake run `begin`."""
        if not Path(os.environ.get(jobs.PROPOSALS, os.devnull)).is_dir() or self._plan.token != _OWN_TOKEN:
            os.environ[jobs.PROPOSALS] = tempfile.mkdtemp(prefix="casebound-")
            atexit.register(shutil.rmtree, os.environ[jobs.PROPOSALS], ignore_errors=True)
        self.proposal = jobs.proposal(self._prefix)
        self._plan.write(self.proposal)
        steps = [self._plan.index, *(step for study in self._plan.studies.values() for step in study.steps.values())]
        files = [self._layout.plan, *(self._layout.root / output for step in steps for output in step.outputs)]
        newer = max(time.time(), max(map(_modified, files)) + 0.01)  # even if that disk's clock is ahead
        os.utime(self.proposal, (newer, newer))

    def _warm_up(self) -> None:
        busy = [study for study in self._plan.studies.values() if study.stale]
        if busy:
            rules = dict.fromkeys(study.steps[name].rule for study in busy for name in study.stale)
            methods = dict.fromkeys(each.method for study in busy for each in study.inspection.analyses)
            warm.start(warm.modules(rules, methods))

    # What makes a job run

    def plan(self, rule: str) -> Files:
        """The plan, which holds each job's settings. For a job whose results hold by content, it counts as old."""

        def plan_file(wildcards: Any) -> list[str]:
            path = self._layout.relative(self._layout.plan)
            if self.has_work and (rule == "index" or self._is_stale(rule, wildcards)):
                return [path]
            return [ancient(path)] if self._has_plan else []

        return plan_file

    def by_content(self, path: str) -> str:
        """A file of an earlier job. Its time is ignored where copying or touching has made times misleading."""
        return ancient(path) if self._times_mislead else path

    def _is_stale(self, rule: str, wildcards: Any) -> bool:
        return self._step(rule, wildcards).name in self._plan.study(wildcards.study).stale

    def _has_newer_input(self) -> bool:
        """Whether a step that holds has an input which is newer than one of its outputs."""
        root = self._layout.root
        edges = []
        for study in self._plan.studies.values():
            for name, step in study.steps.items():
                if name not in study.stale:
                    edges += [(study.steps[need].outputs, step.outputs) for need in step.needs]
                    edges += [(step.outputs, self._plan.index.outputs)] * self._plan.is_current
        return any(
            max(_modified(root / path) for path in inputs) > min(_modified(root / path) for path in outputs)
            for inputs, outputs in edges
        )

    # Files

    def studies(self, listed: bool | None = None) -> str:
        """A pattern for the studies' wildcards: all, or those whose results Snakemake can or cannot be told of."""
        names = [slug(name) for name, study in self._plan.studies.items() if listed in (None, study.is_listed)]
        return "|".join(map(re.escape, names)) or "(?!)"

    def study_files(self, _: Any) -> list[str]:
        """Every study file."""
        return self._sources([study.inspection.path for study in self._plan.studies.values()])

    def data(self, wildcards: Any) -> list[str]:
        """An analysis's study file and data files."""
        inspection = self._plan.study(wildcards.study).inspection
        analysis = next(each for each in inspection.analyses if slug(each.name) == wildcards.analysis)
        return self._sources([inspection.path, *analysis.files])

    def draws(self, wildcards: Any) -> list[str]:
        """An analysis's draws.parquet, or a draws-N.parquet for each shard. None if it does not resample."""
        return self._outputs(wildcards, ("resample", "shard"), wildcards.analysis)

    def findings(self, wildcards: Any) -> list[str]:
        """Each analysis's findings.json. One that was skipped has only a sample.parquet, which says why."""
        study = self._plan.study(wildcards.study)
        return [self.by_content(study.steps[need].outputs[0]) for need in study.steps["claims"].needs]

    def estimates(self, wildcards: Any) -> list[str]:
        """Each analysis's estimates.csv."""
        return [path for path in self._outputs(wildcards, ("simulate",)) if path.endswith(".csv")]

    def explanations(self, wildcards: Any) -> list[str]:
        """The study's explanations.csv, if it has one."""
        return self._outputs(wildcards, ("explanations",))

    def manifests(self, _: Any) -> list[str]:
        """Each study's manifest, or the digests of one that Snakemake cannot be told of."""
        steps = [(study.is_listed, study.steps["manifest"]) for study in self._plan.studies.values()]
        return [self.by_content(step.outputs[0] if is_listed else step.receipt) for is_listed, step in steps]

    def _outputs(self, wildcards: Any, rules: Sequence[str], analysis: str | None = None) -> list[str]:
        steps = [step for step in self._plan.study(wildcards.study).steps.values() if step.rule in rules]
        own = [step for step in steps if not analysis or slug(step.analysis or "") == analysis]
        return [self.by_content(path) for step in own for path in step.outputs]

    def _sources(self, places: Sequence[str]) -> list[str]:
        """They are judged by content. Snakemake cannot take a path with braces, so those are left out."""
        here = Path.cwd()
        paths = [Path(place) for place in places]
        if not self._prefix:
            paths = [path.relative_to(here) if path.is_relative_to(here) else path for path in paths]
        return [ancient(path.as_posix()) for path in paths if not {"{", "}"} & set(str(path))]

    def resource(self, rule: str, name: str) -> Callable[[Any], int]:
        """A job's `threads`, `mem_mb` or `minutes`."""
        return lambda wildcards: getattr(self._step(rule, wildcards), name)

    def _step(self, rule: str, wildcards: Any) -> Step:
        return self._plan.study(wildcards.study).step(rule, wildcards.get("analysis"), wildcards.get("shard"))

    # snakemake --report

    def category(self, wildcards: Any) -> str:
        """The study's name. Snakemake asks only while it writes its report, so stale results are refused here."""
        study = self._plan.study(wildcards.study)
        with console.reported():
            if receipts.stale_steps(self._layout, study.name, study.steps):
                raise InputError("the results are missing or out of date. Run the workflow before `--report`.")
        return study.name

    def caption(self, wildcards: Any) -> dict[str, str]:
        """A figure's label: its caption in the study's report."""
        catalogue = read_record(self._layout.folder(wildcards.study) / "catalogue.json")
        captions = {Path(figure["files"][0]).stem: figure["caption"] for figure in catalogue["figures"]}
        return {"figure": wildcards.figure, "caption": captions[wildcards.figure].replace("{", "(").replace("}", ")")}

    # The start and the end

    def start(self) -> None:
        """Take the folder's lock."""
        with console.reported():
            self._lock = ownership.take(self._layout, self._plan)
            if not self.has_work:  # Snakemake was asked to force jobs, and there is no `begin`
                opening.open_run(self._layout, self._plan)
        os.environ["PYTHONSAFEPATH"] = "1"  # a cluster's job must not import the folder's own `random.py`
        if not self.has_work:
            warm.start(warm.modules())

    def close(self, failed: bool, logs: Sequence[str] = ()) -> None:
        """Record the run, say how it went, and exit with its status if that is not 0."""
        self._closed = True
        with console.reported():
            if opening.has_opened(self._layout, self._plan.token):
                status = closing.close_run(self._layout, self._plan, failed, list(map(Path, logs)))
                if status:
                    sys.exit(status)
            elif ownership.owns(self._layout, self._plan.token):
                ownership.give_up(self._layout)
                if not failed:
                    raise InputError(
                        "no job was run. `--touch` cannot make results current: they are judged by content."
                    )

    def _close_in_a_module(self) -> None:
        """Snakemake calls no handler of a module's, and would exit with 0 after an analysis had failed."""
        if self._closed:
            return
        try:
            self.close(failed=False)
        except SystemExit as ending:
            _FAILED.append(ending.code if isinstance(ending.code, int) else 1)


def _modified(path: Path) -> float:
    """The time that Snakemake gives a file or a folder, or 0 if there is none."""
    stamp = path / ".snakemake_timestamp"
    try:
        return (stamp if stamp.exists() else path).stat().st_mtime
    except OSError:
        return 0


@atexit.register
def _exit_with_failure() -> None:
    """This runs after every `Run` has closed and cleaned up. An exit handler has no gentler way to set the status."""
    if _FAILED:
        sys.stdout.flush()
        os._exit(min(_FAILED))
