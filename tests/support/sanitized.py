"""A pytest plugin for a run under gcc's AddressSanitizer, whose allocator is not safe across a fork.

A thread that has been joined is still handing back its memory for a moment. A child forked then inherits
a held lock, and hangs. The C library's own allocator guards against that.
"""

import os
import threading
import time
from contextlib import suppress
from pathlib import Path


def _is_asleep(thread):
    with suppress(OSError):  # it has gone
        return (thread / "stat").read_text().rpartition(")")[2].split()[0] == "S"
    return True


def wait_for_other_threads():
    own = str(threading.get_native_id())
    while not all(each.name == own or _is_asleep(each) for each in Path("/proc/self/task").iterdir()):
        time.sleep(0.001)


def pytest_configure():
    os.register_at_fork(before=wait_for_other_threads)
