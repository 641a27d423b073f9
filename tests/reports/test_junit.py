import os
from pathlib import Path

import pytest

from support.command import dedupe, linux_only
from support.texts import lines, write

junitparser = pytest.importorskip("junitparser")


def cases(path):
    report = junitparser.JUnitXml.fromfile(path)
    (suite,) = report
    stated = suite.tests, suite.failures, suite.errors
    suite.update_statistics()
    assert stated == (suite.tests, suite.failures, suite.errors)
    return list(suite)


@linux_only
def test_each_finding_and_error_is_a_case_of_its_own_whatever_the_names():
    names = ["x\x01\x1b\n", "x\udce0", "x\udce1", "x\uffff", "x<&\"']]>"]
    write(dict.fromkeys(["a", *names], lines(1)) | {"bad\x02.ipynb": '{"cells": \n' + lines(2)})
    dedupe("check", "-o", "report.xml", status=1)
    found = cases("report.xml")
    assert [type(case.result[0]).__name__ for case in found] == ["Failure"] * len(names) + ["Error"]
    assert len({(case.classname, case.name) for case in found}) == len(found)
    assert all(case.result[0].message in case.result[0].text for case in found)
    assert found[0].result[0].message.startswith("copy of a ")
    for name in [*names, "bad\x02.ipynb"]:
        os.remove(name)
    dedupe("check", "-o", "report.xml")
    assert [case.is_passed for case in cases("report.xml")] == [True]
    assert Path("report.xml").read_text().startswith("<?xml")
