"""`dedupe scan`."""

from typing import Any

import click

from neardup.cli import options as shared
from neardup.cli.console import Console, console_for
from neardup.cli.options import ANY_PATH, GroupedCommand, option
from neardup.cli.reporting import SOME_UNREAD, Reporter, output_options
from neardup.model.errors import SettingsError
from neardup.model.settings import Inputs, Settings
from neardup.reports.output import MODULES

EXAMPLES = """\b
Examples:
  dedupe scan ./docs                          clusters of similar files
  dedupe scan ./docs -t 90% --include '*.md'  only close copies, only Markdown
  dedupe scan inbox --reference archive       what in inbox is in archive already?
  dedupe scan 2025 2026 --across --pairs      every match between two folders
  dedupe scan ./docs -o report.csv            for a spreadsheet
  dedupe scan ./docs -o report.html           to browse, with the differences marked
  dedupe scan ./photos --images               resized and edited pictures
  dedupe scan ./papers --ocr                  scans too, by their words
  dedupe scan data.jsonl --field text         similar rows
  dedupe scan --new --index mail.index ~/Mail  only what has not been reported
  dedupe scan --explain report.pdf            what text is compared?
  git ls-files -z | dedupe scan --files-from -

Exit status: 0 done, 2 wrong usage or a fatal error, 3 done but some inputs could not be read,
130 interrupted. Options can also be set by variables, such as DEDUPE_THRESHOLD.
"""

# fmt: off
scan_output_options = output_options(
    option("--pairs", is_flag=True, help="List every matching pair, not clusters."),
    option("--new", is_flag=True,
           help="For cron: report only clusters that gained a member since the last report, and print "
                "nothing if there are none. Needs --index."),
    option("--explain", type=ANY_PATH, metavar="FILE",
           help="Do not scan. Show how FILE is read and what text is compared, or why it is skipped."),
    formats=(*MODULES, "html"),
)
# fmt: on


@click.command(cls=GroupedCommand, epilog=EXAMPLES)
@shared.paths_argument(metavar="PATH...")
@shared.scanning_options
@shared.images_option
@scan_output_options
@shared.general_options
@shared.cluster_options
@shared.advanced_options
def scan(paths: tuple[str, ...], **options: Any) -> int:
    """Find clusters of duplicates and near-duplicates.

    Each PATH is a file or a folder. Nothing in them is changed. A second scan reads only what is new.
    """
    console = console_for(options, holding=options["new"])
    reporter = Reporter(options, console)
    inputs = shared.inputs_from(paths, options)
    settings = reporter.prepare(inputs, options["files_from"], options["explain"])
    if options["explain"] is not None:
        return _explain(options["explain"], inputs, settings, reporter, console)

    if options["pairs"] and reporter.format == "html":
        raise SettingsError("the HTML report shows clusters, so it cannot go with --pairs")

    # NumPy loads only now, so that --help and usage errors are quick.
    from neardup.jobs.scan.scan import scan

    wanted = {"pairs": options["pairs"], "new": options["new"], "levels": reporter.format == "html"}
    result = scan(inputs, settings, console, **wanted)
    return reporter.show_news(result) if options["new"] else reporter.show(result)


def _explain(path: str, inputs: Inputs, settings: Settings, reporter: Reporter, console: Console) -> int:
    from neardup.jobs.explain import explain
    from neardup.reports.explain import write

    if reporter.format != "table":
        raise SettingsError(f"--explain writes plain text, not {reporter.format}")
    failed = False  # as when the reader has closed the pipe
    with reporter.output() as output:
        failed = write(explain(path, inputs, settings, console), output)
    return SOME_UNREAD if failed else 0
