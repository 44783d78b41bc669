"""A temporary folder and the processes that belong to it, none of which outlives its owner."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any, Self

from workbench.support import guardian
from workbench.support.field_help import fields_in_help
from workbench.support.stopping import allow_interruption, unwinding_on_signals

_WAKE_SECONDS = 0.1  # on Windows, Ctrl-C cannot break into a wait


@fields_in_help
class Scratch:
    """A temporary folder for programs or workers, as in `with wb.Scratch() as scratch`.

    At the end of the block, the folder is removed and its processes are killed, with all that they
    started in turn. A signal such as SIGTERM waits for that. If this process dies without warning,
    a small process that stands by does it instead.
    """

    folder: Path
    """The folder, which is empty at first."""
    environment: dict[str, str]
    """The variables that make a process belong to the folder. Give them to any that you start."""

    def __enter__(self) -> Self:
        import psutil

        with ExitStack() as stack:
            stack.enter_context(unwinding_on_signals())
            # Windows soon gives an ended process's id to a new one, which would then be missed.
            self._older = set[int]() if sys.platform == "win32" else set(psutil.pids())
            self._programs = list[subprocess.Popen[bytes]]()
            self._guardian: subprocess.Popen[bytes] | None = None
            # A worker's folders lie in its pool's, so that they go with it.
            outer = os.environ.get(guardian.MARK)
            within = outer if outer and Path(outer).is_dir() else None
            self.folder = Path(tempfile.mkdtemp(prefix="workbench-", dir=within)).resolve()
            stack.callback(self._clear_away)
            self.environment = {guardian.MARK: str(self.folder)}
            libraries = Path(psutil.__file__).parents[1]
            self._guardian = subprocess.Popen(
                [sys.executable, "-I", "-S", guardian.__file__, self.folder, libraries],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                **_apart_from_the_terminal(),
            )
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def run(
        self, command: Sequence[str], stdout: IO[bytes], stderr: IO[bytes], timeout: float
    ) -> int | None:
        """Run a program in the folder, and give its status, or None after `timeout` seconds.

        What it prints goes to the two open files. It raises an `OSError` if it cannot be started.
        """
        program = subprocess.Popen(
            command,
            cwd=self.folder,
            env=os.environ | self.environment,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            **_apart_from_the_terminal(),
        )
        self._programs.append(program)
        if self._guardian and self._guardian.stdin:
            with suppress(OSError):
                self._guardian.stdin.write(b"%d\n" % program.pid)
        deadline = time.monotonic() + timeout
        while (left := deadline - time.monotonic()) > 0:
            with suppress(subprocess.TimeoutExpired):
                return program.wait(min(left, _WAKE_SECONDS))
            allow_interruption()
        return program.poll()

    def _clear_away(self) -> None:
        with ExitStack() as stack:
            # Leaving a Popen closes its input and waits. So if a second Ctrl-C breaks in here, the
            # guardian finishes the work.
            for process in filter(None, [*self._programs, self._guardian]):
                stack.enter_context(process)
            sessions = {program.pid for program in self._programs}
            guardian.clear_away(str(self.folder), sessions, self._older)
            for process in filter(None, [*self._programs, self._guardian]):
                process.kill()


def _apart_from_the_terminal() -> dict[str, Any]:
    """Or Ctrl-C would reach a program first, and its end would count as a failed run."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}
