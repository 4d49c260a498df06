"""What the Snakefile and its rules ask of casebound."""

import atexit
import json
import os
import re
import shlex
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from casebound.core.errors import InputError
from casebound.core.files import read_record
from casebound.core.layout import Layout, slug
from casebound.pipeline import warm
from casebound.pipeline.plan import Plan, Step
from casebound.pipeline.processes import end_with_parent
from casebound.pipeline.session import JOB, REQUEST, Session, reported

_HERE = Layout(Path())


def _only_reports(arguments: list[str]) -> bool:
    """Snakemake would put whatever files it finds in its report, and does not tell a Snakefile that it is to."""
    options = {argument.partition("=")[0] for argument in arguments}
    return bool(options & {"--report", "--reporter"}) and "--report-after-run" not in options


class Run:
    """The run that a Snakefile is parsed for. On a cluster's node that is the run which submitted the job."""

    command = shlex.join(JOB)

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self.workflow = workflow
        if workflow.is_main_process:
            request = json.loads(os.environ.pop(REQUEST, "{}"))
            if request:  # `casebound run` is the parent
                end_with_parent()
            origin, given = Path(request.get("origin", Path.cwd())), {**config, **request.get("given", {})}
            with reported():
                self.session = Session(Path.cwd(), origin, given)
                if _only_reports(sys.argv) and not self.session.is_current:
                    raise InputError("the results are missing or out of date. Run the workflow before `--report`.")
            atexit.register(self._close_idle)
        self.studies = {slug(name): study for name, study in Plan.read(_HERE).studies.items()}

    def start(self) -> None:
        with reported():
            if self.workflow.touch:
                raise InputError("`--touch` cannot make results current: they are judged by content, not by time.")
            self.session.start()
        if self.workflow.local_exec:
            self.session.warm_up()
        else:
            os.environ.pop(warm.ADDRESS, None)

    def close(self, succeeded: bool) -> None:
        with reported():
            if status := self.session.close(succeeded):
                sys.exit(status)

    def _close_idle(self) -> None:
        """Snakemake calls no handler when there is nothing to do."""
        executed = self.workflow.scheduler and not self.workflow.dryrun
        if executed and self.session.is_current and not self.session.closed:
            self.session.close()

    def names(self, plain: bool) -> str:
        """A pattern for the studies whose own names can, or cannot, stand in a Snakemake path."""
        names = [wildcard for wildcard, study in self.studies.items() if (wildcard == study.name) == plain]
        return "|".join(map(re.escape, names)) or "(?!)"

    def sources(self, wildcards: Any) -> list[str]:
        """The study file and its data, for Snakemake's own graphs and summaries. It cannot take a path with braces."""
        inspection = self.studies[wildcards.study].inspection
        paths = [inspection.path, *(place for place, checksum in inspection.seen.items() if checksum)]
        return [path for path in paths if not {"{", "}"} & set(path)]

    def captions(self, wildcards: Any) -> dict[str, str]:
        """Each figure's caption for `snakemake --report`, escaped so that reStructuredText leaves it as text."""
        catalogue = read_record(_HERE.folder(self.studies[wildcards.study].name) / "catalogue.json")
        return {
            Path(figure["files"][0]).stem: re.sub(r"([^\w\s]|_)", r"\\\1", " ".join(figure["caption"].split()))
            for figure in catalogue.get("figures", [])
        }

    def finished(self, _: Any) -> list[str]:
        return [str(_HERE.receipt(study.name, "render")) for study in self.studies.values()]

    def needs(self, rule: str) -> Callable[[Any], list[str]]:
        def receipts(wildcards: Any) -> list[str]:
            name = self.studies[wildcards.study].name
            return [str(_HERE.receipt(name, need)) for need in self._step(rule, wildcards).needs]

        return receipts

    def resource(self, rule: str, name: str) -> Callable[[Any], int]:
        return lambda wildcards: getattr(self._step(rule, wildcards), name)

    def _step(self, rule: str, wildcards: Any) -> Step:
        return self.studies[wildcards.study].steps[f"shard-{wildcards.shard}" if rule == "shard" else rule]
