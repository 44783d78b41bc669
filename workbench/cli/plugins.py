"""The `plugins` command: list, start and check."""

from __future__ import annotations

import re
import string
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from workbench.analysis.outcome import Outcome, Study
from workbench.cli.arguments import plugin_options, registry_from
from workbench.cli.output import complain, prints_outcome
from workbench.contract.hookspecs import HOOK_OF_KIND
from workbench.loading.registry import Registry
from workbench.present.page import Page
from workbench.support.errors import InputError
from workbench.support.tracebacks import plugin_traceback

if TYPE_CHECKING:
    from workbench.testing import Check

# Each template, with the kind of thing that it provides.
KINDS = {
    "solver": "solver",
    "sampler": "solver",
    "distribution": "distribution",
    "function": "function",
    "dependence": "dependence",
    "table": "table",
    "case-source": "case source",
    "limit-state": "limit state",
    "rule": "rule",
    "code": "code",
}
_TEMPLATES = Path(__file__).parent / "templates"


@plugin_options
@prints_outcome()
def _list(**arguments: Any) -> Outcome:
    registry = registry_from(arguments)
    rows = [
        {"kind": kind, "name": e.name, "plugin": p.name, "summary": e.summary, "version": p.version}
        for kind in HOOK_OF_KIND
        for p, e in registry.entries(kind)
    ]
    page = Page()
    for kind in dict.fromkeys(row["kind"] for row in rows):
        listed = [[r["name"], r["plugin"], r["summary"]] for r in rows if r["kind"] == kind]
        page.table([kind, "plugin", ""], listed, text_columns=3)
    aside = {plugin.name: plugin.problem for plugin in registry.plugins if plugin.problem}
    if aside:
        page.table(["set aside", "why"], aside.items(), text_columns=2)
    page.lines(registry.clashes())
    versions = {plugin.name: plugin.version for plugin in registry.plugins if not plugin.problem}
    return Study(rows, page, plugins=versions, summary={"set_aside": aside})


@click.group(invoke_without_command=True, params=click.command()(_list).params)
@click.pass_context
def plugins(context: click.Context, /, **arguments: Any) -> None:
    """List what the plugins provide, start a new one, or check one."""
    if context.invoked_subcommand is None:
        _list(**arguments)
    elif any(arguments.values()):
        raise InputError(f"put the flags after `{context.invoked_subcommand}`.")


@plugins.command()
@click.argument("name")
@click.option("--kind", required=True, type=click.Choice(list(KINDS), case_sensitive=False))
def new(name: str, kind: str) -> None:
    """Write an installable plugin, with a passing test, into the new folder NAME."""
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", name):
        raise InputError(f"use small letters, digits and hyphens, as in my-solver, not {name!r}.")
    entry_name = name.replace("-", "_") if kind == "function" else name  # a hyphen would subtract
    _require_free(name, KINDS[kind], entry_name)
    package = f"workbench_{name.replace('-', '_')}_plugin"
    files = {
        "pyproject.toml": "pyproject",
        "README.md": "readme",
        f"{package}/__init__.py": "hooks",
        f"{package}/method.py": kind,
        "tests/test_conformance.py": "test",
    }
    words = {"name": name, "entry_name": entry_name, "package": package}
    words |= {"kind": KINDS[kind], "hook": HOOK_OF_KIND[KINDS[kind]]}
    words["entry"] = string.Template(_template(f"{kind}-entry").rstrip()).substitute(words)
    if Path(name).exists():
        raise InputError(f"cannot create {name}: it exists; choose another name.")
    try:
        with tempfile.TemporaryDirectory(dir=".") as scratch:  # all or nothing
            for path, template in files.items():
                target = Path(scratch, name, path)
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_text(string.Template(_template(template)).substitute(words), "utf-8")
            Path(scratch, name).rename(name)
    except OSError as error:
        raise InputError(f"cannot create {name}: {error.strerror}.") from None
    click.echo(f"Wrote {name}/. Next:\n  pip install -e ./{name}\n  workbench plugins check {name}")


def _require_free(name: str, kind: str, entry_name: str) -> None:
    from workbench.model.plugin_tables import FILE_KEYS

    registry = Registry()
    if registry.provides(kind, entry_name) or name in [plugin.name for plugin in registry.plugins]:
        raise InputError(f"an installed plugin already uses the name {name!r}; choose another.")
    if kind == "table" and name in FILE_KEYS:
        raise InputError(f"the model file already has the key {name!r}; choose another name.")


def _template(name: str) -> str:
    return (_TEMPLATES / f"{name}.txt").read_text(encoding="utf-8")


@plugins.command()
@click.argument("name")
@plugin_options
@prints_outcome()
def check(name: str, **arguments: Any) -> Outcome:
    """Run the conformance kit on a plugin, one thing it provides, or a .py file."""
    from workbench.testing import checks

    if name.endswith(".py"):
        arguments["files"], name = (*arguments["files"], name), Path(name).stem
    try:
        rows = list(map(_tried, checks(name, registry_from(arguments))))
    except InputError as error:
        for note in getattr(error, "__notes__", ()):  # the traceback of a plugin that was set aside
            for line in note.splitlines():
                complain(line)
        raise
    if not rows:
        return Study(rows, Page().lines(["The kit has no checks for this kind."]))
    cells = [[f"{row['kind']} {row['name']}", row["check"], _verdict(row)] for row in rows]
    page = Page().table(["subject", "check", "result"], cells, text_columns=3)
    for traceback in dict.fromkeys(row["traceback"] for row in rows):
        page.lines(traceback.splitlines())
    passed = sum(row["passed"] for row in rows)
    page.lines([f"{passed} of {len(rows)} checks passed."])
    return Study(rows, page, complete=passed == len(rows))


def _tried(check: Check) -> dict[str, Any]:
    from workbench.testing import NonconformanceError

    fault = remark = traceback = ""
    try:
        remark = check() or ""
    except Exception as error:  # the author's own fault, which is what a check is for
        judged = isinstance(error, NonconformanceError)
        fault = str(error) if judged else f"{type(error).__name__}: {error}"
        if error.__cause__ or not (judged or isinstance(error, InputError)):
            traceback = plugin_traceback(error)
    about = {"kind": check.kind, "name": check.subject.name, "check": check.name}
    return {**about, "passed": not fault, "fault": fault, "remark": remark, "traceback": traceback}


def _verdict(row: dict[str, Any]) -> str:
    if row["fault"]:
        return f"FAILED: {row['fault']}"
    return f"ok, but {row['remark']}" if row["remark"] else "ok"
