"""Data that the workflow makes: stand-ins, reconstructed tables and simulated cohorts."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from casebound.data.sample import Generated


def generator(name: str) -> Callable[[Any, np.random.Generator], Generated]:
    """The function `generate` in the module of this name."""
    return import_module(f"casebound.data.sources.generators.{name}").generate
