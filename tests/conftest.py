import os
import signal
import sys
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
LONGEST = ("sanitizers", "test_any_history", "thousand_small_updates", "small_random_corpora", "test_install")
LEAVE_THREADS = ("test_dask.py", "test_page.py", "datasets")


def pytest_configure():
    """A shell's background job ignores Ctrl-C, and so would every process that a test starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(trylast=True)  # after -m has chosen
def pytest_collection_modifyitems(items):
    """The longest start first, so that no worker is left alone with one at the end.

    Those that leave threads behind come last, since a scan in the same process can then no longer fork.
    """
    items.sort(key=lambda item: not any(name in item.nodeid for name in LONGEST))
    items.sort(key=lambda item: any(name in item.nodeid for name in LEAVE_THREADS))
    # Each worker starts on an equal stretch of the list, the shortest first, so deal them like cards.
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))
    items[:] = [item for worker in reversed(range(workers)) for item in items[worker::workers]]
    if sys.platform == "linux":
        import_module("support.warm").import_ahead()


@pytest.fixture(autouse=True)
def own_world(tmp_path, monkeypatch):
    """An empty working folder, with a home and a cache of its own beside it."""
    for name in [
        name
        for name in os.environ
        if name.startswith(("DEDUPE_", "XDG_", "GIT_", "GITHUB_", "NO_COLOR", "FORCE_COLOR"))
    ]:
        monkeypatch.delenv(name)
    for folder in ("home", "work"):
        (tmp_path / folder).mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setenv("DEDUPE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path / "work")


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def real_data():
    if not (folder := os.environ.get("NEARDUP_TEST_DATA")):
        pytest.skip("NEARDUP_TEST_DATA does not name a folder of real files")
    return Path(folder)
