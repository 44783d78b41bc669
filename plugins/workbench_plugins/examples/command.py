"""The `examples` command."""

from __future__ import annotations

from pathlib import Path

import click

import workbench as wb

# A wheel holds them here; an editable install finds them in the manual.
_SHIPPED = Path(__file__).with_name("files")
_SOURCE = _SHIPPED if _SHIPPED.is_dir() else Path(__file__).parents[3] / "docs" / "examples"


@click.command()
@click.argument("folder", default="examples", type=click.Path(path_type=Path))
def examples(folder: Path) -> None:
    """Copy the examples into FOLDER, by default `examples`. No file is overwritten."""
    files = {path.name: path.read_bytes() for path in sorted(_SOURCE.glob("*.*"))}
    kept = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            if not (folder / name).exists():
                wb.write_file(folder / name, data)
            elif (folder / name).read_bytes() != data:
                kept.append(name)
    except OSError as error:
        raise wb.InputError(f"cannot write into {folder}: {error.strerror}.") from None
    if kept:
        click.echo(f"Kept your own {', '.join(kept)}.")
    first = wb.printable(folder / "four-codes.toml")
    click.echo(
        f"{len(files)} examples are in {wb.printable(folder)}. Try: workbench compare {first}"
    )
