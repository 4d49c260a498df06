"""Risks, rates and causal bounds from case-control data.

Names are imported on first use, so that a workflow job or a run with nothing to do pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from casebound.api import analyse as analyse
    from casebound.core.errors import EstimationError as EstimationError
    from casebound.core.errors import InputError as InputError
    from casebound.methods.risk.library import risks_from_log_odds as risks_from_log_odds

__version__ = "0.2.0"

_EXPORTS = {
    "analyse": "casebound.api",
    "risks_from_log_odds": "casebound.methods.risk.library",
    "EstimationError": "casebound.core.errors",
    "InputError": "casebound.core.errors",
}
__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module 'casebound' has no attribute {name!r}")
    return getattr(import_module(_EXPORTS[name]), name)
