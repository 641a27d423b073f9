"""Which language is a file in? Pygments is slow to ask, so the usual answers are here."""

import os
import re
import struct
from functools import cache

from neardup.readers.decoding import preview
from neardup.readers.reading import Reading
from neardup.readers.source_code.languages import GRAMMARS
from neardup.readers.stream import Stream

SUFFIXES = {
    "C": ".c .h",
    "C++": ".cc .cpp .cxx .c++ .cp .cppm .ixx .hh .hpp .hxx .h++ .inl .ipp .tcc .tpp .ino",
    "Objective-C": ".m .mm",
    "CUDA": ".cu .cuh",
    "C#": ".cs .csx",
    "Java": ".java",
    "JavaScript": ".js .jsx .mjs .cjs .jsm",
    "TypeScript": ".ts .mts .cts",
    "TSX": ".tsx",
    "Go": ".go",
    "Rust": ".rs",
    "Python": ".py .pyi .pyw .bzl",
    # Pygments has several lexers for each of these.
    "SQL": ".sql",
    "Perl": ".pl",
    "S": ".r",
    None: """.txt .md .markdown .mdx .rst .adoc .tex .json .jsonl .yaml .yml .toml .ini .cfg .conf .properties
    .csv .tsv .xml .svg .css .scss .less .po .pot .lock .log .diff .patch .mk .cmake .in .am .map .snap
    Makefile makefile GNUmakefile Kconfig Kbuild Dockerfile README LICENSE LICENCE COPYING NOTICE AUTHORS
    CHANGELOG ChangeLog NEWS TODO MAINTAINERS CODEOWNERS PKG-INFO .gitignore .gitattributes .editorconfig""",
}
USUAL = {each: language for language, own in SUFFIXES.items() for each in own.split()}
MOST_SUFFIXES, NO_PROGRAM = 128, 255
INTERPRETER = re.compile(rb"#!\s*(?:\S*/)?(?:env\s+(?:-\S+\s+)*)?([a-z]+)")
ALIASES = {name.lower(): name for name in GRAMMARS} | {
    **dict.fromkeys(("py", "pypy", "ipython"), "Python"),
    **dict.fromkeys(("js", "jsx", "node", "nodejs", "bun"), "JavaScript"),
    **dict.fromkeys(("ts", "deno"), "TypeScript"),
    "cpp": "C++",
    "csharp": "C#",
}


def language_of(stream: Stream, reading: Reading) -> str | None:
    """None if it is no program."""
    suffix = stream.suffix
    if not suffix and (script := INTERPRETER.match(preview(stream, reading) or b"")):
        return _language_run_by(script[1].decode())
    if (name := suffix or os.path.basename(stream.name)) in USUAL:
        return USUAL[name]
    from neardup.readers.source_code.others import language_of_file

    return language_of_file("x" + suffix if suffix else name)


def _language_run_by(interpreter: str) -> str | None:
    if language := ALIASES.get(interpreter):
        return language
    from neardup.readers.source_code.others import language_called

    return language_called(interpreter)


@cache
def packed_languages() -> bytes:
    """As the struct in sketch/native/code_files.c."""
    grammars = list(dict.fromkeys(GRAMMARS.values()))
    numbers = {None: NO_PROGRAM} | {name: grammars.index(each) for name, each in GRAMMARS.items()}
    suffixes = b"".join(
        struct.pack("15sB", suffix.encode(), numbers[language])
        for suffix, language in USUAL.items()
        if suffix.startswith(".") and language in numbers
    )
    return suffixes.ljust(16 * MOST_SUFFIXES, b"\0") + b"".join(each.packed for each in grammars)
