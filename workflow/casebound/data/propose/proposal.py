"""The keys that `casebound new` proposes. What the data cannot tell is left open, never guessed."""

from dataclasses import dataclass, field

from casebound.data.propose.survey import Survey


@dataclass(frozen=True)
class PairedColumns:
    """The columns that hold one variable for a set's case and for its controls."""

    case: str
    controls: tuple[str, ...]


@dataclass
class Proposal:
    """The keys of a study. None is an open question."""

    outcome: str | None = None
    case: list[str] = field(default_factory=list)
    control: list[str] = field(default_factory=list)
    exposure: str | None = None
    exposed: list[str] = field(default_factory=list)
    unexposed: list[str] = field(default_factory=list)
    exposures: list[str] = field(default_factory=list)
    """In place of `exposure`, where there are many yes-or-no columns."""
    covariates: list[str] | None = None
    design: str | None = None
    id: str | None = None
    count: str | None = None
    weights: str | None = None
    sets: str | None = None
    sets_within: str | None = None
    """The column, such as the centre, in each level of which the numbers of `sets` start again."""
    set_count: str | None = None
    time: str | None = None
    at_risk: str | None = None
    matched_on: list[str] | None = None
    prevalence: str | None = None
    illness: str | None = None
    """What the cases have, in the researcher's words."""
    side_by_side: tuple[str, str] | None = None
    """The columns that count cases and controls."""
    counted: list[str] = field(default_factory=list)
    """Columns that each count a group of people, while it is open which groups."""
    pairs: dict[str, PairedColumns] = field(default_factory=dict)
    """For one row a matched set: the columns of each variable."""
    may_be_paired: tuple[str, str] | None = None
    """Two columns that may hold the exposure of a case and of its control."""
    guessed: set[str] = field(default_factory=set)
    """The keys whose column is in doubt."""
    missing: dict[str, list[str]] | None = None
    """The values that the researcher says mean missing."""
    left_out: dict[str, str] = field(default_factory=dict)
    """Each column that is no covariate, with the reason."""

    @property
    def taken(self) -> list[str]:
        """The columns that have a role."""
        names = [self.outcome, self.exposure, self.id, self.count, self.weights, self.time, self.at_risk]
        names += [self.sets, self.sets_within, self.set_count, *self.exposures, *self.counted]
        names += [*(self.side_by_side or ()), *(self.covariates or ())]
        names += [name for paired in self.pairs.values() for name in (paired.case, *paired.controls)]
        return [name for name in names if name]

    @property
    def has_outcome(self) -> bool:
        """Whether it is settled where the cases and the controls are."""
        return bool(self.outcome or self.side_by_side or self.counted or self.pairs)

    @property
    def has_counts(self) -> bool:
        """Whether a row stands for several people, or for several sets."""
        return bool(self.count or self.side_by_side or self.counted or self.set_count)

    @property
    def takes_prevalence(self) -> bool:
        """Whether the usual analyses use a prevalence, and so need to know of any matching."""
        return not (self.sets or self.pairs) and self.design in ("case-control", "case-population")

    def free(self, columns: dict[str, Survey]) -> list[Survey]:
        """The columns that have no role yet."""
        taken = set(self.taken)
        return [column for name, column in columns.items() if name not in taken]

    def survey(self, name: str, columns: dict[str, Survey]) -> Survey:
        """The column of a variable: for one of `pairs`, that of the cases."""
        return columns[self.pairs[name].case if name in self.pairs else name]

    def suspect_codes(self, columns: dict[str, Survey]) -> dict[str, list[str]]:
        """The values that look like codes for missing, in the columns that the study uses."""
        used = [self.outcome, self.exposure, *self.exposures, *(self.covariates or ())]
        used += [name for paired in self.pairs.values() for name in (paired.case, *paired.controls)]
        return {name: columns[name].codes for name in used if name in columns and columns[name].codes}
