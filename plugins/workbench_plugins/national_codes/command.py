"""The `code` command."""

from __future__ import annotations

from typing import Any

import click

import workbench as wb

from .engine import PartialFactorCode
from .listing import listing


@click.command()
@click.argument("name")
@click.argument("model", required=False)
@click.option("--with", "own", multiple=True, metavar="KEY=VALUE", help="An option or a factor.")
@wb.model_options("solver", "rule", "seed", "option", "iterations", "sensitivities")
@wb.prints_outcome()
def code(name: str, model: str | None, own: tuple[str, ...], **arguments: Any) -> wb.Outcome:
    """List the numbers of the code NAME, or with a MODEL, its factored combinations."""
    choice = {"name": name, **wb.assignments("--with", own)}
    if model:
        return wb.code_combinations(wb.prepared(model, **arguments)[0], choice)
    registry = wb.registry_from(arguments)
    configured = wb.code_format(choice, registry)
    if not isinstance(configured, PartialFactorCode):
        raise wb.InputError(f"{name} is not a format file, so only its combinations can be listed.")
    unused = (
        "--set and --period change a model, and have no effect without one. Give the code's own "
        "options and factors by --with."
    )
    changes_model = bool(arguments["settings"] or arguments["period"])
    return listing(configured.settings, registry.used, [unused] * changes_model)
