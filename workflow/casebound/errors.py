"""The errors that programs catch, under their released import path."""

from casebound.core.errors import EstimationError, InputError, Problem

__all__ = ["EstimationError", "InputError", "Problem"]
