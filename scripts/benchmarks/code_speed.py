"""MB of source code a second on one core, for each language in some folders.

tree-sitter is measured if it is installed with the language's grammar, such as tree-sitter-java.
"""

import argparse
import os
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path

from measure import DEDUPE
from pygments.lexers import get_lexer_by_name

from neardup.readers.source_code.choosing import USUAL
from neardup.readers.source_code.languages import GRAMMARS
from neardup.readers.source_code.tokenizing import in_python, token_text

SECONDS, SCANNED_BYTES = 0.5, 30e6
OTHER_NAMES = {"C++": "cpp", "C#": "c_sharp"}


def speed(tokenize, sources: list[bytes]) -> float:
    tokenize(b"warm up")
    started, size, turn = time.process_time(), 0, 0
    while (seconds := time.process_time() - started) < SECONDS:
        tokenize(source := sources[turn % len(sources)])
        size, turn = size + len(source), turn + 1
    return size / seconds / 1e6


def tree_sitter(language: str, sources: list[bytes]) -> float | None:
    """Parsing, and a walk over the leaves."""
    with suppress(ImportError):
        library, name = import_module("tree_sitter"), OTHER_NAMES.get(language, language.lower())
        grammar = import_module(f"tree_sitter_{name}")
        parser = library.Parser(
            library.Language((getattr(grammar, f"language_{name}", 0) or grammar.language)())
        )
        return speed(lambda source: list(leaves(parser.parse(source).walk())), sources)
    return None


def leaves(cursor):
    while True:
        while cursor.goto_first_child():
            pass
        yield cursor.node.kind_id
        while not cursor.goto_next_sibling():
            if not cursor.goto_parent():
                return


def scan(paths: list[Path]) -> float:
    """The whole process, by its processor time, on as many byte-for-byte copies as make 30 MB."""
    size = sum(path.stat().st_size for path in paths)
    with tempfile.TemporaryDirectory() as folder:
        for number, path in enumerate(paths * (copies := max(1, round(SCANNED_BYTES / size)))):
            Path(folder, f"{number}{path.suffix}").write_bytes(path.read_bytes())
        command = [*DEDUPE, "scan", folder, "--code", "-j1", "--no-index", "-q", "-o", f"{folder}/found.json"]
        usage = os.wait4(os.posix_spawn(command[0], command, os.environ), 0)[2]
    return copies * size / (usage.ru_utime + usage.ru_stime) / 1e6


def report(language: str, paths: list[Path]) -> None:
    sources = [path.read_bytes() for path in paths]
    lexer = get_lexer_by_name(language.lower())
    figures = (
        sum(map(len, sources)) / len(sources) / 1e3,
        scan(paths),
        speed(partial(token_text, language=language), sources),
        speed(lambda source: in_python(source.decode(errors="replace"), language), sources),
        tree_sitter(language, sources),
        speed(lambda source: list(lexer.get_tokens_unprocessed(source.decode(errors="replace"))), sources),
    )
    print(
        f"{language:<12}",
        *("-".rjust(11) if each is None else f"{each:11.1f}" for each in figures),
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    paths = defaultdict(list)
    for path in sorted(path for folder in parser.parse_args().folders for path in folder.rglob("*")):
        if USUAL.get(path.suffix) in GRAMMARS and path.is_file():
            paths[USUAL[path.suffix]].append(path)
    print(
        " " * 12,
        *(f"{each:>11}" for each in ("kB a file", "scan", "kernel", "twin", "tree-sitter", "Pygments")),
    )
    for language, own in sorted(paths.items()):
        if len(own) >= 10:
            report(language, own)


if __name__ == "__main__":
    main()
