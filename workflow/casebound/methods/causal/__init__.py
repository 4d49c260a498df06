"""Causal bounds from outcome-based samples: Jun & Lee (2020), "Causal Inference in Case-Control Studies".

Throughout, y is 1 for a case and 0 for a control or a member of the population sample, and t is 1 for the exposed.
"""

from casebound.methods.causal.bootstrap import replicate
from casebound.methods.causal.findings import simulate
from casebound.methods.causal.regressions import fit

__all__ = ["fit", "replicate", "simulate"]
