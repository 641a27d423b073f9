"""A real Dask scheduler and its workers, as processes on 127.0.0.1."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from distributed import Client

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, workers=2, env=None):
        self._folder, self._env = tempfile.TemporaryDirectory(), env or {}
        note = Path(self._folder.name, "scheduler.json")
        self._scheduler, self.workers = self._start("scheduler", "--port", "0", "--scheduler-file", note), []
        for _ in range(600):
            with suppress(OSError, ValueError):
                self.address = json.loads(note.read_text())["address"]
                break
            time.sleep(0.1)
        self.client = Client(self.address, set_as_default=False)
        self.add_workers(workers)

    def add_workers(self, count, env=None):
        wanted = len(self.client.nthreads()) + count
        self.workers += [
            self._start("worker", self.address, "--nthreads", "1", env=env) for _ in range(count)
        ]
        self.client.wait_for_workers(wanted, timeout=60)

    def kill_worker(self):
        _kill(self.workers.pop())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.close()
        for process in (*self.workers, self._scheduler):
            _kill(process)
        self._folder.cleanup()

    def _start(self, *args, env=None):
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *args, *ON_LOOPBACK],
            cwd=self._folder.name,
            env=os.environ | {"DASK_TEMPORARY_DIRECTORY": self._folder.name} | self._env | (env or {}),
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )


def _kill(process):
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
