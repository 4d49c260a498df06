"""The keys of `data.cohort`."""

from casebound.study.values import Keys


class Cohort(Keys):
    pass
