"""Causal bounds from outcome-based samples: Jun & Lee (2020; journal version 2024).

Equation numbers are those of the 2020 paper. Throughout, y is 1 for a case and 0 for a control or a member of the
population sample, t is 1 for the exposed, x holds the covariates and p is the prevalence.

    patterns, terms, regressions -> fitting -> identification -> curves -> effects -> rows

`bootstrap` repeats the middle three steps for each replicate. `standardised` and `matched_bounds` serve matched
controls, and `findings` chooses among them.
"""

from casebound.methods.causal.bootstrap import replicate
from casebound.methods.causal.findings import simulate
from casebound.methods.causal.fitting import fit

__all__ = ["fit", "replicate", "simulate"]
