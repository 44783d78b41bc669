"""Finding a command's program, and one run of it in a scratch folder."""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import workbench as wb

from .output import decoded, first_error, reports_failure, suspect_line

_BATCH_FILES = (".bat", ".cmd")
_FOR_A_SCRIPT = (
    "To run a script, list it under `files` and name its interpreter first, as in "
    '["python", "solve.py"].'
)


def resolved(command: Sequence[str], folder: Path) -> list[str]:
    """The command with its program's full path. A bare name is looked up on the PATH."""
    if not command:
        raise wb.InputError('is empty; name the program first, as in ["ccx", "beam"].')
    name, *words = command
    path = _executable(name if Path(name).name == name else str((folder / name).absolute()))
    if path is None:
        raise wb.InputError(f"no program {name!r} was found. {_likely_fix(name, folder)}")
    path = str(Path(path).absolute())
    if sys.platform == "win32" and path.casefold().endswith(_BATCH_FILES):
        _require_plain_for_the_shell(path, words)
    return [path, *words]


def _likely_fix(name: str, folder: Path) -> str:
    if not name.isprintable():  # TOML reads the \r of "bin\run.bat" as a carriage return
        return "Write / between folders, in place of a backslash."
    if _executable(str((folder / name).absolute())):
        return f'For the one beside the model, write "./{name}".'
    if os.path.lexists(folder / name):
        return f"The file is there, but it is not executable. {_FOR_A_SCRIPT}"
    return "Install it, or give its path."


def _require_plain_for_the_shell(batch_file: str, words: Sequence[str]) -> None:
    if " " not in batch_file and re.search("[&^]", batch_file):  # a path with a blank gets quotes
        raise wb.InputError(
            "Windows hands a batch file's path to its shell, which would act on the & or ^ in "
            f"{batch_file}. Move the file to a folder without these characters."
        )
    for word in filter(re.compile(r'[&|<>^%"\r\n]').search, words):
        raise wb.InputError(
            f"Windows hands a batch file's words to its shell, which would act on {word!r}. "
            "Write that word into the batch file instead."
        )


def _executable(name: str) -> str | None:
    """Before Python 3.12, `which` adds Windows' extensions only to a name without a folder."""
    endings = [""]
    if sys.platform == "win32" and Path(name).name != name:
        known = os.environ.get("PATHEXT", ".COM;.EXE;.BAT;.CMD").lower().split(";")
        known = [ending for ending in known if ending]
        endings = endings if name.lower().endswith(tuple(known)) else known
    return next(filter(None, (shutil.which(name + ending) for ending in endings)), None)


def run(
    command: Sequence[str], files: Mapping[str, bytes], output: str | None, timeout: float
) -> tuple[str, str]:
    """The text of the file `output` or of standard output, and any line that looks like an error.

    A run that fails is undefined.
    """
    program = Path(command[0]).name
    with (
        tempfile.TemporaryFile() as stdout,
        tempfile.TemporaryFile() as stderr,
        wb.Scratch() as scratch,
    ):
        try:
            for name, data in files.items():
                (scratch.folder / name).write_bytes(data)
            status = scratch.run(command, stdout, stderr, timeout)
        except OSError as error:
            raise wb.InputError(
                f"cannot start {program}: {error.strerror}. {_FOR_A_SCRIPT}", "limit_state.command"
            ) from None
        if status is None:
            raise wb.UndefinedError(f"{program} passed its time limit of {timeout:g} s.")
        stdout.seek(0)
        stderr.seek(0)
        printed, errors = decoded(stdout.read()), decoded(stderr.read())
        try:
            text = printed if output is None else decoded((scratch.folder / output).read_bytes())
        except OSError:
            text = None
    if status:
        failure = f"ended with status {status}"
    elif reports_failure(printed):
        failure = "reported an error"
    elif text is None:
        failure = f"wrote no {output}"
    else:
        return text, suspect_line(errors, printed, text)
    cause = first_error(printed, errors, text or "")
    raise wb.UndefinedError(f"{program} {failure}" + (f": {cause}" if cause else "."))
