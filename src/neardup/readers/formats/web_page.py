"""HTML: the text that a visitor sees, without the site around it."""

import re
from collections.abc import Iterator

from selectolax.lexbor import LexborHTMLParser, LexborNode

from neardup.documents import Document
from neardup.readers.decoding import decode_whole, preview
from neardup.readers.limits import memory_cap
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import HEAD_BYTES, Stream

# fmt: off
INLINE = frozenset({
    "a", "abbr", "acronym", "b", "bdi", "bdo", "big", "cite", "code", "data", "del", "dfn", "em", "font",
    "i", "ins", "kbd", "label", "mark", "nobr", "q", "rb", "ruby", "s", "samp", "small", "span", "strike",
    "strong", "sub", "sup", "time", "tt", "u", "var", "wbr",
})
UNSEEN = frozenset({
    "script", "style", "template", "noscript", "title", "desc", "metadata", "iframe", "noframes", "noembed",
    "select", "datalist", "rp", "rt", "annotation", "annotation-xml", "video", "audio",
})
# fmt: on
HIDING_STYLE = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.IGNORECASE)
SITE = "nav, footer, [role=navigation], [role=banner], [role=contentinfo], [role=search]"
SIDEBARS = "aside:not(article *):not([role^=doc-]), [role=complementary]:not(article *)"
LINKED_HEADERS = "header:not(article *):has(a[href], nav)"
SMALLEST_ARTICLE_SHARE = 0.1


def read(stream: Stream, reading: Reading) -> Iterator[Document]:
    start = preview(stream, reading) or b""
    if len(stream.head) < HEAD_BYTES and not re.search(rb"<[a-zA-Z!]|&#?\w+;", start):
        raise NotThisFormat
    reading.isolate("selectolax")
    source = decode_whole(stream, reading)
    with memory_cap():
        body = parse(source)
        text = _main_text(body, reading)
    yield Document(stream, text.encode(errors="replace"))


def parse(source: str) -> LexborNode | None:
    # In XHTML these may close themselves; read as HTML, they would swallow the rest of the page.
    return LexborHTMLParser(re.sub(r"<(?:title|script|style|textarea|iframe)\b[^<>]*/>", "", source)).body


def visible_text(root: LexborNode | None, left_out: frozenset[int] = frozenset()) -> str:
    pieces: list[str] = []
    waiting: list[LexborNode | None] = [root]  # None stands for the end of a block
    while waiting:
        if (node := waiting.pop()) is None:
            pieces.append("\n")
        elif node.is_text_node:
            pieces.append(node.text_content or "")
        elif node.is_element_node and not _is_unseen(node):
            if node.tag not in INLINE:
                pieces.append("\n")
                waiting.append(None)
            if node.mem_id not in left_out:
                waiting += reversed(list(node.iter(include_text=True)))
    return "".join(pieces)


def _is_unseen(node: LexborNode) -> bool:
    if node.tag in UNSEEN:
        return True
    attributes = node.attributes
    if node.tag in ("body", "html") or not attributes:  # a page may hide itself until a script has run
        return False
    return "hidden" in attributes or bool(HIDING_STYLE.search(attributes.get("style") or ""))


def _main_text(body: LexborNode | None, reading: Reading) -> str:
    if body is None or not body.css_first("main, article, [role=main]"):
        return visible_text(body)
    site = frozenset(node.mem_id for node in body.css(f"{SITE}, {SIDEBARS}, {LINKED_HEADERS}"))
    mains = _outermost(body, "main, [role=main]", site)
    whole = max(mains, key=_weight, default="")
    marked = bool(whole.strip())
    whole = whole if marked else visible_text(body, site)
    articles = _outermost(body, "main article, [role=main] article" if marked else "article", site)
    article = max(articles, key=_weight, default="")
    # One among many is an entry in a list, and a tiny one is a teaser.
    stands_out = 2 * _weight(article) > (_weight(whole) if marked else sum(map(_weight, articles)))
    if stands_out and _weight(article) >= SMALLEST_ARTICLE_SHARE * _weight(whole):
        reading.tell("left out", "all but the article")
        return article
    reading.tell("left out", "all but the main content" if marked else "navigation, sidebars and footers")
    return whole


def _outermost(body: LexborNode, selector: str, site: frozenset[int]) -> list[str]:
    """The text of each match that is not inside another, nor inside something left out."""
    matches = {node.mem_id for node in body.css(selector)}
    texts, waiting = [], [body]
    while waiting and matches:
        node = waiting.pop()
        if node.mem_id in matches:
            texts.append(visible_text(node, site))
        elif node.is_element_node and node.mem_id not in site and not _is_unseen(node):
            waiting += reversed(list(node.iter()))
    return texts


def _weight(text: str) -> int:
    return sum(map(len, text.split()))
