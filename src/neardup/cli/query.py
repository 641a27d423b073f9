"""`dedupe query`."""

from contextlib import ExitStack
from dataclasses import fields
from typing import Any

import click
from click.core import ParameterSource

from neardup.cli import options as shared
from neardup.cli.console import console_for
from neardup.cli.inputs import as_file
from neardup.cli.options import ANY_PATH, GroupedCommand, option, section
from neardup.cli.reporting import Reporter, output_options
from neardup.model.settings import Inputs, Selection, Sketching

EXPLICIT = (ParameterSource.COMMANDLINE, ParameterSource.ENVIRONMENT)

EXAMPLES = """\b
Examples:
  dedupe query draft.docx --in ./docs        what in docs is like this draft?
  dedupe query draft.docx --in ./docs --top 5
  pbpaste | dedupe query - --index mail.index

With --in, the index of PATH is first brought up to date. With --index alone it is used as it stands,
with its own settings, which is quick however large it is.
"""

# fmt: off
query_options = section(
    "Where to look",
    option("--in", "within", multiple=True, type=ANY_PATH, metavar="PATH", help="Look in PATH."),
    option("--top", type=click.IntRange(1, 10**6), metavar="K",
           help="The K nearest, even under the threshold. The choice is approximate; the scores are exact."),
)
# fmt: on


@click.command(cls=GroupedCommand, epilog=EXAMPLES)
@shared.paths_argument("files", required=True, metavar="FILE...")
@query_options
@shared.similarity_options
@shared.selection_options
@shared.reading_options
@shared.images_option
@output_options()
@shared.general_options
@shared.advanced_options
@click.pass_context
def query(context: click.Context, /, files: tuple[str, ...], **options: Any) -> int:
    """Find what a document resembles, best first.

    FILE may be - for standard input, or an id such as rows.jsonl#12. It is not added to the index.
    """
    console = console_for(options)
    reporter = Reporter(options, console)
    settings = reporter.prepare(Inputs(options["within"]), *files)
    if not options["within"] and settings.index is None:
        raise click.UsageError("Say where to look: --in PATH, or --index FILE.")
    if not options["within"] and (unusable := _given(context, Selection, ParameterSource.COMMANDLINE)):
        raise click.UsageError(
            f"--{unusable[0].replace('_', '-')} chooses among the files of --in, so it needs that."
        )

    from neardup.jobs.query.query import Question, query_index, query_paths

    with ExitStack() as stack:
        names = {stack.enter_context(as_file(name)): name for name in dict.fromkeys(files)}
        question = Question(tuple(names), options["top"], names)
        if options["within"] or settings.index is None:
            result = query_paths(question, Inputs(options["within"]), settings, console)
        else:
            result = query_index(
                question,
                settings.index,
                settings,
                _given(context, Sketching, *EXPLICIT) + ["signature_size"] * bool(options["error"]),
                console,
            )
    return reporter.show(result)


def _given(
    context: click.Context, group: type[Selection | Sketching], *sources: ParameterSource
) -> list[str]:
    return [field.name for field in fields(group) if context.get_parameter_source(field.name) in sources]
