"""The steps of each study, what each depends on, and whether its receipt still holds."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

from casebound.core.files import digest, read_record, sha256, write_record
from casebound.core.layout import Layout
from casebound.pipeline.config import Config
from casebound.pipeline.inspection import Inspection

_THREADED_SECONDS = 10
_MOST_SHARDS = 200


@dataclass(frozen=True)
class Step:
    name: str
    key: str
    """A digest of all that the step's result depends on."""
    needs: list[str] = field(default_factory=list)
    threads: int = 1
    mem_mb: int = 1000
    minutes: int = 15
    shard: dict[str, Any] | None = None
    """For a shard: its `analysis`, its `number` of `count`, and its blocks from `first` up to `stop`."""

    @property
    def rule(self) -> str:
        return "shard" if self.shard else self.name


@dataclass(frozen=True)
class StudyPlan:
    inspection: Inspection
    steps: dict[str, Step]
    """Each step comes after those that it needs."""

    @property
    def name(self) -> str:
        return self.inspection.name

    def shards(self, analysis: str) -> list[Step]:
        return [step for step in self.steps.values() if step.shard and step.shard["analysis"] == analysis]

    def holds(self, layout: Layout, step: str) -> bool:
        receipt = read_record(layout.receipt(self.name, step))
        standing = map(layout.relative, layout.result_files(self.name) if step == "render" else ())
        return set(standing) <= set(receipt.get("outputs", ())) and holds(layout, receipt, self.steps[step].key)

    def stale(self, layout: Layout) -> list[str]:
        """The steps that must run."""
        stale: list[str] = []
        for name, step in self.steps.items():
            if any(need in stale for need in step.needs) or not self.holds(layout, name):
                stale.append(name)
        return stale


@dataclass(frozen=True)
class Plan:
    """One run, as its jobs read it."""

    token: str
    """Tells this run from the next, so that a job that outlives a killed run writes nothing."""
    origin: str
    """The folder where the run was started."""
    software: dict[str, Any]
    studies: dict[str, StudyPlan]
    kept: list[str]
    """Studies of earlier runs whose results still hold."""
    index_key: str

    @classmethod
    def read(cls, layout: Layout) -> Self:
        record = read_record(layout.plan)
        studies = {
            name: StudyPlan(
                Inspection(**each["inspection"]), {key: Step(**step) for key, step in each["steps"].items()}
            )
            for name, each in record["studies"].items()
        }
        return cls(**{**record, "studies": studies})

    def write(self, layout: Layout) -> None:
        write_record(layout.plan, asdict(self))


def holds(layout: Layout, receipt: dict[str, Any], key: str) -> bool:
    """Whether a receipt is for this key, and all that its step wrote is as it was written."""
    outputs = receipt.get("outputs", {})
    return receipt.get("key") == key and all(sha256(layout.root / path) == outputs[path] for path in outputs)


def plan_study(layout: Layout, inspection: Inspection, software: str, config: Config) -> StudyPlan:
    analyses = inspection.analyses
    # The libraries, and a dozen arrays as large as the largest sample.
    mem_mb = 1000 + max((each["cells"] for each in analyses), default=0) * 8 * 12 // 10**6
    inputs = [file["sha256"] for file in inspection.inputs]
    prepare = Step("prepare", digest(software, inputs, inspection.samples), mem_mb=mem_mb)
    fits = [[each["name"], each["fit"]] for each in analyses]
    fit = Step("fit", digest(prepare.key, fits), ["prepare"], mem_mb=mem_mb, minutes=_minutes(mem_mb - 1000))
    shards = [shard for each in analyses for shard in _shards(each, fit, config)]
    sharded = {shard.shard["analysis"] for shard in shards if shard.shard}
    seconds = sum(each["seconds"] for each in analyses if each["name"] not in sharded)
    simulate = Step(
        "simulate",
        digest(fit.key, [each["simulate"] for each in analyses], [shard.key for shard in shards]),
        ["prepare", "fit", *(shard.name for shard in shards)],
        config.threads if seconds >= _THREADED_SECONDS else 1,
        mem_mb,
        _minutes(seconds + mem_mb - 1000),
    )
    key = digest(
        simulate.key, layout.inside(Path(inspection.path)) or inspection.path, inspection.sha256, inspection.inputs
    )
    steps = [prepare, fit, *shards, simulate, Step("render", key, ["prepare", "simulate"])]
    return StudyPlan(inspection, {step.name: step for step in steps})


def _shards(analysis: dict[str, Any], fit: Step, config: Config) -> Iterator[Step]:
    wanted = config.shards or min(math.ceil(analysis["seconds"] / config.shard_seconds), _MOST_SHARDS)
    if (count := min(wanted, analysis["blocks"])) < 2:
        return
    seconds = analysis["seconds"] / count
    edges = [analysis["blocks"] * number // count for number in range(count + 1)]
    for number, (first, stop) in enumerate(pairwise(edges), 1):
        shard = {"analysis": analysis["name"], "number": number, "count": count, "first": first, "stop": stop}
        yield Step(
            f"shard-{analysis['position']}-{number}",
            digest(fit.key, analysis["simulate"], shard),
            ["prepare", "fit"],
            config.threads if seconds >= _THREADED_SECONDS else 1,
            fit.mem_mb,
            _minutes(seconds),
            shard,
        )


def _minutes(seconds: float) -> int:
    """A time limit for a scheduler, with room for a slow node and a rough estimate."""
    return 15 + math.ceil(5 * seconds / 60)
