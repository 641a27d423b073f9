"""--code."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pygments.lexers import find_lexer_class_for_filename

from neardup.readers.source_code.choosing import USUAL
from neardup.readers.source_code.languages import GRAMMARS
from neardup.readers.source_code.others import language_of_file
from neardup.readers.source_code.tokenizing import token_text

from support.command import dedupe, groups, report_of, scan, similarities
from support.library import words_read
from support.texts import text, write

PYTHON = '''import os
def {f}({a}, {b}={n}):
    """{c}"""
    {t} = []  # {c}
    for {i} in {a}:
        if {i}.size > {b} and not {i}.name.endswith("{c}"):
            {t}.append(({i}.name, {i}.size * {n}))
        elif {i}.size == 0 or {i}.name in os.environ:
            raise ValueError('{c}')
        while len({t}) > {b} + {n}:
            del {t}[0]
    return sorted({t}, key=lambda {i}: -{i}[1])
'''
C = """/* {c} */
static int {f}(const int *{a}, int {b}) {{
    int {t} = {n}; // {c}
    for (int {i} = 0; {i} < {b}; {i}++) if ({a}[{i}] > {t}) puts("{c}");
    return {t};
}}
"""
JS = "// {c}\nfunction {f}({a}, {b}) {{ let {t} = '{c}'; for (const {i} of {a}) {t} += {i} * {n}; }}\n"
OURS = {"f": "largest", "a": "files", "b": "limit", "t": "found", "i": "each", "n": 1, "c": "one"}
THEIRS = {"f": "Pick", "a": "value", "b": "type", "t": "élu", "i": "_x_1", "n": 2.5, "c": r"two \n more"}


@pytest.mark.parametrize(("name", "source"), [("a.py", PYTHON), ("a.c", C), ("a.js", JS), ("a", PYTHON)])
def test_names_literals_and_comments_hide_nothing(name, source):
    start = "#!/usr/bin/env python3\n" * (name == "a")
    ours, theirs = (words_read(start + source.format(**each), name, code=True) for each in (OURS, THEIRS))
    assert ours == theirs
    assert ours != words_read(
        start + source.format(**OURS).replace(" * ", " / ").replace(">", "<"), name, code=True
    )


def test_it_serves_scan_diff_passages_and_check():
    write({"a.py": PYTHON.format(**OURS), "b.py": "\n\n" + PYTHON.format(**THEIRS)})
    assert groups(scan(".")) == []
    assert similarities(scan(".", "--code")) == [[1.0]]
    assert report_of("diff", "a.py", "b.py", "--code")["similarity"] == 1
    (passage,) = report_of("passages", ".", "--code")["passages"]
    assert [(at["start_line"], at["end_line"]) for at in passage["places"]] == [(1, 12), (3, 14)]
    assert dedupe("check", "--code", status=1).out.startswith("b.py:1: copy of a.py")


def test_it_brings_longer_defaults_which_flags_override():
    write({"a.py": "x"})
    assert scan(".", "--code")["settings"]["shingle_size"] > 5
    assert scan(".", "--code", "--shingle-size", "5")["settings"]["shingle_size"] == 5
    assert report_of("passages", ".", "--code")["settings"]["min_words"] > 30


@pytest.mark.parametrize(
    ("suffix", "content"),
    [
        ("py", lambda seed: f"TABLE = {text(seed, 99).split()}"),
        ("json", lambda seed: str(dict.fromkeys(text(seed).split(), 1)).replace("'", '"')),
        ("h", lambda seed: "".join(f"#define {word} 1\n" for word in text(seed).split())),
        ("txt", text),
    ],
)
def test_data_and_prose_are_still_told_apart(suffix, content):
    write({f"{seed}.{suffix}": content(seed) for seed in (1, 2)})
    assert groups(scan(".", "--code")) == []


def tokens(source, language):
    """With n for a name, 1 for a literal and _ for a spelling that is not a word."""
    words = " ".join(token_text(source.encode(), language).decode().split())
    words = re.sub(r"\b[0-9a-f]{15}\b", "_", words.replace("name", "n").replace("literal", "1"))
    return re.sub(r"\bx(..)\b", lambda found: chr(int(found[1], 16)), words)


HARD = [
    ("C", 'a = R"x( )" /* )x" L"b"; c = 1\'000.e-3f + -2; // d \\\n e\nf', "n = 1 ; n = 1 + 1 ; n"),
    (
        "C",
        "#define A(b) \\\n b /* c */ + 2\n#error don't\nx = '\\'';",
        "# define A ( b ) b + 2 # error don t n = 1 ;",
    ),
    ("C", 'a = "never closed\nb /* nor this', "n = 1 n"),
    ("Objective-C", '@interface A\n[b c:@"d"];', "_ n [ n n : 1 ] ;"),
    ("C#", 'a(@"b\\", $"{c("}")}{{", """ " """, @$"""{d}", @class);', "n ( 1 , 1 , 1 , 1 , n ) ;"),
    ("C#", "using A.B;\nusing (C d = e) f(value);", "using A . B ; using ( n n = n ) n ( n ) ;"),
    (
        "Java",
        'import static a.B;\n@C int é = """\n " \\""" """ + 1_0L;',
        "import static a . B ; n int n = 1 + 1 ;",
    ),
    ("JavaScript", "a = /[/'\"]\\//g; b = c / d / e++ / f.in / 2", "n = 1 n = n / n / n + + / n . n / 1"),
    ("JavaScript", "a = `b${c(`'${d}`, {e})}//`; f", "n = 1 n ( 1 n 1 , { n } ) 1 n"),
    (
        "JavaScript",
        "a = <p b='\\'>it's // {c < d} <i/></p>; e",
        "n = < n n = 1 > 1 { n < n } < n / > < / n > n",
    ),
    ("JavaScript", "import a from 'b'; require('c'); d.from('e')", "import n n b n ( c ) n . n ( 1 )"),
    ("TSX", "a = <T,>(b) => c! / 2; d: <T>(e) => 'f'", "n = < n , > ( n ) = > n ! / 1 n : < n > ( n ) = > 1"),
    ("TypeScript", "a = <b>c; if (d) 'e'", "n = < n > n if ( n ) 1"),
    ("Go", 'import (\n"a"\nb "c"\n)\nd := `\\` + "e"', "import ( a n c ) n : = 1 + 1"),
    ("Rust", "f<'a>(b: &'a str, '\"', 'é', b'\\'') /* /* */ ' */", "n < ' n > ( n : & ' n str , 1 , 1 , 1 )"),
    (
        "Rust",
        'use a::{b as c};\nd(r#"\\" "#, 0..5, 1.max(e.0))',
        "use a : : { b as n } ; n ( 1 , 1 . . 1 , 1 . n ( n . 1 ) )",
    ),
    ("Python", 'r"""a"""\nb(\n"c"\n)\n"d".e\nf = F"{g["#"]:{h}}{{" rb\'\\\'\'', "n ( 1 ) 1 . n n = 1"),
    (
        "Python",
        "from a.b import c\nimport d as e\nyield from match",
        "n a . b import n import d as n yield n n",
    ),
    ("Python", "a = [" + "7, " * 10 + "]; b(7)", "n = [ " + " , ".join("7" * 10) + " ] n ( 1 )"),
]


def test_the_hard_corners_of_each_language():
    assert [tokens(source, language) for language, source, _ in HARD] == [each for *_, each in HARD]


# What is between « and » is a matter of style.
BODIES = "if (a) «{» b(c); «}» else «{» while (d) «{» e(f«,»); «}» «}»"
STYLED = {
    "a.java": f"int f() {{ for (;;) «{{» {BODIES} «}}» do «{{» g(); «}}» while (h); return 1; }}",
    "a.c": f"void f() {{ each(a) «{{» {BODIES} «}}» switch (a) {{ case 1: «{{» break; «}}» }} }}",
    "a.cs": f"void F() {{ foreach (var a in b) «{{» using (c) «{{» {BODIES} «}}» «}}» }}",
    "a.ts": "for await (a of b) «{» if (a) «{» c(d => «{» e(d)«;» «}», [f, g«,»])«;» «}» «}»",
    "a.rs": "fn f() { match a { B => «{» c(|d| «{» d + 1 «}») «}»«,» E => f(g«,»)«,» } }",
    "a.php": f"<?php function f() {{ foreach ($a as $b) «{{» {BODIES} «}}» }}",
    "a.kt": "fun f() { for (a in b) «{» if (a) «{» c(d«,»)«;» «}» else «{» e() «}» «}» }",
    "a.scala": "def f(a: Int) = «{» if (a > 1) «{» b(a)«;» «}» else «{» while (c) «{» d() «}» «}» «}»",
    "a.dart": f"void f() {{ {BODIES} }}",
    "a.groovy": f"def f() {{\n{BODIES}\n}}",
}


def test_optional_braces_semicolons_and_commas_hide_nothing():
    write({f"with/{name}": re.sub("[«»]", "", source) for name, source in STYLED.items()})
    write({f"without/{name}": re.sub("«.»", "", source) for name, source in STYLED.items()})
    pairs = scan(".", "--code", "--pairs", "-t", "1")["pairs"]
    assert {(Path(each["a"]).name, Path(each["b"]).name) for each in pairs} == {(a, a) for a in STYLED}


def test_a_file_as_people_save_it_has_the_same_tokens_on_the_same_lines():
    source = PYTHON.format(**THEIRS)
    saved = [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
    for number, (encoding, newline) in enumerate(saved):
        Path(f"{number}.py").write_text(source.replace(" in ", "\xa0in ", number), encoding, newline=newline)
    assert similarities(scan(".", "--code")) == [[1.0] * 3]
    (passage,) = report_of("passages", ".", "--code")["passages"]
    assert [(at["start_line"], at["end_line"]) for at in passage["places"]] == [(1, 12)] * 4


def test_diff_speaks_of_tokens_and_shows_the_source():
    ours, theirs = PYTHON.format(**OURS), PYTHON.format(**THEIRS)
    write({"a.py": ours, "b.py": theirs, "c.py": theirs.replace("return sorted", "yield sorted")})
    assert "The tokens are the same" in dedupe("diff", "a.py", "b.py", "--code").out
    shown = dedupe("diff", "a.py", "c.py", "--code").out
    assert ("equal tokens" in shown, "{+yield+} sorted(élu" in shown, "word" in shown) == (True, True, False)


def test_the_usual_files_need_neither_pygments_nor_a_process_of_their_own():
    names = [
        f"a{name}" if name[0] == "." else name for name, own in USUAL.items() if own in (None, *GRAMMARS)
    ]
    write(dict.fromkeys(names, "a = b") | {"script": "#!/usr/bin/env python3\na = b"})
    script = """if True:
        import os, sys
        from neardup.files.sketching import ReadTask, Sketching, read_sources
        task = ReadTask(list(enumerate(os.listdir())), Sketching(code=True), may_be_plain=False)
        print(len(next(read_sources(task)).entries), "pygments" in sys.modules)"""
    count = len(os.listdir())
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == f"{count} False\n"


def test_the_short_cuts_to_a_language_agree_with_pygments():
    names = [f"x{name}" if name[0] == "." else name for name, own in USUAL.items() if own is None]
    assert [name for name in names if language_of_file(name)] == []
    for name in ("x.rb", "x.php5", "x.v", "Rakefile", "BUILD", "x.kt"):
        assert language_of_file(name) == find_lexer_class_for_filename(name).name
