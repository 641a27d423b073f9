import os

import pytest

from support.command import dedupe, groups, report_of, scan
from support.texts import lines, text, write


@pytest.fixture(autouse=True)
def project():
    write({"docs/a": text(1), "docs/b": text(1), "docs/old/c": text(1), "old/d": text(1)})


def threshold(*args, **kwargs):
    return scan(".", *args, **kwargs)["settings"]["threshold"]


def test_flags_beat_variables_which_beat_the_file():
    write(
        {"pyproject.toml": "[project]\nname = 'x'\n[tool.dedupe]\nthreshold = 0.6\n", "x.toml": "threshold=1"}
    )
    assert threshold() == threshold(cwd="docs") == 0.6
    write({"dedupe.toml": 'threshold = "80%"'})
    variable = {"DEDUPE_THRESHOLD": "0.85"}
    assert [threshold(), threshold(env=variable), threshold("-t", "0.9", env=variable)] == [0.8, 0.85, 0.9]
    assert [threshold("--no-config"), threshold("--config", "x.toml")] == [0.7, 1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_globs_start_at_the_file_wherever_the_command_runs(encoding):
    write({"dedupe.toml": 'exclude = ["docs/old/*"]\r\nshingle_size = 4\r\n'.encode(encoding)})
    assert groups(scan(".")) == [["./docs/a", "./docs/b", "./old/d"]]
    assert groups(scan(".", cwd="docs")) == [["./a", "./b"]]
    assert groups(scan("a", "b", "old/c", cwd="docs")) == [["a", "b"]]


def test_a_key_of_another_command_does_no_harm():
    write({"dedupe.toml": 'passages = true\nallow = "docs"\nformat = "sarif"', "pyproject.toml": "[broken"})
    assert "Cluster 1" in dedupe("scan", ".").out


def test_check_reads_the_settings_of_the_folder_that_it_checks():
    write({"a": lines(1), "b": lines(1), "dedupe.toml": 'allow = ["b"]'}, "other")
    assert "1 allowed" in dedupe("check", "other").err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("treshold = 0.8", "'threshold'"),
        ("threshold = 80", "did you mean 80%"),
        ("threshold = [0.8]", "one value"),
        ("hidden = 'yes'", "true or false"),
        ("exclude = [{a = 1}]", "a string"),
        ("format = 'nope'", "'nope'"),
        ("threshold 0.8", "line 1"),
        *(
            (f"{key} = 'x'", "cannot name an output")
            for key in (
                "output",
                "index",
                "dropped",
                "baseline",
                "update_baseline",
                "scheduler",
                "apply",
                "near",
            )
        ),
    ],
)
def test_a_wrong_or_dangerous_file_is_refused(content, cause):
    write({"dedupe.toml": content})
    error = dedupe("scan", ".", status=2).err
    assert cause in error
    assert "dedupe.toml" in error
    assert not os.path.exists("x")


@pytest.mark.parametrize(
    "files",
    [
        {"dedupe.toml": "threshold = 0.9\n[rules]\nthreshold = 0.3\njoin-spellings = true"},
        {"pyproject.toml": "[tool.dedupe]\nthreshold = 0.9\n[tool.dedupe.rules]\nthreshold = 0.3"},
    ],
)
def test_a_command_may_have_a_table_of_its_own(files):
    write(files | {"baskets": "a b\n"})
    found = [report_of("rules", "baskets", *more)["settings"]["threshold"] for more in ([], ["-t", "0.5"])]
    assert (found, threshold()) == ([0.3, 0.5], 0.9)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("[rule]\nthreshold = 0.3", "only a command can have one"),
        ("[rules]\nthreshold = 30", "threshold"),
        ("[rules]\nhidden = true", "`dedupe rules` does not take"),
        ("[export]\noutput = 'x'", "not allowed"),
    ],
)
def test_the_tables_of_other_commands_are_checked_too(table, message):
    write({"dedupe.toml": table})
    assert message in dedupe("scan", ".", status=2).err
