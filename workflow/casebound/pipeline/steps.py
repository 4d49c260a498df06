"""The steps of a study: what each depends on, and what it asks of a scheduler. `workflow/rules/` has the same files."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import pairwise
from pathlib import Path

from casebound.core.files import digest
from casebound.core.layout import Layout, slug
from casebound.pipeline.config import Config
from casebound.pipeline.inspection import CheckedAnalysis, Inspection
from casebound.pipeline.plan import Shard, Step

_THREADED_SECONDS = 10
_LARGE_CELLS = 10_000_000
_MANY_MEMBERS = 8
_MOST_SHARDS = 200


def study_steps(layout: Layout, inspection: Inspection, software: str, config: Config) -> dict[str, Step]:
    """Every step by its name, each after those that it needs."""
    chains = [_analysis_steps(layout, inspection, each, software, config) for each in inspection.analyses]
    steps = [step for chain in chains for step in chain]
    steps += _publishing_steps(layout, inspection, [chain[-1] for chain in chains])
    return {step.name: step for step in steps}


def index_step(layout: Layout, key: str) -> Step:
    """The step that lists the studies."""
    return Step("index", key, [layout.relative(layout.index)], layout.relative(layout.private / "index.digests.json"))


def _analysis_steps(
    layout: Layout, inspection: Inspection, analysis: CheckedAnalysis, software: str, config: Config
) -> list[Step]:
    folder = layout.relative(layout.analyses(inspection.name) / slug(analysis.name))
    sample_mb = analysis.cells * 8 * 12 // 10**6  # a dozen arrays as large as the sample

    def step(rule: str, depends_on: object, needs: Sequence[Step], files: Sequence[str], seconds: float = 0) -> Step:
        # A job on a large sample takes several cores, so that a laptop holds one such sample at a time.
        is_heavy = seconds >= _THREADED_SECONDS or analysis.cells >= _LARGE_CELLS
        return Step(
            rule,
            digest(depends_on, [need.key for need in needs]),
            [f"{folder}/{file}" for file in files],
            f"{folder}/{Path(files[0]).stem}.digests.json",
            [need.name for need in needs],
            analysis.name,
            threads=config.threads if is_heavy else 1,
            mem_mb=1000 + sample_mb,
            minutes=15 + math.ceil(5 * (seconds + sample_mb) / 60),  # with room for a slow node
        )

    data = [inspection.seen[file] for file in analysis.files]
    prepare = step("prepare", [software, data, analysis.sample], [], ["sample.parquet"])
    if analysis.is_skipped:
        return [prepare]
    fit = step("fit", analysis.fit, [prepare], ["fit.json"])
    shards = _shards(analysis, config)
    draws = []
    for shard in shards:
        depends_on = [analysis.simulate, asdict(shard)]
        file = f"draws-{shard.number}.parquet"
        draws.append(
            replace(step("shard", depends_on, [prepare, fit], [file], analysis.seconds / shard.count), shard=shard)
        )
    if analysis.blocks and not shards:
        draws.append(step("resample", analysis.simulate, [prepare, fit], ["draws.parquet"], analysis.seconds))
    simulate = step("simulate", analysis.simulate, [prepare, fit, *draws], ["findings.json", "estimates.csv"])
    if analysis.members >= _MANY_MEMBERS:
        simulate = replace(simulate, threads=config.threads)
    return [prepare, fit, *draws, simulate]


def _shards(analysis: CheckedAnalysis, config: Config) -> list[Shard]:
    """None for work that stays one job."""
    wanted = config.shards or min(math.ceil(analysis.seconds / config.shard_seconds), _MOST_SHARDS)
    count = min(wanted, analysis.blocks)
    if count < 2:
        return []
    edges = [analysis.blocks * number // count for number in range(count + 1)]
    return [Shard(number, count, first, stop) for number, (first, stop) in enumerate(pairwise(edges), 1)]


def _publishing_steps(layout: Layout, inspection: Inspection, analyses: Sequence[Step]) -> list[Step]:
    """`analyses` holds the last step of each analysis."""
    name = inspection.name
    folder = layout.folder(name)

    def step(rule: str, depends_on: object, needs: Sequence[Step], *paths: Path) -> Step:
        return Step(
            rule,
            digest(depends_on, [[need.name, need.key] for need in needs]),
            [layout.relative(path) for path in paths],
            layout.relative(layout.work(name) / f"{rule}.digests.json"),
            [need.name for need in needs],
        )

    whole_file = [layout.inside(Path(inspection.path)) or inspection.path, inspection.sha256, inspection.inputs]
    figures = step("figures", inspection.settings, analyses, folder / "figures")
    report = [layout.page(name), folder / "report.docx", folder / "catalogue.json"]
    steps = [step("estimates", None, analyses, folder / "estimates.csv", folder / "details")]
    if inspection.has_explanations:
        steps.append(step("explanations", None, analyses, folder / "explanations.csv"))
    steps += [
        step("claims", inspection.settings, analyses, folder / "claims.csv"),
        figures,
        step("tables", inspection.settings, analyses, folder / "tables"),
        step("report", whole_file, [*analyses, figures], *report),
    ]
    return [*steps, step("manifest", whole_file, [*analyses, *steps], layout.manifest(name))]
