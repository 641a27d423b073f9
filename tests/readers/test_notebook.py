import json
import random

from neardup.files.texts import split_words
from neardup.model.settings import Sketching
from neardup.readers.formats.notebook import numbered_lines
from neardup.readers.registry import reading_of
from neardup.readers.stream import Stream

from support.command import dedupe
from support.texts import lines, write

BITS = [
    "\n",
    "\n",
    "\r\n",
    "\r",
    " ",
    "é",
    "```",
    "[a](b\nc)",
    "<!--\n-->",
    '"source": ["',
    "\\",
    "1. ",
    "&#10;",
]


def words_of(source, locating):
    data, reading = iter([source.encode()]), reading_of(Sketching(), locating=locating)
    (document,) = reading.dispatch(Stream("a.ipynb", lambda _: next(data, b"")), reading)
    return split_words(document.text.decode()).units


def test_a_notebook_has_the_same_words_on_the_files_own_lines():
    chooser = random.Random(1)
    for _ in range(200):
        cells = []
        for cell in range(3):
            text = "".join(f"{chooser.choice(BITS)} w{cell}x{n}x " for n in range(chooser.randrange(12)))
            source = chooser.choice([text, text.splitlines(keepends=True), None])
            cells.append(
                {"cell_type": chooser.choice(["code", "markdown"]), "source": source, "outputs": [BITS]}
            )
        saved = json.dumps({"cells": cells}, indent=chooser.choice([1, None]))
        source = saved.replace("\n", chooser.choice(["\n", "\r\n", "\r"]))
        assert words_of(source, True) == words_of(source, False)
        for number, line in numbered_lines(source):
            assert all(word in saved.split("\n")[number - 1] for word in line.split() if word[0] == "w"), (
                saved
            )


def test_diff_shows_the_cells_as_written_and_names_the_files_lines():
    def notebook(last, indent):
        first = {"source": lines(1).splitlines(keepends=True), "outputs": [{"text": ["out"] * 50}]}
        return json.dumps({"cells": [first, {"source": ["one\n", "  two\n", last]}]}, indent=indent)

    write({"a.ipynb": notebook("old", None), "b.ipynb": notebook("new", 1)})
    shown = dedupe("diff", "a.ipynb", "b.ipynb").out
    assert "lines 1 and 24:" in shown
    assert shown.endswith("\n\none\n  two\n[-old-] {+new+}\n")
    assert "\n\n\n" not in shown
