"""Blocks of replicates on several cores.

A block is thousands of short NumPy calls, so threads spend most of what they gain on waiting for each other. On Linux
the other cores get forked copies of this process instead. Elsewhere system libraries are not safe after a fork.
"""

import multiprocessing
import warnings
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

import numpy as np

from casebound.core.arrays import Array
from casebound.core.system import may_fork

Value = TypeVar("Value")
Work = Callable[[int], Array]


def run_blocks(work: Work, blocks: range, cores: int, advance: Callable[[int], object]) -> Array:
    """The rows of each block, in the order of the blocks. None is longer than the first."""
    rows = np.empty((0, 0))
    filled = 0
    share = _forked if _can_fork() else _threaded
    with closing(share(work, blocks, max(1, min(cores, len(blocks))))) as finished:
        for block in finished:
            if not filled:
                rows = np.empty((len(blocks) * len(block), block.shape[1]))
            rows[filled : filled + len(block)] = block
            filled += len(block)
            advance(1)
    return rows[:filled]


def run_each(work: Callable[[int], Value], count: int, cores: int) -> list[Value]:
    """`work` of 0, 1, 2 and so on. It need not be safe in threads: without forks, it runs on one core."""
    if not _can_fork():
        return list(map(work, range(count)))
    return list(_forked(work, range(count), max(1, min(cores, count))))


def _can_fork() -> bool:
    return may_fork() and not multiprocessing.current_process().daemon


def _threaded(work: Work, blocks: range, cores: int) -> Generator[Array]:
    pool = ThreadPoolExecutor(cores)
    try:
        yield from pool.map(work, blocks)
    finally:
        pool.shutdown(cancel_futures=True)


def _forked(work: Callable[[int], Value], blocks: range, cores: int) -> Generator[Value]:
    """This process and its copies take turns. It does the blocks of a copy that stops, so any error is raised here."""
    context = multiprocessing.get_context("fork")
    readers = []
    with ExitStack() as stack:
        for turn in range(1, cores):
            reader, writer = context.Pipe()
            readers.append(stack.enter_context(reader))
            copy = context.Process(target=_send, args=(work, blocks[turn::cores], writer, readers), daemon=True)
            with writer, suppress(OSError), warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".* is multi-threaded")  # the copy does arithmetic alone
                copy.start()
                stack.callback(copy.join)
                stack.callback(copy.kill)
        for position, number in enumerate(blocks):
            block = None
            turn = position % cores
            if turn:
                with suppress(EOFError, OSError):
                    block = readers[turn - 1].recv()
            yield work(number) if block is None else block


def _send(work: Callable[[int], object], blocks: range, writer: Connection, readers: list[Connection]) -> None:
    """With the readers closed here, sending fails once the parent is gone, and so no copy outlives it by a block."""
    with suppress(Exception, KeyboardInterrupt):
        for reader in readers:
            reader.close()
        for number in blocks:
            writer.send(work(number))
