"""Every warning, as a typed value with its wording: one module for each subject.

Code decides from a caution's type and fields, never from its sentence. Nothing here imports NumPy or pandas.
"""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Caution:
    """Something that a reader must know. Its fields are text, numbers, other records, and tuples of those."""

    bears_on_finding: ClassVar[bool] = True
    """Whether it belongs beside the finding, on a report's first screen."""

    def text(self) -> str:
        """The wording that may be shared: it quotes no person's cell, no sheet's name and no path."""
        raise NotImplementedError

    def private_text(self) -> str:
        """The wording for the console of someone who holds the data."""
        return self.text()
