"""The options that commands share. Each has one name and one meaning, and a DEDUPE_* variable."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar, get_args

import click
from click.core import ParameterSource

from neardup.cli.arguments import AnyPath, with_slashes, with_wildcards_expanded
from neardup.cli.config import defaults_for
from neardup.cli.inputs import read_file_list
from neardup.cli.values import Encoding, Size, Threshold
from neardup.model.settings import (
    CODE_DEFAULTS,
    EDITED_MIN_WORDS,
    Inputs,
    Keep,
    Matching,
    Settings,
    Sharing,
    Sketching,
    SketchKind,
    Unit,
    settings_of,
)

if TYPE_CHECKING:
    from click.types import OptionHelpExtra

Command = TypeVar("Command", bound=Callable[..., Any])
Option = tuple[tuple[str, ...], dict[str, Any]]


ANY_PATH = AnyPath()
STRONGEST_FIRST = (ParameterSource.COMMANDLINE, ParameterSource.ENVIRONMENT, ParameterSource.DEFAULT_MAP)


class GroupedOption(click.Option):
    def __init__(self, *args: Any, heading: str = "General", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.heading = heading

    def get_help_extra(self, ctx: click.Context) -> "OptionHelpExtra":
        extra = super().get_help_extra(ctx)
        extra.pop("range", None)  # such as "0<x<=1000000.0"; a value outside it is told so
        return extra


class GroupedCommand(click.Command):
    """Takes its defaults from a settings file, and lists its options under headings."""

    settings_beside_paths = False

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = {each.name: each for each in self.params}
        if "config" in options and not ctx.resilient_parsing and not {*ctx.help_option_names} & {*args}:
            given = self.make_parser(ctx).parse_args(list(args))[0]
            named, is_off = (
                given[name] if name in given else options[name].resolve_envvar_value(ctx)
                for name in ("config", "no_config")
            )
            paths = given.get("paths") if self.settings_beside_paths else None
            folders = [*(paths[:1] if isinstance(paths, tuple) else ()), "."]
            ctx.default_map = {} if click.BOOL(is_off) else defaults_for(ctx, named, folders)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "General"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def option(*names: str, **attributes: Any) -> Option:
    flag = next(name for name in names if name.startswith("--"))
    if attributes.get("metavar") == "GLOB":
        attributes["callback"] = with_slashes
    return names, {"envvar": "DEDUPE_" + flag[2:].upper().replace("-", "_"), **attributes}


def paths_argument(name: str = "paths", **attributes: Any) -> Callable[[Command], Command]:
    return click.argument(name, nargs=-1, type=ANY_PATH, callback=with_wildcards_expanded, **attributes)


def section(heading: str, *options: Option) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for names, attributes in reversed(options):
            command = click.option(*names, cls=GroupedOption, heading=heading, **attributes)(command)
        return command

    return decorate


# fmt: off
MATCH = "What counts as a match"
THRESHOLD = option(
    "-t", "--threshold", type=Threshold(), default=Matching.threshold, show_default=True, metavar="T",
    help="The least similarity of a match, from 0.05 to 1. 0.7 allows about one scattered edit in 26 words, "
         "and far more when the edits are together.")
SHINGLES = (
    option("--shingle-size", type=int, default=Sketching.shingle_size, metavar="N",
           help=f"Compare runs of N words: {Sketching.shingle_size}, or {CODE_DEFAULTS['shingle_size']} with "
                "--code. Lower it for very short texts."),
    option("--shingle-unit", type=click.Choice(get_args(Unit)), default=Sketching.shingle_unit,
           show_default=True, help="Runs of characters suit titles, addresses and OCR text."),
)
REFERENCE = option("--reference", multiple=True, type=ANY_PATH, metavar="PATH",
                   help="Also compare against PATH. Its files are originals, never matched together.")
ACROSS = option("--across", is_flag=True, help="Only match files from different PATH arguments.")
MIN_WORDS = option("--min-words", type=int, default=Sharing.min_words, metavar="N",
                   help=f"The shortest passage: {Sharing.min_words} words, {EDITED_MIN_WORDS} with --edited, "
                        f"or {CODE_DEFAULTS['min_words']} tokens with --code.")
COMMON = option("--common", type=int, default=Sharing.common, show_default=True, metavar="N",
                help="Text in more than N documents is boilerplate, and no passage.")
EDITED = option("--edited", is_flag=True, help="Join shared runs across small changes into one passage.")
WITHIN_FILES = option("--within-files", is_flag=True, help="Also find what one file repeats.")

similarity_options = section(MATCH, THRESHOLD, *SHINGLES)
clustering_options = section(
    MATCH, REFERENCE, ACROSS,
    option("--keep", type=click.Choice(get_args(Keep)), default=Matching.keep, show_default=True,
           help="Which member of a cluster is the keeper. `original` is the first that its name or place "
                "does not mark as a copy."),
    option("--prefer", multiple=True, metavar="GLOB", help="Keep a member that matches GLOB, if one does."),
    option("--avoid", multiple=True, metavar="GLOB", help="Keep one that does not, if there is one."),
)

ENCODING = option("--encoding", type=Encoding(), metavar="NAME",
                  help="For text that is not Unicode, in place of a guess.")
reading_options = section(
    "How files are read",
    option("--template", multiple=True, type=ANY_PATH, metavar="FILE",
           help="Take this boilerplate out of every document: starter code, a letterhead."),
    option("--code", is_flag=True,
           help="Compare source code by its tokens: without comments, and with names and literals alike."),
    option("--archives", is_flag=True, help="Also read the members of zip and tar files."),
    option("--ocr", is_flag=True,
           help="Read scanned PDFs and pictures of pages with Tesseract. The index then holds their text."),
    option("--ocr-language", metavar="LANG", help="Such as deu, or eng+fra; eng by default. Implies --ocr."),
    option("--field", multiple=True, metavar="NAME",
           help="Compare the rows of JSON Lines, CSV and Parquet by this field. Dotted for nested JSON."),
    option("--id-field", metavar="NAME", help="Show this field of each row in the results."),
    option("--lines", is_flag=True, help="Compare each line of a text file."),
    option("--keep-quotes", is_flag=True, help="Compare the quoted and forwarded text of mail too."),
    ENCODING,
    option("--raw", is_flag=True, help="Compare every file as the plain text it is."),
    option("--time-limit", type=click.FloatRange(0, 1e6, min_open=True), default=Settings.time_limit,
           metavar="SECONDS", help="Give up on a document file after this long (60), plus 5 s a megabyte; "
                                   "with --ocr, on a page."),
)

images_option = section(
    "How files are read",
    option("--images", is_flag=True, help="Compare pictures by what they show, not as bytes."),
)

selection_options = section(
    "Which files",
    option("--include", multiple=True, metavar="GLOB", help="Only files that match GLOB, such as '*.md'."),
    option("--exclude", multiple=True, metavar="GLOB", help="Leave out files and folders that match GLOB."),
    option("--hidden", is_flag=True, help="Also scan hidden files, such as names that start with a dot."),
    option("--no-ignore", is_flag=True, help="Disregard .gitignore and .dedupeignore files."),
    option("--follow-symlinks", is_flag=True, help="Follow symbolic links."),
    option("--download", is_flag=True, help="Also read files that a cloud drive holds only online."),
    option("--min-size", type=Size(), default=0, help="Leave out files smaller than SIZE, such as 1k."),
    option("--max-size", type=Size(), help="Leave out files larger than SIZE, such as 10MB."),
)

list_option = section(
    "Which files",
    option("--files-from", type=ANY_PATH, metavar="FILE",
           help="Also scan the paths listed in FILE (- for standard input), in lines or separated by NUL."),
)

SIZING = (
    option("--signature-size", type=int, metavar="N",
           help=f"Slots in a sketch ({Sketching.signature_size})."),
    option("--error", type=float, metavar="E", help="The size for estimates within E: 1/E^2 slots."),
)
advanced_options = section(
    "Advanced: how candidates are found (`dedupe tune` shows the effect)",
    option("--sketch", type=click.Choice(get_args(SketchKind)), default=Sketching.sketch, show_default=True,
           help="The classic one, with a hash function for each slot, is far slower."),
    *SIZING,
    option("--miss-rate", type=float, default=Matching.miss_rate, show_default=True, metavar="P",
           help="The chance of missing a pair that is exactly at the threshold."),
    option("--bands", type=int, metavar="B", help="With --rows: this banding, whatever it misses."),
    option("--rows", type=int, metavar="R", help="Slots in a band."),
)

cluster_options = section(
    "For very many documents",
    option("--scheduler", metavar="ADDRESS",
           help="Run on a Dask cluster, such as tcp://host:8786; `local` starts one here."),
    option("--work-dir", type=ANY_PATH, metavar="DIR",
           help="Keep the sketches in this folder or URL, which all workers share. It needs far less memory "
                "than an index, and a second scan with it reads only what changed."),
)

near_option = section(
    MATCH,
    option("--near", is_flag=True, help="Also drop near-duplicates that directly match a kept document."),
)

TALKING = (
    option("-q", "--quiet", is_flag=True, help="No progress, summary or hints."),
    option("-v", "--verbose", is_flag=True, help="Show the time of each stage, and tracebacks."),
)
talking_options = section("General", *TALKING)

RUNNING = (
    option("--config", type=ANY_PATH, metavar="FILE",
           help="Take settings from FILE, not from the nearest dedupe.toml or pyproject.toml."),
    option("--no-config", is_flag=True, help="Take settings from no file."),
    option("-j", "--jobs", type=click.IntRange(1), metavar="N", help="Workers; one a core by default."),
    *TALKING,
)
NO_INDEX = option("--no-index", is_flag=True, help="Use a temporary index, and leave nothing behind.")
unindexed_options = section("General", (NO_INDEX[0], NO_INDEX[1] | {"hidden": True}), *RUNNING)
general_options = section(
    "General",
    option("--index", type=ANY_PATH, metavar="FILE", help="Keep the index in FILE, not in the cache."),
    NO_INDEX,
    option("--wait", type=click.FloatRange(0), default=Settings.wait, metavar="SECONDS",
           help="How long to wait for another scan of the same index (120)."),
    *RUNNING,
)
# fmt: on


def scanning_options(command: Command) -> Command:
    """Those of every command that clusters files."""
    for decorate in (reading_options, list_option, selection_options, clustering_options, similarity_options):
        command = decorate(command)
    return command


def settings_from(options: Mapping[str, Any]) -> Settings:
    source_of = click.get_current_context().get_parameter_source
    given = {key: value for key, value in options.items() if source_of(key) != ParameterSource.DEFAULT}
    for rivals in (("index", "no_index"), ("index", "scheduler"), ("error", "signature_size")):
        if all(map(given.get, rivals)) and len(set(map(source_of, rivals))) > 1:
            del given[max(rivals, key=lambda name: STRONGEST_FIRST.index(source_of(name)))]
    if not (settings := settings_of(given)).sketching.ocr:
        return settings
    from neardup.files.recognising import with_shelf

    return click.get_current_context().with_resource(with_shelf(settings))  # a report reads pages too


def inputs_from(paths: tuple[str, ...], options: Mapping[str, Any]) -> Inputs:
    if not paths and options["files_from"] is None and options.get("explain") is None:
        raise click.UsageError(f"Give a PATH, such as: {click.get_current_context().command_path} .")
    listed = () if options["files_from"] is None else read_file_list(options["files_from"])
    return Inputs(paths, options["reference"], listed)
