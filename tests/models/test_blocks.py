import os
import sys

import numpy as np
import psutil
import pytest

from casebound.models.blocks import run_blocks

linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def numbered(block):
    return np.array([[block, os.getpid()]] * (1 if block == 6 else 2), float)


@pytest.mark.parametrize("platform", [sys.platform, "darwin"])
def test_blocks_come_back_in_order_and_each_counts_as_progress(platform, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    progress = []
    rows = run_blocks(numbered, range(2, 7), 3, progress.append)
    assert rows[:, 0].tolist() == [2, 2, 3, 3, 4, 4, 5, 5, 6]
    assert sum(progress) == 5
    assert len(set(rows[:, 1])) == (3 if platform == "linux" else 1)


@linux
def test_the_blocks_of_a_copy_that_dies_are_not_lost():
    parent = os.getpid()

    def dies(block):
        if block == 3 and os.getpid() != parent:
            os._exit(1)
        return numbered(block)

    assert run_blocks(dies, range(6), 2, int)[::2, 0].tolist() == [0, 1, 2, 3, 4, 5]


@linux
def test_an_error_in_a_copy_reaches_the_caller_and_leaves_no_process():
    def fails(block):
        if block == 1:
            raise MemoryError("block 1")
        return np.zeros((100_000, 2))

    before = psutil.Process().children()
    with pytest.raises(MemoryError, match="block 1"):
        run_blocks(fails, range(30), 3, int)
    assert psutil.Process().children() == before
