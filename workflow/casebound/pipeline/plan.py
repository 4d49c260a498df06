"""A run's steps, as Snakemake and the jobs read them."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from casebound.core.files import read_record, write_text
from casebound.core.layout import slug
from casebound.pipeline.inspection import Inspection


@dataclass(frozen=True)
class Shard:
    """Share `number` of `count` of an analysis's replicates: the blocks from `first` up to `stop`."""

    number: int
    count: int
    first: int
    stop: int


@dataclass(frozen=True)
class Step:
    """One job. Its paths start from the run's folder, and have forward slashes on every system."""

    rule: str
    key: str
    """A digest of all that its result depends on."""
    outputs: list[str]
    """The files and folders that its rule declares."""
    receipt: str
    """The file beside them that holds the key and their digests."""
    needs: list[str] = field(default_factory=list)
    """The names of the steps whose outputs it reads."""
    analysis: str | None = None
    shard: Shard | None = None
    threads: int = 1
    mem_mb: int = 1000
    minutes: int = 15

    @property
    def name(self) -> str:
        """As the history lists it: "figures", "fit risk" or "shard-2 causal"."""
        return step_name(self.rule, self.analysis, self.shard.number if self.shard else None)

    @property
    def log_name(self) -> str:
        """The name of its log, without the ending."""
        own = step_name(self.rule, None, self.shard.number if self.shard else None)
        return f"{slug(self.analysis)}.{own}" if self.analysis else own


def step_name(rule: str, analysis: str | None = None, shard: int | str | None = None) -> str:
    """See `Step.name`."""
    name = f"{rule}-{shard}" if shard else rule
    return f"{name} {analysis}" if analysis else name


@dataclass(frozen=True)
class StudyPlan:
    """One study's part in a run."""

    inspection: Inspection
    steps: dict[str, Step]
    """By name. Each comes after those that it needs."""
    stale: list[str]
    """The steps that must run."""

    @property
    def name(self) -> str:
        """The study's name."""
        return self.inspection.name

    @property
    def is_listed(self) -> bool:
        """Whether Snakemake can be told the paths of the study's results, which hold its name."""
        return slug(self.name) == self.name

    def step(self, rule: str, analysis: str | None = None, shard: str | None = None) -> Step:
        """The step of a rule for these wildcards."""
        names = {slug(each.name): each.name for each in self.inspection.analyses}
        return self.steps[step_name(rule, names[analysis] if analysis else None, shard)]


@dataclass(frozen=True)
class Plan:
    """One run."""

    token: str
    """Tells this run from the next, so that a job that outlives a killed run writes nothing."""
    process: dict[str, Any]
    """The process that schedules it."""
    began: str
    origin: str
    """The folder where the run was started."""
    software: dict[str, Any]
    studies: dict[str, StudyPlan]
    kept: list[str]
    """Studies of earlier runs whose results still hold."""
    outdated: dict[str, str]
    """Studies of earlier runs whose results do not, each with the reason."""
    index: Step
    is_current: bool
    """Whether every result and the index are up to date."""

    def study(self, wildcard: str) -> StudyPlan:
        """The study that a rule's wildcard stands for."""
        return next(study for name, study in self.studies.items() if slug(name) == wildcard)

    @classmethod
    def read(cls, file: Path) -> Self:
        """The plan that `write` wrote."""
        record = read_record(file)
        studies = {
            name: StudyPlan(
                Inspection.from_record(study["inspection"]),
                {key: _step(step) for key, step in study["steps"].items()},
                study["stale"],
            )
            for name, study in record["studies"].items()
        }
        return replace(cls(**record), studies=studies, index=_step(record["index"]))

    def write(self, file: Path) -> None:
        """Write it as JSON."""
        write_text(file, json.dumps(asdict(self)))


def _step(record: dict[str, Any]) -> Step:
    return replace(Step(**record), shard=Shard(**record["shard"]) if record["shard"] else None)
