"""The executors that stay on this machine."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack
from typing import Any, TypeVar

import workbench as wb

from .signals import leave_ctrl_c, start_trackers

T = TypeVar("T")
R = TypeVar("R")


def checked_workers(workers: Any) -> int:
    """By default, one for each core that this process may use."""
    if workers is None:
        import loky

        return int(loky.cpu_count())
    if type(workers) is not int or not 1 <= workers <= 1024:
        raise wb.InputError(f"must be a whole number from 1 to 1024, not {workers!r}.", "workers")
    return workers


class Serial:
    """The executor `serial`, the default: all work is done in this process."""

    workers = 1
    """How many tasks run at once."""

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """The function's result for each item, in the items' order."""
        return map(function, items)

    def close(self) -> None:
        """There is nothing to end."""


class Processes:
    """The executor `processes`: a pool of `workers` local processes, by default one for each core.

    loky's pool takes lambdas, and needs no `if __name__ == "__main__"` in the user's script.
    """

    def __init__(self, workers: int | None = None) -> None:
        import loky
        from loky.backend import resource_tracker

        self.workers = checked_workers(workers)
        start_trackers(resource_tracker.ensure_running)
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        with ExitStack() as stack:
            scratch = stack.enter_context(wb.Scratch())
            self._pool = loky.ProcessPoolExecutor(
                self.workers, initializer=leave_ctrl_c, env=threads | scratch.environment
            )
            stack.callback(self._pool.shutdown, kill_workers=True)
            self._stack = stack.pop_all()

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """The function's result for each item, in the items' order."""
        from loky import BrokenProcessPool

        # loky's own map cancels futures on Ctrl-C, which its shutdown then stumbles over.
        running: deque[Future[R]] = deque()
        try:
            for item in items:
                running.append(self._pool.submit(function, item))
                if len(running) > 8 * self.workers:
                    yield _awaited(running.popleft())
            while running:
                yield _awaited(running.popleft())
        except BrokenProcessPool as error:
            raise wb.InputError(
                "a worker process died, or could not load the limit state. Try it with the "
                f"executor `serial`. The pool reports: {' '.join(str(error).split())[:200]}"
            ) from error

    def close(self) -> None:
        """End the processes, also those that are still at work, and the programs that they run."""
        self._stack.close()


def _awaited(future: Future[R]) -> R:
    while not future.done():
        wait([future], timeout=0.1)  # on Windows, Ctrl-C cannot break into a wait
    return future.result()
