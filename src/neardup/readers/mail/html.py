"""An HTML body as the plain text that the same message would have had, lines and paragraphs included.

A message has no site around it to tell from its content, so it needs no tree. One pass over the tags takes
a third of a parser's time, and that time is linear whatever the markup.
"""

import re
from collections.abc import Callable
from html import unescape

from neardup.readers.markup import INLINE
from neardup.sketch.kernel import COMPILED, kernel

INLINE_NAMES = tuple(name.encode() for name in INLINE)
UNSEEN = re.compile(
    r"<(?=[!st])(?:!--(?:[^-]++|-(?!->))*+(?:-->)?"
    r"|(s(?:cript|tyle|elect)|title)\b(?:[^<]++|<(?!/\1\s*>))*+(?:</\1\s*>)?)",
    re.I | re.A,
)
PREFORMATTED = re.compile(r"(<pre\b.*?(?:</pre>|\Z))", re.I | re.S | re.A)
PAGE_END = re.compile(r"</html>", re.I | re.A)
TAG = re.compile(r"</?([a-zA-Z!?][\w:]*+)[^<>]*+>", re.A)
SIGNATURE = re.compile(r"""<(div|pre)\b[^<>]*?(?:gmail_signature|moz-signature|id=["']?Signature)[^<>]*+>""")
CITATION = re.compile(
    r"""<(blockquote)\b[^<>]*?(?:type=["']?cite|_quote)[^<>]*+>|<(div)\b[^<>]*?yahoo_quoted[^<>]*+>""",
    re.I | re.A,
)
ANY_BLOCKQUOTE = re.compile(rf"<(blockquote)\b[^<>]*+>|{CITATION.pattern}", re.I | re.A)
GAPS = re.compile(r"\n *+\n[ \n]*+")


class _Breaks(dict[str, str]):
    """What each tag leaves in the text."""

    def __missing__(self, tag: str) -> str:
        name = tag.lower()
        self[tag] = "\n" if name == "br" else "" if name in INLINE or ":" in name else "\n\n"
        return self[tag]


def html_as_text(source: str, *, is_reply: bool) -> str:
    """Quotes come out marked with ">". Outside a reply, a bare blockquote is only an indent."""
    if "<" not in source:  # plain text with the wrong label
        return unescape(source)
    *pages, appended = PAGE_END.split(source)
    if not pages or "</" in appended:  # otherwise it is plain text, such as a list's footer
        pages, appended = [*pages, appended], ""
    pieces = PREFORMATTED.split(UNSEEN.sub("", "".join(pages)))
    pieces[::2] = (piece.replace("\n", " ") for piece in pieces[::2])
    source = "".join(pieces)
    if "ignature" in source:
        source = _with_elements(source, SIGNATURE, lambda _: "\n\n")
    source = _with_elements(source, ANY_BLOCKQUOTE if is_reply else CITATION, _quoted)
    text = unescape(_without_tags(source).replace("&nbsp;", " ")).replace("\xa0", " ")
    return GAPS.sub("\n\n", text).replace("\n ", "\n").strip() + "\n\n" + appended


def _without_tags(source: str) -> str:
    if not COMPILED:
        return without_tags_in_python(source)
    return kernel.strip_tags(source.encode(errors="surrogatepass"), INLINE_NAMES).decode(
        errors="surrogatepass"
    )


def without_tags_in_python(source: str) -> str:
    pieces = TAG.split(source)
    pieces[1::2] = map(_Breaks().__getitem__, pieces[1::2])
    return "".join(pieces)


def _quoted(inner: str) -> str:
    return "\n\n> " + _without_tags(inner).strip().replace("\n", "\n> ") + "\n\n"


def _with_elements(source: str, opening: re.Pattern[str], replace: Callable[[str], str]) -> str:
    """Replace each outermost element that starts so."""
    pieces, done = [], 0
    while start := opening.search(source, done):
        depth, name = 1, start[start.lastindex or 0].lower()
        end = after = len(source)
        for tag in TAG.finditer(source, start.end()):
            if tag[1].lower() == name and not (depth := depth + (-1 if tag[0][1] == "/" else 1)):
                end, after = tag.span()
                break
        pieces += [source[done : start.start()], replace(source[start.end() : end])]
        done = after
    return "".join([*pieces, source[done:]])
