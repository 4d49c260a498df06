"""The templates, and the one way in which text reaches them."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from casebound import __version__
from casebound.report import status, verdicts
from casebound.report.text import printable


def fill(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def _with_code(text: str) -> Markup:
    """A message of ours, with the commands and keys between its backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(printable(text))))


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
    environment.filters["with_code"] = _with_code
    environment.globals.update(version=__version__, status=status, meanings=verdicts.MEANINGS)
    return environment
