"""The kinds of HTML elements, as far as their text goes."""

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
