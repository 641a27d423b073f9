"""A stage for the runners' tests, in a module that a spawned worker can import."""

import os
import signal

from neardup.model.errors import ReadError


def stage(task):
    if task == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if task == "fail":
        raise ReadError("failed")
    yield from (task, os.getpid())
