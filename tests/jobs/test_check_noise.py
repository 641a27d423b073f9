"""Which shared runs `check --passages` takes for pasted blocks."""

import random
import textwrap

import pytest

from neardup.jobs.check.naming import PATTERNS, SIGN
from neardup.jobs.check.noise.outline import Outline
from neardup.jobs.check.noise.syntax import SYNTAX_OF

from support.command import dedupe, report_of
from support.repository import commit
from support.texts import lines, text, words, write


def found(*args, status=1):
    report = report_of("check", "--passages", *args, status=status)
    return {each["id"] for each in report["findings"]}, report["summary"]


def each_line(form, seed, count=12):
    """`form` may use three words."""
    return "".join(form.format(*words(f"{seed}/{number}", 3)) + "\n" for number in range(count))


def statements(seed, count=12, end=";"):
    return each_line("    {} = {}({})" + end, seed, count)


def twice(name, shared, own=lambda side: statements(side, 40)):
    return {f"{side}{name}": shared + own(side + name) for side in "ab"}


IMPORTS = {
    ".rs": each_line("use {}::{{{}, {}}};", 1, 20),
    "2.rs": "pub(crate) use a::{\n" + each_line("    {}::{{{}, {}}},", 2) + "};\n",
    ".go": "import (\n" + each_line('\t"{}/{}/{}"', 3) + ")\n",
    ".java": each_line("import static {}.{}.{};", 4),
    ".kt": each_line("import {}.{} as {}", 5),
    ".cs": each_line("global using {} = {}.{};", 6),
    ".cpp": each_line("#include <{}/{}.h>\nusing std::{};", 7),
    ".ts": "import type {\n" + each_line("  {} as {}, {},", 8) + "} from './x';\n",
    "2.ts": each_line("export {{ {}, {} }} from './{}';", 9),
    ".js": each_line("const {{\n  {},\n  {},\n}} = require('{}');", 10),
    ".py": "from a import (\n" + each_line("    {} as {}, {},", 11) + ")\n",
    ".rb": each_line("require_relative '{}/{}/{}'", 12),
    ".php": "<?php\n" + each_line("use {}\\{}\\{};", 13),
    ".pl": each_line("use {}::{} qw({});", 14),
    ".ex": each_line("  alias {}.{{{}, {}}}", 15),
    ".hs": each_line("import qualified {}.{} as {}", 16),
    ".lua": each_line('local {} = require("{}.{}")', 17),
    ".swift": each_line("@testable import {}.{}.{}", 18),
    ".dart": each_line("import 'package:{}/{}.dart' as {};", 19),
    ".scala": each_line("import {}.{{{}, {}}}", 20),
}


@pytest.mark.parametrize("flags", [[], ["--all-files"], ["--code", "--min-words", "30", "-t", "1"]])
def test_imports_are_no_finding_in_any_common_language(flags):
    for name, shared in IMPORTS.items():
        write({f"a{name}": shared + "!\n" + lines(f"a{name}", 2), f"b{name}": shared})
        write({} if "--code" in flags else twice(name, shared))
    summary = found(*flags, status=0)[1]
    assert summary["blocks_left_out"]["imports"] >= len(IMPORTS) * (0.5 if "--code" in flags else 1)


def timings(seed):
    command, numbers = text("command", 40), random.Random(seed)
    return "".join(f"{command},{numbers.random()},{text((seed, row).__repr__(), 30)}\n" for row in range(20))


NOISE = {
    "comments_and_strings": [
        twice("1.c", "/*\n" + lines("c", 5) + "*/\n"),
        twice("2.py", each_line("# {} {} {}", "hash")),
        twice("3.py", f'EXPECTED = """\n{lines("fixture", 5)}"""\n'),
        twice("4.js", f"const page = '{text('page', 50)}';\n"),
    ],
    "declarations": [
        twice("5.h", each_line("int {}(int {}, char *{});", "prototypes")),
        twice("8.php", each_line("  new Option('{}', Option::NONE, '{} {}'),", "options")),
        twice("10.go", each_line("func {}() int {{\n\treturn {}.{}()\n}}", "wrappers")),
        twice("9.java", each_line("  this.{0} = {0};", "fields", 20)),
    ],
    "documentation": [twice("6.md", lines("guide", 15), lines)],
    "repetition": [
        twice("7.py", each_line("{}({}, {})", "row", 1).replace("\n", "; x(y, z, u, v, w)\n") * 9)
    ],
}


def test_what_is_left_out_is_counted_and_comes_back_on_request():
    files = {name: content for own in NOISE.values() for pair in own for name, content in pair.items()}
    commit(files | {"a.csv": timings(1), "b.csv": timings(2)})
    blamed, summary = found(status=0)
    assert summary["blocks_left_out"].keys() == NOISE.keys()
    assert summary["skipped"] == {"data": 2}
    assert "the blocks of 2 data files" in dedupe("check", "--passages").err
    blamed, _ = found("--all-files")
    assert blamed == {name for name in files if name[0] == "b"} | {"b.csv"}


def test_the_rows_of_two_tables_are_one_finding_at_most():
    commit({"a.csv": timings(1), "b.csv": timings(2)})
    assert len(report_of("check", "--passages", "--all-files", status=1)["findings"]) == 1


def test_prose_is_checked_closely_where_it_is_the_work():
    commit(twice(".md", lines("guide", 5), lines) | {f"src/{n}.c": statements(n) for n in range(3)})
    assert found(status=0)[0] == set()
    assert found("a.md", "b.md")[0] == {"b.md"}


def test_a_script_with_no_suffix_is_source_code():
    commit(twice("-tool", "#!/bin/sh\n" + statements("script")))
    commit({f"{n}.c": statements(n, 20) for n in range(3)})
    assert found()[0] == {"b-tool"}


LANGUAGES = {
    "_test.go": ("func {}(t *testing.T) {{\n{}}}\n", "Test", ""),
    "_test.py": ("def {}(client):\n{}\n", "test_", ""),
    "Test.java": ("  void {}()\n      throws Exception {{\n{}  }}\n", "test", ";"),
    ".spec.js": ("function {}(done) {{\n{}}}\n", "test", ";"),
    ".t": ("sub {} {{\n{}}}\n", "test_", ";"),
    ".rs": ("fn {}<'a>(x: &'a str) {{\n{}}}\n", "test_", ";"),
}


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_pasted_function_is_told_from_parallel_tests(line_end):
    for suffix, (function, prefix, end) in LANGUAGES.items():
        for side in "ab":
            own, start = side + suffix, "#[cfg(test)]\nmod tests {\n" * (suffix == ".rs")
            bodies = [statements(own, 20, end) + statements("end" + suffix, 12, end)]
            bodies += [statements("start" + suffix, 12, end) + statements(own + "2", 20, end)]
            tests = "".join(function.format(f"{prefix}{n}", each) for n, each in enumerate(bodies))
            helper = function.format("make_" + side, statements("helper" + suffix, 12, end))
            pasted = start + function.format(prefix, statements(own + "3", 40, end)) + helper
            texts = {f"parallel/{own}": start + tests, f"pasted/{own}": pasted}
            write({name: each.replace("\n", line_end) for name, each in texts.items()})
    blamed, summary = found()
    assert blamed == {f"pasted/b{suffix}" for suffix in LANGUAGES}
    assert summary["blocks_left_out"] == {"parallel_tests": len(LANGUAGES)}
    assert len(found("--all-files")[0]) == 2 * len(LANGUAGES)


def test_a_very_long_stretch_of_tests_is_a_paste():
    commit(twice(".spec.js", statements("steps", 100), lambda side: statements(side, 100)))
    assert found()[0] == {"b.spec.js"}


def test_the_end_of_one_function_and_the_start_of_the_next_are_no_block():
    def source(side, shared):
        first = statements(side, 20) + statements("end", 6)
        second = statements("start", shared) + statements(side * 2, 20)
        return f"int f(void)\n{{\n{first}}}\n\nint g(void)\n{{\n{second}}}\n"

    commit({"a.c": source("a", 6), "b.c": source("b", 6)})
    assert found(status=0)[1]["blocks_left_out"] == {"fragments": 1}
    commit({"a.c": source("a", 11), "b.c": source("b", 11)})
    assert found()[0] == {"b.c"}


def test_source_is_never_said_to_be_copied_from_its_documentation():
    shared = statements("example")
    commit({"a.md": shared + lines(1)} | twice("-long-name.c", shared) | {"c.c": statements(3)})
    (finding,) = report_of("check", "--passages", status=1)["findings"]
    assert [each["id"] for each in finding["places"]] == ["a-long-name.c", "b-long-name.c"]


def test_noise_that_a_baseline_accepted_is_not_stale_and_hides_what_it_hid():
    comment, code = each_line("// {} {} {}", "comment", 30), statements("code", 4)
    commit({"a.c": comment + code + lines(1), "b.c": comment + code + statements("more", 7) + lines(2)})
    commit({"0.c": lines(3) + code + statements("more", 7)} | twice(".csv", lines("rows", 5)))
    dedupe("check", "--passages", "--all-files", "--update-baseline")
    assert report_of("check", "--passages")["stale"] == []


def test_most_findings_in_fixtures_bring_the_setting_that_accepts_them():
    commit({"src/a": lines(1), "tests/fixtures/x/a": lines(1), "my [examples]/_examples/a": lines(1)})
    commit({"src/b": lines(2), "src/c": lines(2)})
    setting = dedupe("check", status=1).err.partition("dedupe.toml: ")[2]
    write({"dedupe.toml": setting})
    assert [each["id"] for each in report_of("check", status=1)["findings"]] == ["src/c"]
    assert "hint" not in dedupe("check", status=1).err


def test_the_hint_fits_the_settings_file_in_use():
    settings = '[tool.dedupe]\nallow = ["gen/*.py"]\n'
    commit({"pkg/pyproject.toml": settings} | {f"pkg/docs/examples/{side}": lines(1) for side in "ab"})
    hint = dedupe("check", status=1, cwd="pkg").err.partition("in pyproject.toml: ")[2]
    assert hint == 'allow = ["gen/*.py", "docs/examples/"]\n'
    write({"pkg/pyproject.toml": "[tool.dedupe]\n" + hint})
    dedupe("check", cwd="pkg")


def test_the_runs_of_an_edited_function_are_judged_together():
    def source(side):
        pieces = [
            each_line("    # {} {} {}", n, 6) + statements(n, 5, "") + f"    {side}()\n" for n in range(3)
        ]
        return f"def {side}():\n" + "".join(pieces) + "\n" + statements(side, 60, "").replace("    ", "")

    commit({"a.py": source("a"), "b.py": source("b")})
    (finding,) = report_of("check", "--passages", status=1)["findings"]
    assert (finding["start_line"], finding["end_line"]) == (2, 36)


def test_imports_beside_a_block_do_not_become_part_of_it():
    commit(
        {f"{side}.c": IMPORTS[".cpp"] + f"{side};\n" + statements(1) + statements(side, 90) for side in "ab"}
    )
    assert report_of("check", "--passages", status=1)["findings"][0]["start_line"] == 26


HARD_TO_READ = {
    "1.js": "s.replace(/\\/*$/, '');\n",
    "2.js": "s = s.replace(/`/g, '');\n",
    "3.jsx": "const p = <p>Upload image/* files</p>;\n",
    "4.py": "x = 1<<BITS\n",
    "5.sh": "cat <<END_HELP\nit's\nEND_HELP\n",
    "6.rs": 'const A: &[u8] = br"\\";\n#[cfg(test)]\nmod tests {\n}\n',
    "7.java": "void f() {\n" * 3000,
    "-contests/8.c": "/* never closed\n",
}


def test_what_is_hard_to_read_hides_no_block_below_it():
    for name, start in HARD_TO_READ.items():
        closing = "/* */ ` \n" * (name[-1] != "c")
        write({f"a{name}": start + statements(name) + closing + statements(f"a{name}", 40)})
        write({f"b{name}": statements(name) + statements(f"b{name}", 40)})
    assert len(found()[0]) == len(HARD_TO_READ)


def test_rows_that_were_asked_for_and_source_pasted_into_a_test_are_blocks():
    rows = "".join(f'{{"t": "{text("row", 40)} {text(n, 80)}"}}\n' for n in range(2))
    shared = statements("logic")
    commit({"rows.jsonl": rows, "a.js": shared + statements(1, 40), "a.test.js": shared + statements(2, 40)})
    assert found()[0] == {"a.test.js"}
    assert "rows.jsonl#2" in found("--field", "t")[0]


def test_the_quick_sign_lets_every_marked_name_through():
    names = """
        a.lock bun.lockb pylock.a.toml npm-shrinkwrap.json go.sum Package.resolved UNLICENSE COPYING NOTICE
        PATENTS licenses/a gradlew mvnw.cmd vendored/a 3rdparty/a node_modules/a bower_components/a
        site-packages/a a.pot a.xliff LC_MESSAGES/a .npmignore a-min.js a.css.map a_pb2.py a.pb.go
        a.generated.cs a.Designer.cs a.snap a.golden NEWS ChangeLog.md whatsnew-4.2.rst release-notes/a
        a.snapshot.txt __snapshots__/a PKG-INFO a.egg-info/b config.sub ltmain.sh install-sh depcomp ylwrap
    """
    for name in names.split():
        assert SIGN.search(name.lower()), name
        assert any(each.fullmatch(name) for each in PATTERNS.values()), name


def test_any_bytes_have_an_outline_with_all_their_lines():
    pieces = textwrap.dedent("""\
        def f( ) { } ; , : = " ' ` /* */ // # \\ <<EOF EOF use import int R"( r#" ``` <pre x""").split()
    pieces += ["\n", "\n", "\n  ", " ", '"""']
    for seed in range(200):
        source = " ".join(random.Random(seed).choices(pieces, k=80)).encode()
        for syntax in {None, *SYNTAX_OF.values()}:
            outline = Outline(source, syntax)
            assert len(outline.lines) == source.count(b"\n") + 1
            assert max([0, *outline.function_at, *outline.imports, *outline.signatures]) < len(outline.lines)
