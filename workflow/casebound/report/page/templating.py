"""The templates, and the one way in which text reaches them."""

import re
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from casebound import __version__
from casebound.report.wording import status, verdicts
from casebound.report.wording.text import printable, sentences_of

_RISK = re.compile(r"(?<= )(?:between \d[\d.,]* and )?\d[\d.,]* in (?:100|10{0,2}(?:,000)+)(?![\d,]\d|\d)")
_LIMITS = re.compile(r"(\((?:[^()]*\blimits?\b[^()]*|[\d.,]+ to >?[\d.,]+)\))")


def fill(template: str, **values: Any) -> str:
    """A page from its template. Every value is escaped."""
    return _environment().get_template(template).render(values)


def _with_code(text: str) -> Markup:
    """A message of ours, with the commands and keys between its backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", _escaped(text)))


def _with_stress(text: str) -> Markup:
    """A finding, with its absolute risks standing out and its confidence limits standing back."""
    pieces = _LIMITS.split(_escaped(text))
    pieces[::2] = [_RISK.sub(r"<b>\g<0></b>", piece) for piece in pieces[::2]]
    pieces[1::2] = [f'<span class="limits">{piece}</span>' for piece in pieces[1::2]]
    return Markup("".join(pieces))


@lru_cache(maxsize=1024)
def _as_cell(text: str) -> Markup:
    """A cell of numbers, in which a line may break before the bracket but not inside it."""
    return Markup(re.sub(r"(?<= )\([^()]*\)$", r"<span>\g<0></span>", _escaped(text)))


def _escaped(text: str) -> str:
    return str(escape(printable(text)))


def _finished(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finished,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(with_code=_with_code, with_stress=_with_stress, as_cell=_as_cell, sentences=sentences_of)
    environment.globals.update(version=__version__, status=status, meanings=verdicts.MEANINGS, badges=verdicts.BADGES)
    return environment
