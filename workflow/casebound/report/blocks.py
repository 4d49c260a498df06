"""What a method's section is made of. A section describes; the page, the figures and the exports draw.

Every string is plain text, which each output escapes in its own way.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from casebound.core.estimate import Estimate

Item = TypeVar("Item")
Values = Sequence[float] | NDArray[np.float64]
Role = Literal["exposed", "unexposed", "effect", "reference"]
"""What a mark shows, which decides its colour and dashes."""


@dataclass(frozen=True)
class Line:
    x: Values
    y: Values
    label: str = ""
    role: Role = "effect"
    steps: bool = False


@dataclass(frozen=True)
class Band:
    """`identified` is what the data cannot narrow however large the sample; `sampling` is a confidence band."""

    x: Values
    low: Values
    high: Values
    kind: Literal["identified", "sampling"]
    label: str = ""
    role: Role = "effect"
    steps: bool = False


@dataclass(frozen=True)
class Points:
    """Estimates at numbers or at named categories, with confidence limits where given."""

    x: Values | Sequence[str]
    y: Values
    low: Values | None = None
    high: Values | None = None
    label: str = ""
    role: Role = "effect"
    limits: str = "Confidence limits"
    """What the legend calls `low` and `high`."""


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    marks: Sequence[Line | Band | Points]
    title: str = ""
    log_x: bool = False
    log_y: bool = False
    percent_x: bool = False
    percent_y: bool = False
    null: float | None = None
    """The value of no effect, drawn as a level line."""
    assumed: tuple[float, float] | None = None
    """The range of x that the study assumes, which is shaded."""
    y_range: tuple[float, float] | None = None
    """Where to cut a curve that runs off to huge values. By default the axis holds every finite value."""

    @property
    def in_points(self) -> bool:
        """Fractions whose value of no effect is zero are differences, and are shown in percentage points."""
        return self.percent_y and self.null == 0


@dataclass(frozen=True)
class Forest:
    """One line for each estimate: its point or identified set, inside its confidence limits."""

    x_label: str
    rows: Sequence[tuple[str, Estimate]]
    title: str = ""
    log_x: bool = False
    percent_x: bool = False
    null: float | None = None
    """The value of no effect, or the truth, drawn as an upright line."""

    @property
    def in_points(self) -> bool:
        """Whether it shows differences, in percentage points."""
        return self.percent_x and self.null == 0


@dataclass(frozen=True)
class People:
    """1,000 people: those with the outcome at the risk's lower bound, and those who may have it up to the upper."""

    title: str
    risk: Estimate
    role: Role = "exposed"


@dataclass(frozen=True)
class Figure:
    name: str
    """Lower case with hyphens, and unique within its section: it ends the file's name."""
    caption: str
    alt: str
    panels: Sequence[Panel | Forest | People]
    folded: bool = False
    """Whether the figure is a check or a detail, which the page shows only on request."""


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    """Cells as the reader sees them, already rounded."""
    notes: Sequence[str] = ()
    folded: bool = False
    """Whether the table is detail that the page shows only on request."""


@dataclass(frozen=True)
class Reading:
    """One quantity's bounds at each prevalence of a control's grid."""

    key: str
    label: str
    low: Values
    high: Values
    format: Callable[[float], str]


@dataclass(frozen=True)
class Control:
    """Lets the reader move the prevalence range. The page shows the least `low` and greatest `high` inside it.

    The grid must hold the study's own range and every interior extreme, so that those are the true bounds.
    """

    grid: Values
    start: tuple[float, float]
    readings: Sequence[Reading]
    sentence: Sequence[str | Reading]
    """Text, and readings that become "between A and B", or "A" where both ends print alike."""
    level: str | None = None
    """The level that it follows, where the exposure has several."""


class Deferred(Sequence[Item]):
    """A section's paragraphs, figures or tables, made only if they are read. Of fifty exposures, most are not."""

    def __init__(self, make: Callable[[], Sequence[Item]]) -> None:
        self._make = make

    @cached_property
    def _items(self) -> Sequence[Item]:
        return self._make()

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]


@dataclass(frozen=True)
class Measure:
    """A key result. Parallel analyses share one table and one forest plot, which are made of their measures."""

    heading: str
    """Heads its column, such as "Rate ratio". It names no exposure, so that each analysis gives the same one."""
    row: Estimate
    level: str | None = None
    """The level of an exposure of several levels. None for two groups, and for a test of the exposure as a whole."""
    show: Callable[..., str] | None = None
    """How to print its numbers. By default, as its quantity is printed everywhere."""
    p_value: Estimate | None = None
    reference: Estimate | None = None
    """The same measure in the reference group, such as `risk_unexposed` beside `risk_exposed`."""
    plotted: bool = False
    """Whether it goes into the forest plot, which takes one ratio and one difference at most."""
    note: str = ""
    """A footnote, such as what the measure is adjusted for."""


@dataclass(frozen=True)
class Section:
    """What one analysis says. The report decides what comes first, what is shared and what folds away."""

    title: str
    """The heading, unless the analysis has its own `title`."""
    finding: Sequence[str]
    """Paragraphs. The first is the headline: two or three sentences that stand alone, within about 70 words.

    It gives absolute risks first, then the relative effect. The others follow the main exhibit.
    """
    assumptions: Sequence[str]
    """What the answer rests on."""
    methods: str
    """A paragraph for a paper's methods section, true of what was run."""
    references: Sequence[str] = ()
    """Keys of `wording.references.REFERENCES`."""
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    diagnostics: Sequence[str] = ()
    """Checks of the data and the model, which fold away."""
    control: Control | None = None
    absolute: bool = False
    """Whether `finding` gives absolute risks. The report opens with such findings."""
    premise: str = ""
    """One short sentence on what the numbers most depend on. It closes the headline."""
    adjustment: str = ""
    """One short sentence on what the finding is adjusted or standardised for, unless the headline says it."""
    main: str = ""
    """The name of the figure or table that shows the finding. It stands on the first screen."""
    measures: Sequence[Measure] = ()
    """Its line in the table of parallel analyses: at most five for each level of the exposure."""
    paper: Sequence[str] = ()
    """The names of the figures and tables that follow the method's own paper. A rerun has them beside its verdicts."""
    strobe: Mapping[str, str] = field(default_factory=dict)
    """What it supplies for items of the STROBE checklist, by their numbers, such as `12b`."""


@dataclass(frozen=True)
class Addition:
    """What a key that several methods share, such as `weights`, adds to the section of any of them.

    Each field joins the `Section` field of its name. A `main` takes the place of the section's own.
    """

    finding: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    methods: str = ""
    references: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    diagnostics: Sequence[str] = ()
    premise: str = ""
    main: str = ""
    measures: Sequence[Measure] = ()
    strobe: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Provenance:
    """The end of a report: where its numbers came from, in words that need no programmer."""

    facts: Sequence[tuple[str, str]] = field(default_factory=list)
    """Pairs such as ("Random seed", "1")."""
    files: Sequence[tuple[str, str, str]] = field(default_factory=list)
    """Each input's name, what it is, and its SHA-256."""
