"""Threads for large batches. NumPy releases the interpreter's lock while it works on an array."""

from __future__ import annotations

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar

from workbench.support.errors import InputError, shown
from workbench.support.progress import hide_bars

if TYPE_CHECKING:
    from concurrent.futures import Future

T = TypeVar("T")
R = TypeVar("R")

VARIABLE = "WORKBENCH_THREADS"
_MOST, _MOST_BY_DEFAULT = 256, 4  # each holds a batch in memory, and all share one interpreter
_WAIT_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait
_ASKED: ContextVar[int | None] = ContextVar("threads", default=None)
_ABANDONED: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


@contextmanager
def using_threads(count: Any) -> Iterator[None]:
    """The option `threads`, for all the analyses within the block. None changes nothing."""
    token = _ASKED.set(_ASKED.get() if count is None else _checked(count, "threads"))
    try:
        yield
    finally:
        _ASKED.reset(token)


def thread_count() -> int:
    """The option, or else the environment variable, or else one for each core."""
    if count := _ASKED.get():
        return count
    if text := os.environ.get(VARIABLE, "").strip():
        count = _checked(int(text) if text.isdecimal() else text, VARIABLE)
    if _is_worker():
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return count or min(cores or 1, _MOST_BY_DEFAULT)


def stop_if_abandoned() -> None:
    """End a thread's task if nobody waits for it any more, as after Ctrl-C."""
    if (abandoned := _ABANDONED.get()) and abandoned.is_set():
        raise KeyboardInterrupt


class Threads:
    """An executor within this process. Its threads last only as long as one `map`."""

    shares_memory = True

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """The function's result for each item, in the items' order."""
        from concurrent.futures import ThreadPoolExecutor

        abandoned = threading.Event()

        def task(item: T) -> R:
            _ASKED.set(1)
            _ABANDONED.set(abandoned)
            hide_bars()
            return function(item)

        pool = ThreadPoolExecutor(self.workers, "workbench")
        running: deque[Future[R]] = deque()
        try:
            for item in items:
                # The context holds the registry in use, and NumPy's handling of errors.
                running.append(pool.submit(copy_context().run, task, item))
                if len(running) > 2 * self.workers:
                    yield _awaited(running.popleft())
            while running:
                yield _awaited(running.popleft())
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)

    def close(self) -> None:
        """There is nothing to end."""


def _awaited(future: Future[R]) -> R:
    from concurrent.futures import wait

    while not future.done():
        wait([future], _WAIT_SECONDS)
    return future.result()


def _is_worker() -> bool:
    """Whoever started this process or thread is already sharing out the cores."""
    processes = sys.modules.get("multiprocessing")
    return threading.current_thread() is not threading.main_thread() or bool(
        processes and processes.parent_process()
    )


def is_thread_count(count: Any) -> bool:
    """Whether it will do for the option `threads`."""
    return isinstance(count, Integral) and not isinstance(count, bool) and 1 <= int(count) <= _MOST


def _checked(count: Any, key: str) -> int:
    if not is_thread_count(count):
        message = f"must be a whole number from 1 to {_MOST}, not {shown(count)}."
        raise InputError(f"{message} 1 turns threads off.", key)
    return int(count)
