"""`dedupe check`."""

import os
from dataclasses import fields
from importlib import import_module
from typing import Any

import click

from neardup.cli import options as shared
from neardup.cli.config import IN_FORCE
from neardup.cli.console import console_for
from neardup.cli.destination import open_destination
from neardup.cli.options import ANY_PATH, GroupedCommand, option, section
from neardup.cli.reporting import SOME_UNREAD, Reporter, output_options
from neardup.model.errors import SettingsError
from neardup.model.paths import relative_path
from neardup.model.settings import Checking, Inputs

COPIES_FOUND = 1
FORMATS = ("text", "github", "sarif", "gitlab", "json", "markdown", "html", "junit")

EXAMPLES = """\b
Examples:
  dedupe check                          copied files in this repository
  dedupe check src --passages --code    copied blocks too, even with names changed
  dedupe check --update-baseline        accept the copies that are there now
  dedupe check --since origin/main      only what this branch brings

Exit status: 0 no copies, 1 copies found, 2 wrong usage or a fatal error, 3 no copies but some
inputs could not be read.
"""

# fmt: off
check_options = section(
    "What fails",
    option("--passages/--no-passages", envvar="DEDUPE_PASSAGES",
           help="Copied blocks too, not only whole files."),
    option("--since", metavar="REF",
           help="Only copies in files changed since the merge base with REF, of any file in the repository."),
    option("--allow", multiple=True, metavar="GLOB", help="Files that are meant to be copies."),
    option("--all-files", is_flag=True,
           help="Also check binary, short, licence, lock, generated and vendored files, and the blocks of "
                "data files, comments, documentation and parallel tests."),
    option("--baseline", type=ANY_PATH, metavar="FILE",
           help="The accepted copies; .dedupe-baseline.json at the top of the repository by default."),
    option("--update-baseline", is_flag=True, envvar=None, help="Accept all the copies that are there now."),
)
# fmt: on


class CheckCommand(GroupedCommand):
    settings_beside_paths = True


@click.command(cls=CheckCommand, epilog=EXAMPLES)
@shared.paths_argument(metavar="[PATH...]")
@check_options
@shared.similarity_options
@section(shared.MATCH, shared.MIN_WORDS, shared.EDITED, shared.WITHIN_FILES, shared.COMMON, shared.REFERENCE)
@shared.selection_options
@shared.reading_options
@output_options(formats=FORMATS)
@shared.general_options
@shared.advanced_options
def check(paths: tuple[str, ...], **options: Any) -> int:
    """Fail a CI run on copies.

    It checks what git sees, in the whole repository unless PATHs are given, and leaves no index behind.
    """
    console = console_for(options)
    if os.environ.get("GITHUB_ACTIONS") == "true" and not options["format"] and not options["output"]:
        options["format"] = "github"
    reporter, inputs = Reporter(options, console), Inputs(paths, options["reference"])
    settings = reporter.prepare(inputs, None if paths else ".")
    source = click.get_current_context().get_parameter_source("since")
    if options["update_baseline"] and source != click.core.ParameterSource.COMMANDLINE:
        options["since"] = None
    options["passages"] = options["passages"] or options["edited"] or options["within_files"]
    options["settings_file"], table = click.get_current_context().meta.get(IN_FORCE, (None, {}))
    written = table.get("allow", [])
    options["allow_as_written"] = tuple(map(str, written if isinstance(written, list) else [written]))
    checking = Checking(**{field.name: options[field.name] for field in fields(Checking)})
    if checking.baseline and not checking.update_baseline and not os.path.exists(checking.baseline):
        raise SettingsError(f"there is no baseline '{checking.baseline}'; --update-baseline writes it")

    from neardup.jobs.check.check import check
    from neardup.reports.check.wording import advice, remarks

    result = check(inputs, checking, settings, console)
    if checking.update_baseline:
        if os.path.islink(result.baseline):  # a repository could point it at any file
            raise SettingsError(f"the baseline '{result.baseline}' is a symbolic link, so it was not written")
        with open_destination(result.baseline) as stream:
            stream.write(result.new_baseline)
        result.findings = []
    console.conclude(result.errors, remarks(result, console.seconds))
    with reporter.output() as output:
        module = {"json": "check.json_report", "html": "page.check"}.get(
            reporter.format, f"check.{reporter.format}"
        )
        import_module(f"neardup.reports.{module}").write(result, output)
    if checking.update_baseline:
        console.conclude([], [(None, f"Wrote {relative_path(result.baseline)}; commit it.")])
    elif not result.findings or reporter.format not in FORMATS[:2] or reporter.own_files:
        console.conclude([], [(None, advice(result))])
    return COPIES_FOUND if result.findings else SOME_UNREAD if result.errors else 0
