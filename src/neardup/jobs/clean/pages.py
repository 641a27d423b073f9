"""The files that web pages load, wherever those lie."""

import html
import os
import re
from collections.abc import Iterator
from contextlib import closing, suppress
from urllib.parse import unquote

from neardup.model.paths import real_paths
from neardup.model.systems import would_download
from neardup.readers.stream import FileStream

PAGE_SUFFIXES = (".html", ".htm", ".xhtml", ".shtml")
READ_BYTES = 4 << 20
LOADED = re.compile(
    r"""(?i)(?:\b(?:src|poster)\s*=|<link\b[^<>]{0,300}?\bhref\s*=|\burl\(|@import\s(?!url))\s*+"""
    r"""(?:"([^"<>\n]{1,400})"|'([^'<>\n]{1,400})'|([^\s"'<>()]{1,400}))"""
)


def loaded_by(page: str) -> set[str]:
    """The files that it needs, and those that its style sheets do."""
    found, waiting = set[str](), [page]
    for path in waiting:
        own = set(filter(os.path.isfile, set(_references(path)) - found - {page}))
        found |= own
        waiting += [each for each in own if each.lower().endswith(".css")]
    needed = [each for each in found if not each.lower().endswith(PAGE_SUFFIXES)]
    return {*needed, *real_paths(needed)}  # a page may spell a name in another case


def _references(path: str) -> Iterator[str]:
    if would_download(path):
        return
    with suppress(OSError), closing(FileStream(path)) as stream:
        for quoted in LOADED.findall(stream.read(READ_BYTES).decode(errors="surrogateescape")):
            target = unquote(re.split("[?#]", html.unescape("".join(quoted)))[0], errors="surrogateescape")
            if not re.match(r"/|\w+:", target):
                yield os.path.normpath(os.path.join(os.path.dirname(path), target))
