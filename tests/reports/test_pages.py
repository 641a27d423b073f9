"""Members that are written a page at a time look as they do when they are written one by one."""

import io
import json
import random

import pytest

from neardup.pipeline import pages
from neardup.reports import csv_report, paths, records, table
from neardup.reports.output import Output, write_report

from support.command import any_names
from support.library import scan_here
from support.texts import chain, edited, write

NAMES = ["plain", "é", 'a"b', "a,b", "a\\b", "=sum", " a", "##[x]", "a\nb", "\udcff"]


def one_by_one(result, name, output):
    if name == "table":
        table.write_lines(table._clusters(result.clusters, short=False), output)
    elif name == "jsonl":
        output.stream.writelines(json.dumps(each) + "\n" for each in records.findings(result))
    elif name == "csv":
        rows = (
            {"cluster": each["id"], **row} for each in records.findings(result) for row in each["members"]
        )
        csv_report.write_rows(rows, csv_report.COLUMNS["clusters"], output)
    else:
        for cluster in result.clusters:
            output.stream.write("".join(paths.line(each.name, output) for each in cluster.members) + "\n")


@any_names
@pytest.mark.parametrize("name", ["table", "jsonl", "csv", "paths"])
def test_every_format(monkeypatch, name):
    monkeypatch.setattr(pages.Clusters.pages, "__defaults__", (7,))
    chooser = random.Random(1)
    texts = [
        edited(n // 3, edits=n % 3 // 2) + " " * chooser.choice([0, 0, 49, 50, 999_000]) for n in range(45)
    ]
    write(files := {f"{chooser.choice(NAMES)}{n}": each for n, each in enumerate([*texts, *chain(8)])})
    write({"kept": texts[0]}, ".reference")
    result = scan_here(*files, references=[".reference"], pairs=False)[2]
    written, expected = io.StringIO(), io.StringIO()
    write_report(result, name, Output(written))
    one_by_one(result, name, Output(expected))
    assert written.getvalue() == expected.getvalue()
    assert len(result.clusters) == 16
