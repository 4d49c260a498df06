"""A Monte Carlo study of the retrospective sieve estimator: Jun & Lee (2020), Appendix B."""

from casebound.methods.simulation.estimators import replicate
from casebound.methods.simulation.findings import simulate
from casebound.methods.simulation.process import fit

__all__ = ["fit", "replicate", "simulate"]
