"""The arguments that the commands on a model share."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import click

import workbench as wb
from workbench.support.errors import InputError, located

Command = Callable[..., Any]
_SEVERAL_VALUES = re.compile(r"[^=]*=\s*(?:\[|-?\d*\.\d+\s*,)")  # but 2,5 has a decimal comma
_OWN_FLAGS = {"model", "solver", "rule", "period", "beta", "code", "codes"}
_PARALLEL = ("executor", "workers", "address", "threads")
_OPTIONS = {
    "solver": click.option(
        "--solver", metavar="NAME", help="Default: form; auto gives the true pf."
    ),
    "rule": click.option("--rule", metavar="NAME", help="For loads in time. Default: auto."),
    "period": click.option("--period", metavar="YEARS", help="In place of the model's."),
    "set": click.option(
        "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Set a parameter."
    ),
    "seed": click.option("--seed", type=int, help="For solvers that sample. Default: 0."),
    "option": click.option(
        "--option", "extra", multiple=True, metavar="NAME=VALUE", help="For the solver or rule."
    ),
    "executor": click.option("--executor", metavar="NAME", help="serial, processes or dask."),
    "workers": click.option(
        "--workers", type=int, help="For the executor; alone, local processes."
    ),
    "address": click.option("--address", metavar="URL", help="Of a Dask scheduler."),
    "threads": click.option("--threads", type=int, help="For large batches; 1 turns them off."),
    "iterations": click.option("--iterations", is_flag=True, help="Show FORM's iteration table."),
    "sensitivities": click.option(
        "--sensitivities", is_flag=True, help="Add derivatives and partial factors."
    ),
}


def model_options(*without: str) -> Callable[[Command], Command]:
    """A decorator that gives a click command the options that `prepared` reads.

    They are `--solver`, `--rule`, `--period`, `--set`, `--seed`, `--option`, `--executor`,
    `--workers`, `--address`, `--threads`, `--iterations` and `--sensitivities`. `without` names
    those to leave out, as in `model_options("rule")`; leaving out "option" also drops the four for
    parallel work. `--plugin`, `--prefer`, `--disable` and `--allow-code` are always added. Declare
    the argument `model` yourself.
    """

    def decorate(command: Command) -> Command:
        allow = click.option("--allow-code", is_flag=True, help="Let MODEL run code or programs.")
        command = allow(plugin_options(command))
        left_out = {*without, *(_PARALLEL if "option" in without else ())}
        for name, option in reversed(_OPTIONS.items()):
            command = command if name in left_out else option(command)
        return command

    return decorate


def plugin_options(command: Command) -> Command:
    for flag, name, metavar, text in (
        ("--disable", "disable", "PLUGIN", "Leave a plugin out."),
        ("--prefer", "prefer", "NAME=PLUGIN", "Settle a clash of names."),
        ("--plugin", "files", "FILE.py", "Add a local plugin."),
    ):
        command = click.option(flag, name, multiple=True, metavar=metavar, help=text)(command)
    return command


def registry_from(arguments: dict[str, Any]) -> wb.Registry:
    """The `Registry` that a command's plugin options ask for, where it has no model.

    It removes the keys `files`, `prefer`, `disable` and `allow_code` from `arguments`.
    """
    files, allow_code = arguments.pop("files", ()), arguments.pop("allow_code", False)
    return wb.Registry(files, *_choices_from(arguments), allow_code)


def _choices_from(arguments: dict[str, Any]) -> tuple[dict[str, Any], tuple[str, ...]]:
    return assignments("--prefer", arguments.pop("prefer", ())), arguments.pop("disable", ())


def prepared(
    model: str,
    settings: tuple[str, ...] = (),
    extra: tuple[str, ...] = (),
    period: str | None = None,
    **chosen: Any,
) -> tuple[wb.Model, dict[str, Any]]:
    """The model with the command line's changes, and the keywords for its analysis.

    Call it as `model, options = wb.prepared(**arguments)` in a command that has `model_options`.
    `model` is the file's path, and `settings` and `extra` are the texts of `--set` and `--option`.
    Other arguments join the keywords unless they are None or False.
    """
    for text in filter(_SEVERAL_VALUES.match, settings):
        message = f"takes one value, not {text!r}. List several under [sweep] in the model file."
        raise InputError(message, "--set")
    choices = _choices_from(chosen)
    loaded = (
        wb.load(model, registry=registry_from(chosen)._overriding(*choices))
        .with_parameters(**assignments("--set", settings))
        .with_period(period)
    )
    options = assignments("--option", extra)
    if own := options.keys() & _OWN_FLAGS:
        raise InputError(f"unknown option {min(own)!r}; it is given without --option; see --help.")
    given = {name: v for name, v in chosen.items() if v is not None and v is not False}
    return loaded, options | given


def assignments(flag: str, texts: tuple[str, ...]) -> dict[str, Any]:
    """A dict from texts of the form NAME=VALUE, with numbers, true and false read as such.

    `flag` is the option that they came from, such as "--set", which an `InputError` names.
    """
    pairs = [text.partition("=") for text in texts]
    with located(flag):
        for name, equals, value in pairs:
            if not (name.strip() and value.strip()):
                raise InputError(f"write NAME=VALUE, not {name + equals + value!r}.")
    return {name.strip(): _typed(value.strip()) for name, _, value in pairs}


def listed_numbers(flag: str, text: str, example: str, separator: str = ",") -> list[float]:
    """The numbers in an option's text, such as "1,2.5".

    If it holds anything else, an `InputError` names the `flag` and shows the `example`.
    """
    try:
        return [float(part) for part in text.split(separator)]
    except ValueError:
        raise InputError(f"write numbers such as {example}, not {text!r}.", flag) from None


def _typed(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.casefold(), text)
