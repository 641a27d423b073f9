"""Commands that need a library which is not installed. tests/readers/mail/test_outlook.py has libpff's."""

import os
import re

import pyarrow
import pyarrow.parquet
import pytest

from support.command import dedupe
from support.texts import write

WITHOUT = "import sys; sys.modules.update(dict.fromkeys(['pyarrow', 'pyarrow.parquet', 'distributed']))"


@pytest.mark.parametrize(
    ("extra", "command"),
    [
        ("parquet", "scan d --field text"),
        ("parquet", "scan d --field text --work-dir w"),
        ("parquet", "tune d --field text"),
        ("parquet", "diff d/a.parquet#1 d/a.parquet#2 --field text"),
        ("parquet", "export d --field text -o out.jsonl"),
        ("parquet", "export d/b.jsonl --field text -o out.parquet"),
        ("cluster", "scan d --scheduler local"),
    ],
)
def test_a_missing_extra_is_fatal_and_names_its_install_line(extra, command):
    write({"d/b.jsonl": '{"text": "a b c"}\n', "site/sitecustomize.py": WITHOUT})
    pyarrow.parquet.write_table(pyarrow.table({"text": ["a b c"] * 2}), "d/a.parquet")
    said = dedupe(*command.split(), status=2, env={"PYTHONPATH": os.path.abspath("site")}).err
    assert re.search(rf"(?m)^error: [^:]*; install it with: .* -m pip install .neardup\[{extra}\].$", said)
    assert not {"out.jsonl", "out.parquet"} & set(os.listdir())


@pytest.mark.parametrize(
    ("sign", "line"),
    [("pipx_metadata.json", "pipx runpip neardup install"), ("uv-receipt.toml", "uv pip install")],
)
def test_the_install_line_suits_the_installer(sign, line):
    write({f"neardup/{sign}": ""})
    prelude = f"{WITHOUT}; sys.prefix = 'neardup'"
    assert line in dedupe("scan", ".", "--scheduler", "local", status=2, prelude=prelude).err
