"""One self-contained HTML page for any outcome."""

from __future__ import annotations

import base64
import datetime
import hashlib
import platform
import re
import string
from collections.abc import Mapping, Sequence
from importlib import metadata, resources
from pathlib import Path, PurePath
from typing import NamedTuple

import jinja2

from workbench.model.model import Model
from workbench.present.drawing import Drawing
from workbench.present.html_blocks import blocks_html, message_html
from workbench.present.page import Page
from workbench.present.report.inputs import inputs_of_all
from workbench.present.rich_text import html_of, verbatim
from workbench.present.write_up import COMMAND_LINE, WriteUp
from workbench.support.text import command_line, printable

_MOST_WARNINGS = 200
_WARNINGS_IN_FRONT = 8  # more would push the results off the first page


class Illustration(NamedTuple):
    markup: str
    caption: str


class Section(NamedTuple):
    number: str
    heading: str
    markup: str


def resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def illustrations(drawings: Sequence[Drawing]) -> list[Illustration]:
    if not drawings:
        return []
    from workbench.present.svg import inline

    return [
        Illustration(inline(drawing.draw(), f"figure{number}"), printable(drawing.caption))
        for number, drawing in enumerate(drawings, 1)
    ]


def report(
    write_up: WriteUp,
    figures: Sequence[Illustration],
    models: Sequence[Model],
    plugins: Mapping[str, str],
) -> str:
    """The write-up has its conclusion, sections and warnings filled in."""
    warnings = list(map(message_html, dict.fromkeys(write_up.warnings or ())))
    sections = _sections(write_up, models, plugins, warnings[_WARNINGS_IN_FRONT:])
    if (more := len(warnings) - _WARNINGS_IN_FRONT) > 0:
        warnings[_WARNINGS_IN_FRONT:] = [f"Appendix {sections[-1].number} has {more} more."]
    title = write_up.title or (models[0].title if len(models) == 1 else "")
    script = resource("report.js")
    template = jinja2.Template(resource("report.html"), autoescape=True, trim_blocks=True)
    return template.render(
        title=printable(title or write_up.subject or "Reliability report"),
        subject=printable(write_up.subject) * bool(title),
        title_block=_title_block(models),
        notes=_notes(models),
        conclusion=html_of(write_up.conclusion),
        warnings=warnings,
        sections=sections,
        figures=figures,
        style=resource("blocks.css") + resource("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _title_block(models: Sequence[Model]) -> dict[str, str]:
    def each_once(texts: list[str]) -> str:
        return printable("; ".join(dict.fromkeys(filter(None, texts))))

    block = {
        "Project": each_once([model._title_block.get("project", "") for model in models]),
        "Author": each_once([model._title_block.get("author", "") for model in models]),
        "Date": datetime.date.today().isoformat(),
        "Model file": each_once([Path(model.source).name for model in models]),
        "Program": f"Reliability workbench {metadata.version('reliability-workbench')}",
    }
    return {term: text for term, text in block.items() if text}


def _notes(models: Sequence[Model]) -> list[str]:
    """A blank line parts two paragraphs."""
    notes = "\n\n".join(model._title_block.get("notes", "") for model in models)
    paragraphs = (" ".join(printable(text).split()) for text in re.split(r"\n\s*\n", notes))
    return list(dict.fromkeys(filter(None, paragraphs)))


def _sections(
    write_up: WriteUp, models: Sequence[Model], plugins: Mapping[str, str], warnings: list[str]
) -> list[Section]:
    method = {**write_up.method, "Command": _command(), "Software": _software(plugins)}
    facts = Page().table(["", ""], (fact for fact in method.items() if fact[1]), text_columns=2)
    main = [*write_up.sections.items()]
    inputs = write_up.inputs or inputs_of_all(models)
    main += [("Inputs", inputs)] * bool(inputs.blocks) + [("Method", facts)]
    appendices = [(h, blocks_html(p.blocks)) for h, p in write_up.appendices.items() if p.blocks]
    if warnings:
        if (more := len(warnings) - _MOST_WARNINGS) > 0:
            warnings[_MOST_WARNINGS:] = [message_html(f"{more} more; `--csv` gives all.")]
        items = "".join(f"<li>{warning}</li>\n" for warning in warnings)
        appendices.append(("Further warnings", f"<ul>\n{items}</ul>"))
    return [
        *(
            Section(str(place), printable(heading), blocks_html(page.blocks))
            for place, (heading, page) in enumerate(main, 1)
        ),
        *(
            Section(string.ascii_uppercase[place % 26] * (1 + place // 26), printable(heading), own)
            for place, (heading, own) in enumerate(appendices)
        ),
    ]


def _command() -> str:
    """Without the folders of the author's machine, and without the report's own name."""
    words = list(COMMAND_LINE.get())
    kept = [
        "".join(map(_without_folders, re.split(r"([=,])", word)))
        for before, word in zip(["", *words], words, strict=False)
        if "--report" not in (before, word.partition("=")[0])
    ]
    return verbatim(command_line(["workbench", *kept])) if kept else ""


def _without_folders(text: str) -> str:
    """A word of a command may hold several paths, as in `--codes=a.toml,b.toml`."""
    return PurePath(text).name if PurePath(text).is_absolute() else text


def _software(plugins: Mapping[str, str]) -> str:
    by_version: dict[str, list[str]] = {}
    for name, version in sorted(plugins.items()):
        by_version.setdefault(version, []).append(name)
    listed = "; ".join(
        f"{', '.join(names)} (version {version})" for version, names in by_version.items()
    )
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in ("NumPy", "SciPy"))
    return f"Python {platform.python_version()}, {libraries}." + f" Plugins: {listed}." * bool(
        listed
    )
