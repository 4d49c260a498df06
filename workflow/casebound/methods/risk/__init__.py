"""Risks, their ratio and their difference from a classic case-control sample (King & Zeng 2002).

`fitting` fits the logit. `from_model` and `from_table` turn a fit or a table into likelihood ratios, `equations` turns
those into risks at a prevalence, and `analysis` has the summariser bound them over what is assumed of it.
"""

from casebound.methods.risk.findings import simulate
from casebound.methods.risk.fitting import fit

__all__ = ["fit", "simulate"]
