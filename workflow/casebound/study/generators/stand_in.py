"""The keys of `data.stand_in`."""

from casebound.study.values import Keys


class StandIn(Keys):
    pass
