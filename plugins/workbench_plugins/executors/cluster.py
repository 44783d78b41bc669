"""The executor for a Dask cluster, which needs the extra `dask`."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import workbench as wb

from .local import checked_workers
from .signals import leave_ctrl_c, start_trackers

T = TypeVar("T")
R = TypeVar("R")


class Dask:
    """The executor `dask`: tasks run on a Dask cluster.

    It joins the scheduler at `address`. Without one, it starts `workers` processes on this machine,
    by default one for each core. If a worker dies, the scheduler hands its tasks to another.
    """

    def __init__(self, address: str | None = None, workers: int | None = None) -> None:
        try:
            import distributed
        except ImportError:
            raise wb.InputError(
                'the executor `dask` needs Dask. Install it with: pip install ".[dask]"'
            ) from None
        dask: Any = distributed
        if address is not None and workers is not None:
            raise wb.InputError(
                "the cluster at `address` has its own workers, so leave `workers` out.", "workers"
            )
        with ExitStack() as stack:
            # Dask logs tracebacks when it loses its scheduler, which `map` reports in one line.
            for log in map(logging.getLogger, ("distributed", "distributed.client")):
                stack.callback(log.setLevel, log.level)
                log.setLevel(logging.CRITICAL)
            scheduler = address or stack.enter_context(_own_cluster(checked_workers(workers)))
            try:
                self._client = stack.enter_context(
                    dask.Client(scheduler, set_as_default=False, timeout=10)
                )
            except (OSError, ValueError, TypeError) as error:
                raise wb.InputError(
                    f"no Dask scheduler answers there: {error}", "address"
                ) from None
            if not address:
                self._client.run(leave_ctrl_c)
            # Even one worker, or a cluster that has yet to grow, takes the work off this process.
            self.workers = max(sum(self._client.nthreads().values()), 2)
            self._stack = stack.pop_all()

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """The function's result for each item, in the items' order."""
        from distributed import KilledWorker

        futures = []
        try:
            for item in items:
                # Wrapped, or Dask would look inside each item for tasks of its own.
                futures.append(self._client.submit(_Task(function, item), pure=False))
            for future in futures:
                yield self._awaited(future)
        except KilledWorker:
            raise wb.InputError(
                "one task crashed every Dask worker that tried it. The limit state may crash, or "
                "need more memory than a worker has. Try it with the executor `serial`."
            ) from None
        except Exception as error:
            lost = self._client.status != "running" or isinstance(error, CancelledError | OSError)
            if not lost or any(future.status == "error" for future in futures):  # a task's own
                raise
            raise wb.InputError(
                "the Dask scheduler was lost, or it cancelled the work. Check the cluster, and "
                "start the analysis again."
            ) from error
        finally:
            for future in futures:
                future.release()  # which cancels those that are not done

    def _awaited(self, future: Any) -> Any:
        """A task that is handed in just as the scheduler dies would be waited for for ever."""
        while not future.done():
            if self._client.status != "running":
                raise CancelledError
            with suppress(TimeoutError):
                future.exception(timeout=0.5)
        return future.result()

    def close(self) -> None:
        """Leave the cluster, and end it if it was started here."""
        self._stack.close()


@contextmanager
def _own_cluster(workers: int) -> Iterator[Any]:
    import dask.config
    from distributed import LocalCluster

    start_trackers()
    with wb.Scratch() as scratch:
        with dask.config.set({"temporary-directory": str(scratch.folder)}):
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
                local_directory=str(scratch.folder),
                env=scratch.environment,
            )
        with cluster:
            yield cluster


class _Task:
    def __init__(self, function: Callable[[Any], Any], item: Any) -> None:
        self._function, self._item = function, item

    def __call__(self) -> Any:
        from distributed import Reschedule, get_worker

        worker = get_worker()
        task = worker.state.tasks.get(worker.get_current_task())

        def check() -> None:
            """Dask cannot stop a task that has begun, so the task has to look for itself."""
            closing = worker.status.name in ("closing", "closed")
            if closing or task is None or task.state == "cancelled":
                raise Reschedule

        with wb.interruptible(check):
            return self._function(self._item)
