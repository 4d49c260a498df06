"""A risk as a picture of 1,000 people."""

from dataclasses import replace

from casebound.report.blocks import People
from casebound.report.figures import marks, style
from casebound.report.figures.shapes import Dots, Drawing
from casebound.report.wording import numbers, sentences

_PEOPLE = 1000
_ABREAST = 50
_UNAFFECTED = "#d5d9e0"


def people_summary(people: People) -> list[str]:
    """ "Between 61 and 178 in 1,000", then the confidence limits, which the picture leaves out."""
    risk = people.risk
    limits = sentences.confidence(risk, lambda limit, error=None: numbers.people(limit, _PEOPLE, error))
    return list(filter(None, [numbers.in_people(risk, _PEOPLE), limits.strip(" ()")]))


def draw_people(people: People, width: float) -> Drawing:
    """Filled dots up to the risk's lower bound, and rings from there to its upper bound."""
    pitch = min(width - 14, 450) / _ABREAST
    places = [((index % _ABREAST + 0.5) * pitch, (index // _ABREAST + 0.5) * pitch + 6) for index in range(_PEOPLE)]
    least, most = (round((bound or 0) * _PEOPLE) for bound in (people.risk.bound_low, people.risk.bound_high))
    look = replace(style.look(people.role), square=False, hollow=False)
    size = 0.84 * pitch
    shapes = [
        *marks.dots(places[:least], look, size),
        Dots(places[least:most], look.colour, size),
        Dots(places[least:most], style.WHITE, 0.62 * size),
        Dots(places[most:], _UNAFFECTED, 0.7 * size),
    ]
    return Drawing(width, _PEOPLE / _ABREAST * pitch + 6, shapes)
