"""The earlier home of `reported`."""

from casebound.pipeline.console import reported

__all__ = ["reported"]
