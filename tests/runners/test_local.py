import os

import pytest

from neardup.model.errors import ReadError
from neardup.runners.local import LocalRunner
from neardup.runners.runner import Crash

from support.command import linux_only
from support.stages import stage

pytestmark = linux_only


def test_tasks_are_shared_out_and_their_results_stay_in_order():
    with LocalRunner(3) as runner:
        results = list(runner.run(stage, range(-20, 0)))
    for task in range(-20, 0):
        first, _ = (result for each, result in results if each == task)
        assert first == task
    assert len({result for _, result in results if result > 0} - {os.getpid()}) == 3


def test_a_crash_costs_only_its_task():
    with LocalRunner(1) as runner:
        results = dict(runner.run(stage, ["a", "crash", "b", "c"], "isolated"))
    assert results.pop("crash") == Crash(timed_out=False)
    assert sorted(results) == ["a", "b", "c"]


def test_an_exception_reaches_the_caller():
    with LocalRunner(2) as runner, pytest.raises(ReadError, match="failed"):
        list(runner.run(stage, ["a", "fail"]))


def test_workers_are_spawned_where_forking_is_unsafe(monkeypatch):
    monkeypatch.setattr("threading.active_count", lambda: 2)
    with LocalRunner(2) as runner:
        assert sorted(dict(runner.run(stage, "abc"))) == ["a", "b", "c"]
