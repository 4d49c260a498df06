"""The study's own words, with defaults made from its column names."""

from dataclasses import dataclass

from casebound.results import AnalysisResult


@dataclass(frozen=True)
class Vocabulary:
    outcome: str
    exposure: str
    exposed: str
    unexposed: str
    people: str
    time: str
    columns: dict[str, str]

    def column(self, name: str) -> str:
        """A column's label."""
        return self.columns.get(name) or name.replace("_", " ")


def vocabulary(result: AnalysisResult) -> Vocabulary:
    settings, words = result.settings, result.settings.words
    return Vocabulary(
        words.outcome or (settings.outcome.column.replace("_", " ") if settings.outcome else "the outcome"),
        words.exposure or (settings.exposure.column.replace("_", " ") if settings.exposure else "the exposure"),
        words.exposed or f"exposed {words.people}",
        words.unexposed or f"unexposed {words.people}",
        words.people,
        words.time or "unit of time",
        words.columns,
    )


def capital(text: str) -> str:
    """The text with a capital first letter, and the rest untouched."""
    return text[:1].upper() + text[1:]
