"""The kernel's tokenizer against its twin."""

import os
import random
from pathlib import Path

import pytest

from neardup.files.sketching import ReadTask, read_sources
from neardup.model.settings import Sketching
from neardup.readers.source_code.choosing import USUAL
from neardup.readers.source_code.languages import GRAMMARS, C
from neardup.readers.source_code.tokenizing import ODD_SPACES, in_python, token_text, written_tokens
from neardup.sketch.kernel import COMPILED, kernel

from support.brute_force import words_of

pytestmark = pytest.mark.skipif(not COMPILED, reason="needs the kernel")
LANGUAGES = list({grammar: name for name, grammar in GRAMMARS.items()}.values())
ENDS = ["\n", "\r\n", "\r"]
PIECES = [
    *"()[]{}<>,;:.=-+!|#@$/\\\"'`*_\n\n\n  \t\0\x7fxTeé語01",
    *"=>|->|::|${|{{|</|/>|<a>|<T>(|<>|...|1e+5|.5|\\\n|a_name_of_over_16_bytes|f(|) {".split("|"),  # noqa: SIM905
    " extends ",
    "1, 'a', 2.5, " * 4,
]


def noise(grammar, chance):
    forms = [each for form in chance.sample(grammar.forms, 4) for each in form[:2]]
    special = [f" {word} " for word, roles in grammar.roles.items() if roles > 1]
    pieces = (
        chance.sample(PIECES, 20) + forms + chance.sample(special, 4) + chance.sample([*grammar.roles], 2)
    )
    return "".join(chance.choices(pieces, k=chance.randrange(80)))


@pytest.mark.parametrize("count", [150, pytest.param(3000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("language", LANGUAGES)
def test_the_twins_agree_and_each_token_is_a_word_on_its_line(language, count):
    for seed in range(count):
        source = noise(GRAMMARS[language], random.Random(seed))
        text, written = written_tokens(source.encode(), language)
        assert (text, written.spans) == in_python(source, language), source
        lines = [number for number, line in enumerate(text.decode().split("\n")) for _ in words_of(line)]
        assert lines == [source.count("\n", 0, start) for start, _ in written.spans], source


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_file_that_the_kernel_takes_gives_what_the_reader_does(language):
    suffix, paths = next(suffix for suffix, own in USUAL.items() if own == language), []
    for seed in range(40):
        chance = random.Random(seed)
        source = noise(GRAMMARS[language], chance).replace("\0", "").replace("\t", chance.choice(ODD_SPACES))
        paths.append(os.path.abspath(f"{seed}{suffix}"))
        Path(paths[-1]).write_text("\ufeff" * (seed % 2) + source + " ", "utf-8", newline=chance.choice(ENDS))
    task = ReadTask(list(enumerate(paths)), Sketching(code=True), sets=True)
    (quick, _), (general,) = read_sources(task), read_sources(task._replace(may_be_plain=False))
    assert len(quick.plain) == len(paths)
    assert quick.features.digests.tolist() == general.features.digests.tolist()


@pytest.mark.parametrize("language", ["C", "JavaScript"])
def test_a_source_of_many_stretches(language):
    source = "(" * 70_000 + "<a>b" * 10 + "{" * 70_000
    assert len(token_text(source.encode(), language).split()) == len(source)


def test_it_refuses_what_is_no_grammar():
    for grammar in (b"", C.packed[:-1], b"\xff" * len(C.packed)):
        with pytest.raises(ValueError, match="no grammar"):
            kernel.tokenize(grammar, b"a", False)
