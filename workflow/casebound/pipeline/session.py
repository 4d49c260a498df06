"""One run in one folder, from taking its lock to its closing summary."""

import json
import secrets
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from casebound.audit import environment, history
from casebound.audit.manifest import read_manifest, recorded_studies
from casebound.core.errors import InputError, Problem
from casebound.core.files import digest, read_record, remove, sha256
from casebound.core.layout import Layout
from casebound.pipeline import console, warm
from casebound.pipeline.config import configure
from casebound.pipeline.inspection import Inspection, context
from casebound.pipeline.jobs import describe
from casebound.pipeline.plan import Plan, holds, plan_study
from casebound.pipeline.standing import keep_edits, withdraw, write_index

# -P keeps a user's own `random.py` or `casebound/` in the current folder from being imported.
JOB = [sys.executable, "-P", "-m", "casebound.pipeline"]
REQUEST = "CASEBOUND_REQUEST"
"""The variable in which `casebound run` tells the Snakefile where it was started and what it was asked for."""


@contextmanager
def reported() -> Iterator[None]:
    """End the process with a message in place of a traceback: status 2 for bad input, 1 for a fault."""
    try:
        yield
    except InputError as error:
        console.errors(map(str, error.problems), error)
        sys.exit(2)
    except Timeout as error:
        folder = Path(error.lock_file).parents[1]
        console.errors([f"another run is under way in {folder}. Wait for it to finish, or use another folder."])
        sys.exit(1)
    except OSError as error:
        place = f" The file: {error.filename}" if error.filename else ""
        console.errors([f"the run {describe(error)}{place}"], error)
        sys.exit(1)


def lock(layout: Layout) -> FileLock:
    """Take the folder's lock. The system frees it when the process ends, however it ends."""
    layout.private.mkdir(mode=0o700, parents=True, exist_ok=True)
    held = FileLock(layout.private / "lock", blocking=False, thread_local=False)
    held.acquire()
    if not (ignore := layout.private / ".gitignore").exists():
        ignore.write_text("*\n")  # the prepared samples are people's rows
    return held


class Session:
    """Making one checks every study and deletes the receipts that no longer hold. Results stay until `start`."""

    def __init__(self, root: Path, origin: Path, given: Mapping[str, Any]) -> None:
        self.layout = layout = Layout(root)
        config, problems = configure(origin, given)
        if problems and not config.studies:
            raise InputError(problems)
        self.lock = lock(layout)
        self.began, self.closed = history.now(), False
        software = digest(environment.software())
        try:
            inspections = _inspect(layout, origin, config.studies, context(software, origin), problems)
        except (InputError, OSError) as error:
            if any(layout.manifest(name).exists() for name in config.studies):
                error.add_note("Nothing was run. The results here are an earlier run's, and may be out of date.")
            raise
        studies = {each.name: plan_study(layout, each, software, config) for each in inspections}
        with chdir(origin):
            kept, self.outdated = _earlier_studies(layout, studies)
        listed = [study.steps["render"].key for study in studies.values()]
        listed += [str(sha256(layout.manifest(name))) for name in kept]
        self.plan = Plan(
            secrets.token_hex(8), str(origin), environment.software(), studies, kept, digest(sorted(listed))
        )
        self.plan.write(layout)
        self.stale = {name: study.stale(layout) for name, study in studies.items()}
        for name, steps in self.stale.items():
            self._forget(name, steps)
        self.is_current = not (self.outdated or any(self.stale.values())) and self._index_holds()
        if not self.is_current:
            layout.index_receipt.unlink(missing_ok=True)
        self._receipts = self._receipt_times()

    def warm_up(self) -> None:
        """For jobs that will run on this machine."""
        studies = [self.plan.studies[name].inspection for name, steps in self.stale.items() if steps]
        if studies:
            warm.start(JOB, sorted({each["method"] for study in studies for each in study.analyses}))

    def start(self) -> None:
        """Before the first job: withdraw every result that is about to be replaced, or that no longer holds."""
        history.begin(self.layout, self.began, list(self.plan.studies))
        remove(self.layout.private / "failures")
        going = [*self.outdated, *(name for name, steps in self.stale.items() if steps)]
        if not self.is_current:
            if edited := keep_edits(self.layout, going, kept := self.layout.edited(self.began)):
                with chdir(self.plan.origin):
                    console.edits_kept(edited, self.layout.shown(kept))
            self.layout.index.unlink(missing_ok=True)
        for name in going:
            withdraw(self.layout, name)
        for name in self.outdated:
            self.layout.location(name).unlink(missing_ok=True)
        for folder in (self.layout.results, self.layout.reports):
            for partial in folder.rglob(".*.partial"):
                remove(partial)

    def close(self, succeeded: bool = True) -> int:
        """After the last job: record the run and say how it went. Returns its exit status."""
        self.closed = True
        layout, plan = self.layout, self.plan
        unfinished = [name for name, study in plan.studies.items() if not study.holds(layout, "render")]
        failures = {name: console.failures(layout, name) for name in unfinished}
        failures = {name: found for name, found in failures.items() if found or not succeeded}
        finished = [name for name in plan.studies if name not in unfinished]
        status = console.report_failures(layout, failures) or int(not succeeded)
        for name in unfinished:
            withdraw(layout, name)
        if not self._index_holds():
            write_index(layout, plan, {name: console.reason(failures.get(name, [])) for name in unfinished})
        ran = [step for step, time in self._receipt_times().items() if time and time != self._receipts[step]]
        history.append(layout, self.began, [*finished, *plan.kept], unfinished, ran, failed=status != 0)
        made_with = {name: read_manifest(layout.manifest(name))["environment"] for name in plan.kept}
        older = [name for name, used in made_with.items() if not environment.is_same(used)]
        with chdir(plan.origin):
            console.summarise(layout, finished, self.outdated, older, idle=not (ran or status or unfinished))
        return status

    def _index_holds(self) -> bool:
        return holds(self.layout, read_record(self.layout.index_receipt), self.plan.index_key)

    def _receipt_times(self) -> dict[tuple[str, str], int | None]:
        """Tells which steps this run made, even those that Snakemake was asked to force."""
        steps = [(name, step) for name, study in self.plan.studies.items() for step in study.steps]
        receipts = {step: self.layout.receipt(*step) for step in steps}
        return {step: path.stat().st_mtime_ns if path.exists() else None for step, path in receipts.items()}

    def _forget(self, name: str, stale: list[str]) -> None:
        """Delete the receipts of stale steps, and what killed or superseded jobs left behind."""
        work, steps = self.layout.work(name), self.plan.studies[name].steps
        for step in stale:
            self.layout.receipt(name, step).unlink(missing_ok=True)
        unplanned = [path for path in work.glob("shard-*") if path.stem not in steps]
        for path in [*work.glob("*.partial"), *unplanned, *([] if "prepare" in stale else [work / "checked"])]:
            remove(path)


def _inspect(
    layout: Layout, origin: Path, studies: Mapping[str, Path], now: str, problems: list[Problem]
) -> list[Inspection]:
    """Check the studies that changed, in another process: the memory that reading takes is then given back."""
    found = {name: Inspection.read(layout.inspection(name)) for name in studies}
    changed = [name for name, each in found.items() if not (each and each.holds(studies[name], now, layout.work(name)))]
    if changed:
        print(f"Checking {', '.join(changed)}", file=sys.stderr, flush=True)
        command = [*JOB, "check", str(layout.root), now, *(str(studies[name]) for name in changed)]
        check = subprocess.run(command, cwd=origin, stdout=subprocess.PIPE, check=False)
        if check.returncode not in (0, 3):
            console.errors([f"checking the data stopped unexpectedly, with status {check.returncode}."])
            sys.exit(1)
        answer = json.loads(check.stdout.splitlines()[-1])
        if check.returncode:
            raise OSError(answer["errno"], answer["strerror"])
        for name, listed in answer.items():
            problems += [_naming(Problem(**problem), name, len(studies)) for problem in listed]
        found |= {name: Inspection.read(layout.inspection(name)) for name in changed}
    if problems:
        raise InputError(problems)
    return [each for each in found.values() if each]


def _naming(problem: Problem, study: str, among: int) -> Problem:
    if among == 1 or study in problem.place:
        return problem
    return replace(problem, place=f"{study}: {problem.place}" if problem.place else study)


def _earlier_studies(layout: Layout, asked: Mapping[str, object]) -> tuple[list[str], dict[str, str]]:
    """The folder's other studies: those whose results hold, and the rest with the reason that they do not."""
    kept, outdated = [], {}
    recorded = recorded_studies(layout)
    for name in (name for name in recorded if name not in asked):
        from casebound.audit.verify import verify_study

        if faults := [finding for finding in verify_study(layout, name) if finding.fails]:
            outdated[name] = str(faults[0])
        else:
            kept.append(name)
    return kept, outdated
