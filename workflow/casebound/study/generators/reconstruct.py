"""The keys of `data.reconstruct`."""

from casebound.study.values import Keys


class Reconstruct(Keys):
    pass
