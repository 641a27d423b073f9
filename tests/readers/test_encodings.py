import codecs
import random
import textwrap
import unicodedata

import pytest

from neardup.readers.stream import CHUNK_BYTES

from support.brute_force import words_of
from support.command import dedupe, scan, similarities
from support.library import read_here, words_read
from support.texts import text, write

FRENCH = 'L\'été dernier, le garçon a répété "très bien" à côté de la fenêtre ouverte du château.'
RUSSIAN = "Вчера вечером мы долго гуляли по набережной и говорили о том, куда поехать следующим летом. " * 2
JAPANESE = "昨日の夕方、私たちは川沿いをゆっくり歩きながら、来年の夏はどこへ行こうかと話し合いました。"
CHINESE = "昨天傍晚我们沿着河边慢慢地散步，一边走一边商量明年夏天到什么地方去旅行。"
POLISH = (
    "Wczoraj wieczorem długo spacerowaliśmy nad rzeką i rozmawialiśmy o tym, dokąd pojechać przyszłego lata."
)
WIDE = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]


def plain(sample):
    return " ".join(words_of(sample))


def test_utf8_and_utf16_are_one_text():
    write({"a": FRENCH, "b": FRENCH.encode("utf-16")})
    assert similarities(scan(".")) == [[1.0]]


@pytest.mark.parametrize("encoding", WIDE)
@pytest.mark.parametrize("sample", [FRENCH, RUSSIAN, JAPANESE, CHINESE, "ok", "สวัสดีครับ ยินดีต้อนรับ ทุกท่าน"])
def test_unicode_with_and_without_a_mark(sample, encoding):
    assert words_read(sample.encode(encoding)) == plain(sample)


@pytest.mark.parametrize(
    ("sample", "encoding"),
    [
        *((FRENCH, each) for each in ("cp1252", "mac_roman", "cp850")),
        *((RUSSIAN, each) for each in ("cp1251", "koi8-r", "cp866")),
        *((JAPANESE, each) for each in ("shift_jis", "euc_jp", "iso2022_jp")),
        (CHINESE, "gbk"),
        (POLISH, "cp1250"),
        (POLISH, "iso8859-2"),
        *(
            (each, "cp1252")
            for each in (
                "Perché è così",
                "naïve résumé",
                "Gruß… und für heute",
                "CAFÉ’s café is open",
                "à la café",
                "Grüße",
                "It’s 5 €",
                "mañana, señor",
            )
        ),
    ],
)
def test_legacy_encodings_are_detected(sample, encoding):
    assert words_read(sample.encode(encoding)) == plain(sample)


def test_one_chinese_phrase_among_ascii_is_never_guessed_at():
    write({"a": text(1, 2000) + " 你好世界 " + text(2)})
    explanation = dedupe("scan", "--explain", "a").out
    assert "encoding: utf-8" in explanation
    assert "你好世界" in explanation


def test_utf8_with_a_stray_byte_or_a_cut_off_end():
    assert words_read(b"caf\xc3\xa9 \xff au lait") == "café au lait"
    assert words_read(RUSSIAN.encode() + "ы".encode()[:1]) == plain(RUSSIAN)
    assert words_read(b"plain until " + "中".encode()[:2]) == "plain until"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251", "utf-16"])
def test_the_first_accent_may_come_late_and_straddle_a_chunk(encoding):
    sample = "a " * (CHUNK_BYTES - 2) + "bc " + RUSSIAN
    assert words_read(sample.encode(encoding)).endswith("a bc " + plain(RUSSIAN))


def test_a_declared_charset_beats_a_guess_but_not_valid_utf8():
    page = '<html><meta charset="koi8-r">я'
    assert words_read(page.encode("koi8-r")) == words_read(page) == "я"
    assert words_read("# coding: cp1251\nя".encode("cp1251")).endswith("я")
    assert words_read(b'<?xml version="1.0" encoding="zlib"?> caf\xe9s').endswith("cafés")


def test_the_encoding_option_replaces_only_the_guess():
    write({"a": "è", "b": "č".encode("cp1250") + b" ", "c": "č"})
    assert scan(".", "--pairs", "--encoding", "Windows-1250")["pairs"] == [
        {"a": "./b", "b": "./c", "similarity": 1}
    ]
    assert "not a known encoding" in dedupe("scan", ".", "--encoding", "rot13", status=2).err


def test_how_a_text_is_typed_changes_nothing():
    forms = [FRENCH.upper(), unicodedata.normalize("NFD", FRENCH), FRENCH.replace("'", "’").replace('"', "“")]
    forms += [end.join(textwrap.wrap(FRENCH, 20)) for end in ("\n", "\r\n", "\r")]
    assert {words_read(form) for form in forms} == {plain(FRENCH)}


def test_binary_data_is_not_taken_for_text():
    chooser = random.Random(1)
    samples = [chooser.randbytes(size) for size in (200, 1000, 9000) for _ in range(100)]
    samples += [
        bytes(100),
        bytes(range(256)),
        b"some words\0and more words",
        codecs.BOM_UTF16_LE + bytes(50) + b"a",
    ]
    assert {read_here(sample)[0][None] for sample in samples} == {""}


def test_a_stray_nul_in_a_file_named_as_text():
    data = f"{text(1, 20)}\0 {text(2, 2000)}"
    write({"a.txt": data, "b.bin": data, "c.txt": data.replace("\0", ""), "d.bin": data + "!"})
    assert [(pair["a"], pair["b"]) for pair in scan(".", "--pairs")["pairs"]] == [
        ("./a.txt", "./b.bin"),
        ("./a.txt", "./c.txt"),
    ]
