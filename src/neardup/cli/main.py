"""The entry point: the group of commands, and how every failure becomes an exit status."""

import _thread
import gc
import io
import os
import signal
import sys
import time
import traceback
from typing import NoReturn

import click

from neardup.cli.check import check
from neardup.cli.clean import clean
from neardup.cli.console import say
from neardup.cli.diff import diff
from neardup.cli.export import export
from neardup.cli.index import index
from neardup.cli.passages import passages
from neardup.cli.query import query
from neardup.cli.rules import rules
from neardup.cli.scan import scan
from neardup.cli.tune import tune
from neardup.cli.undo import undo
from neardup.model.commands import command_line
from neardup.model.errors import NeardupError, cause_of
from neardup.model.version import __version__
from neardup.reports.text import shown

FATAL = 2
INTERRUPTED = 130
SECONDS_TO_TIDY_UP = 0.7


def _show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        from neardup.sketch.kernel import NAME

        click.echo(f"dedupe {__version__} (kernel: {NAME})")
        context.exit()


class Commands(click.Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in self.commands and os.path.exists(args[0]) and not ctx.resilient_parsing:
            ctx.fail(f"A command comes first. To scan it: {shown(command_line(['dedupe', 'scan', *args]))}")
        return super().resolve_command(ctx, args)


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Examples:
  dedupe scan ./docs                   show what is duplicated in a folder
  dedupe scan ./docs -o report.json    the same, for a program
  dedupe query draft.txt --in ./docs   what is this file like?
  dedupe diff draft.txt final.pdf      where do these two differ?
  dedupe check                         fail a CI run on copied files
  dedupe clean ./docs                  which copies could be moved away?
  dedupe scan --help                   all options

\b
Shell completion (for zsh or fish, put its name in place of bash):
  eval "$(_DEDUPE_COMPLETE=bash_source dedupe)"
""",
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and which kernel is in use.",
)
def dedupe() -> None:
    """Find duplicate and near-duplicate files. Every similarity shown is exact."""


for command in (scan, query, diff, passages, check, clean, undo, export, rules, tune, index):
    dedupe.add_command(command)


def main() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # never used, yet NumPy would start one a core
    gc.set_threshold(200_000)  # a scan makes many objects and almost no cycles
    exit_soon_after_ctrl_c()
    if sys.platform == "win32" and isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")  # a code page lacks many names
    state = {"verbose": False}
    try:
        status = dedupe.main(prog_name="dedupe", standalone_mode=False, windows_expand_args=False, obj=state)
    except click.ClickException as error:
        error.show()
        status = FATAL
    except (click.Abort, KeyboardInterrupt):
        say("interrupted")
        status = INTERRUPTED
    except Exception as error:
        if state["verbose"]:
            traceback.print_exc()
        say(_explain(error), "error")
        status = FATAL
    gc.freeze()  # spares the last collection, which is a twentieth of a small scan
    sys.exit(status or 0)


def _explain(error: Exception) -> str:
    if isinstance(error, NeardupError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; try fewer --jobs, or leave out large files with --max-size"
    if isinstance(error, OSError):
        return f"{error.filename}: {cause_of(error)}" if error.filename else cause_of(error)
    return f"unexpected {type(error).__name__}: {error}; this is a bug, and -v shows where it happened"


def exit_soon_after_ctrl_c() -> None:
    """Python notices Ctrl-C only between calls, and one to SQLite can take seconds.

    The index and the report are safe against a kill, so no harm comes of cutting the tidying short.
    """
    if sys.platform == "win32":
        return
    listen, tell = os.pipe()
    os.set_blocking(tell, False)
    signal.set_wakeup_fd(tell)

    def watch() -> None:
        while os.read(listen, 1) != bytes([signal.SIGINT]):
            pass
        time.sleep(SECONDS_TO_TIDY_UP)
        os._exit(INTERRUPTED)

    # Not a `threading` thread, which would rule out forking the workers. It holds no lock while it waits.
    _thread.start_new_thread(watch, ())
