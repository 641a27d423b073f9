"""Write docs/reference/commands.md from the commands' own help. A test keeps it current."""

from collections.abc import Iterator
from pathlib import Path

import click

from neardup.cli.main import dedupe

PAGE = Path(__file__).parents[1] / "docs/reference/commands.md"
OPENING = """# Command reference

This page lists every command and option, in the words of `--help`. An option has one meaning in every
command that takes it, and most can also be [set by a variable or a file](scanning.md#settings).
"""


def commands(command: click.Command, name: str, parent: click.Context | None) -> Iterator[click.Context]:
    context = click.Context(command, parent, name)
    if not isinstance(command, click.Group):
        yield context
    for inner, each in getattr(command, "commands", {}).items():
        yield from commands(each, inner, context)


def reference() -> str:
    parts, options = [OPENING], {}
    for context in commands(dedupe, "dedupe", None):
        command = context.command
        records = [each.get_help_record(context) for each in command.params if isinstance(each, click.Option)]
        for flags, meaning in filter(None, records):
            options.setdefault((flags, meaning), []).append(context.command_path.removeprefix("dedupe "))
        usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
        text = "\n\n".join(" ".join(each.split()) for each in (command.help or "").split("\n\n"))
        parts.append(f"## {context.command_path}\n\n    {usage}\n\n{text}\n")
    parts.append("## Options\n\n| Option | Commands | Meaning |\n|---|---|---|")
    for (flags, meaning), takers in sorted(options.items(), key=lambda item: item[0][0].split("--", 1)[1]):
        cells = (f"`{flags}`", ", ".join(takers), " ".join(meaning.split()))
        parts.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
