"""Get the rows behind a `data` key: from a file, the study file itself, a generator or the caller."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from casebound.core.errors import InputError, Problem
from casebound.core.streams import stream
from casebound.data import formats
from casebound.data.coding.columns import Coder
from casebound.data.formats.frames import from_frame
from casebound.data.sample import Skipped, Summary
from casebound.data.sources import generators
from casebound.data.sources.declared import reading_cautions
from casebound.data.sources.locate import DataFile, check_sha256, locate, resolve
from casebound.study.analyses.base import Analysis
from casebound.study.generators import GENERATORS
from casebound.study.model import Study
from casebound.study.pairs import ROW_AS_SET
from casebound.study.sources import Data, Reading


@dataclass(frozen=True)
class Source:
    """Rows that are ready to be coded, and where they came from."""

    coder: Coder
    summary: Summary
    """Where the rows came from. The rest is filled in for each analysis."""
    is_generated: bool = False
    is_two_by_two: bool = False
    """Whether it is a bare table, whose columns are `case`, `exposed` and `count` whatever the study calls them."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


class Sources:
    """A study's sources, each read or generated once."""

    def __init__(self, study: Study, given: pd.DataFrame | Path | None = None) -> None:
        self._study = study
        self._given = given
        self._done: dict[tuple[str, bool, int | None], Source | Skipped | InputError] = {}
        own = [analysis.data for analysis in study.analyses.values() if analysis.data and analysis.needs_data]
        files_first = sorted(own, key=lambda data: not data.is_file)
        self._main = study.data or next(iter(files_first), None)
        self._expected = list(dict.fromkeys(word for analysis in study.analyses.values() for word in _words(analysis)))

    def replaces(self, data: Data | None) -> bool:
        """Whether the caller's data stands in for this."""
        if self._given is None or data is None or self._main is None:
            return self._given is not None
        if data.is_file:
            return (data.path, data.dataset) == (self._main.path, self._main.dataset)
        return data == self._main

    def sample(self, analysis: Analysis) -> Source | Skipped:
        """The rows of an analysis, with the cautions about how the columns that it uses were read."""
        if analysis.data is None and self._given is None:
            raise InputError(
                Problem("the study names no data.", fix="Add `data: FILE`, with a path from the study file.")
            )
        source = self._get(analysis.data, self.replaces(analysis.data), analysis.seed, self._expected)
        if isinstance(source, Skipped) or source.is_generated or source.is_two_by_two:
            return source
        cautions = reading_cautions(source.coder.table, source.coder.options, analysis, _column_names(analysis))
        return replace(source, summary=replace(source.summary, cautions=cautions))

    def side_table(self, data: Data, columns: list[str]) -> Source | Skipped:
        """A second table, such as population sizes, that has these columns."""
        return self._get(data, False, 0, columns)

    def _get(self, data: Data | None, replaced: bool, seed: int, expected: list[str]) -> Source | Skipped:
        generates = data is not None and any(getattr(data, kind) is not None for kind in GENERATORS)
        key = (data.model_dump_json() if data else "", replaced, seed if generates and not replaced else None)
        if key not in self._done:
            try:
                if data and not replaced:
                    self._done[key] = self._own(data, seed, expected)
                else:
                    self._done[key] = self._callers(data, expected)
            except InputError as error:
                self._done[key] = error
        found = self._done[key]
        if isinstance(found, InputError):
            raise found
        return found

    def _callers(self, data: Data | None, expected: list[str]) -> Source:
        assert self._given is not None
        status = data.status if data and data.is_file else None
        origin = self._given.name if isinstance(self._given, Path) else "a data frame"
        return self._read(self._given, data or Reading(), expected, Summary(status or "real", origin))

    def _own(self, data: Data, seed: int, expected: list[str]) -> Source | Skipped:
        file = locate(data, self._study.folder)
        if file is None:
            return _inline(data) if data.table or data.shares else _generate(data, data.kind, seed)
        if file.path is None:
            return _in_place_of(file, data, seed)
        if file.sha256:
            check_sha256(file.path, file.sha256)
        return self._read(file.path, data, expected, Summary(file.status, file.name, file.source, file.licence))

    def _read(self, source: pd.DataFrame | Path, options: Reading, expected: list[str], summary: Summary) -> Source:
        if options.catalog:
            options = options.model_copy(update={"catalog": str(resolve(options.catalog, self._study.folder))})
        table = formats.read(_from_here(source) if isinstance(source, Path) else source, options, expected)
        return Source(
            Coder(table, options), replace(summary, description=table.description, rows_read=len(table.lines))
        )


def _from_here(path: Path) -> Path:
    """The shorter path, for messages."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _column_names(analysis: Analysis) -> list[str]:
    """The columns that an analysis names, or has by default."""
    outcome = analysis.outcome
    names = [outcome.column, outcome.cases, outcome.controls] if outcome else ["case"]
    names += [analysis.exposure.column if analysis.exposure else "exposed", analysis.count, *analysis.columns()]
    made_by_study = {*analysis.derive, *analysis.pairs, ROW_AS_SET}
    return [name for name in names if name and name not in made_by_study] + list(analysis.source_columns())


def _words(analysis: Analysis) -> list[str]:
    """What a reader should look for: the column names, and the labels that show which code page a file is in."""
    labels = [term.reference for term in analysis.covariates]
    if analysis.outcome:
        labels += [*analysis.outcome.case, *analysis.outcome.control]
    if analysis.exposure:
        labels += [*analysis.exposure.exposed, *analysis.exposure.unexposed, analysis.exposure.reference]
        labels += analysis.exposure.order
    if analysis.modifier:
        labels.append(analysis.modifier.reference)
    profile = getattr(analysis, "at", None)
    if isinstance(profile, dict):
        labels += map(str, profile.values())
    return _column_names(analysis) + [label for label in labels if label and not label.isascii()]


def _inline(data: Data) -> Source:
    if data.table:
        cells = [*dict(data.table.cases).values(), *dict(data.table.controls).values()]
    else:
        assert data.shares
        cells = [data.shares.cases, 1 - data.shares.cases, data.shares.controls, 1 - data.shares.controls]
    frame = pd.DataFrame({"case": [1, 1, 0, 0], "exposed": [1, 0, 1, 0], "count": cells})
    origin = "a 2x2 table in the study file" if data.table else "exposed shares in the study file"
    summary = Summary(data.status or "real", origin, data.source or "", data.licence or "", exact=not data.table)
    return Source(Coder(from_frame(frame, origin, ""), Reading()), summary, is_two_by_two=True)


def _generate(data: Data, kind: str, seed: int) -> Source:
    """A generator's status stands, whatever the study declares: it is never `real`."""
    made = generators.generator(kind)(getattr(data, kind), stream(seed, kind))
    origin = {
        "stand_in": "a synthetic stand-in",
        "reconstruct": "a reconstructed table",
        "cohort": "a simulated cohort",
    }[kind]
    source = "" if kind == "stand_in" else data.source or ""
    summary = Summary(made.status, origin, source, description=made.description, rows_read=len(made.frame))
    coder = Coder(from_frame(made.frame, origin, made.description), Reading())
    return Source(coder, summary, True, kind == "reconstruct", made.tables)


def _in_place_of(file: DataFile, data: Data, seed: int) -> Source | Skipped:
    absent = f"The data set '{file.dataset}' ({file.name}) is absent" if file.dataset else f"{file.name} is absent"
    if data.stand_in is not None:
        source = _generate(data, "stand_in", seed)
        notice = f"{absent}, so this runs on a synthetic stand-in, and its results are no evidence. {file.how_to_get}"
        return replace(source, summary=replace(source.summary, notice=notice))
    if data.optional:
        return Skipped(f"{absent}, so this was skipped. {file.how_to_get}")
    raise InputError(Problem(f"{absent}.", fix=file.how_to_get))
