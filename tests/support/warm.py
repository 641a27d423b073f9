"""Starting the command by a fork of a process that has its imports behind it, which are most of a small run.

Each run is still a process of its own, from `main` to its exit status, with its own three streams.
"""

import atexit
import gc
import os
import pickle
import pkgutil
import select
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from importlib import import_module

MESSAGE_BYTES, LONGEST_RUN_SECONDS = 1 << 17, 300
READ_AT_THE_START = ("PYTHON", "NEARDUP_", "FSSPEC_", "LANG", "LC_")  # by Python, or during an import
LEFT_OUT = ("__main__", "dask")  # Dask would make each fork slow
LIBRARIES = (
    "chardet concurrent.futures.thread multiprocessing.popen_fork numpy.ma pyarrow.parquet rich.console tqdm"
)
ENVIRONMENT = dict(os.environ)


def can_start(args, env):
    changed = (name for name, _ in env.items() - ENVIRONMENT.items())
    is_short = len(pickle.dumps((args, env))) < MESSAGE_BYTES
    return (
        sys.platform == "linux"
        and is_short
        and not any(each.startswith(READ_AT_THE_START) for each in changed)
    )


class Process:
    """As much of `subprocess.Popen` as the tests use, with a pipe for each stream."""

    def __init__(self, args, env, cwd, prelude):
        (their_in, our_in), (our_out, their_out), (our_err, their_err) = os.pipe(), os.pipe(), os.pipe()
        self._news, their_news = socket.socketpair(type=socket.SOCK_SEQPACKET)
        theirs = [their_in, their_out, their_err, their_news.detach()]
        socket.send_fds(_server(), [pickle.dumps((args, env, os.path.abspath(cwd), prelude))], theirs)
        for each in theirs:
            os.close(each)
        self.stdin, self.stdout, self.stderr = map(open, (our_in, our_out, our_err), ("wb", "rb", "rb"))
        self.pid, self.returncode = int(self._news.recv(16)), None

    def poll(self):
        return (
            self.wait() if self.returncode is not None or select.select([self._news], [], [], 0)[0] else None
        )

    def wait(self):
        if self.returncode is None:
            with self._news:
                self.returncode = int(self._news.recv(16))
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def communicate(self, data=b""):
        with ThreadPoolExecutor(2) as pool:
            read = pool.map(lambda pipe: b"" if pipe.closed else pipe.read(), (self.stdout, self.stderr))
            with suppress(BrokenPipeError), self.stdin:
                self.stdin.write(data)
        self.wait()
        return tuple(read)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for pipe in (self.stdin, self.stdout, self.stderr):
            pipe.close()
        self.wait()


@cache
def _server():
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with theirs:
        process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-Wignore:This process:DeprecationWarning",
                __file__,
                str(theirs.fileno()),
            ],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=ENVIRONMENT | {"OPENBLAS_NUM_THREADS": "1"},
            cwd="/",
        )
    atexit.register(lambda: (ours.shutdown(socket.SHUT_RDWR), process.wait()))
    return ours


def _serve(client):
    """Returns only in a child, with its request and its streams."""
    listeners = {}

    def tell_ends():
        for child in list(listeners):
            if (end := os.waitpid(child, os.WNOHANG))[0]:
                with suppress(OSError), listeners.pop(child) as listener:
                    listener.send(b"%d" % os.waitstatus_to_exitcode(end[1]))

    # A signal that comes just before a call that blocks would otherwise go unnoticed.
    ended, wake = socket.socketpair()
    wake.setblocking(False)
    signal.set_wakeup_fd(wake.fileno())
    signal.signal(signal.SIGCHLD, lambda *_: None)
    while True:
        if ended in select.select([client, ended], [], [])[0]:
            ended.recv(4096)
            tell_ends()
            continue
        request, streams, _, _ = socket.recv_fds(client, MESSAGE_BYTES, 4)
        if not request:
            os._exit(0)
        listener = socket.socket(fileno=streams.pop())
        if not (child := os.fork()):
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            for each in (client, ended, wake, listener, *listeners.values()):
                each.close()
            return pickle.loads(request), streams
        listeners[child] = listener
        listener.send(b"%d" % child)
        for each in streams:
            os.close(each)


def _run(request, streams):
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    sys.argv[1:], env, cwd, prelude = request
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.alarm(LONGEST_RUN_SECONDS)
    exec(prelude, {})
    try:
        import_module("neardup.cli.main").main()
    except SystemExit as end:  # taking all those modules down again would cost more than the run
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(end.code)


def import_ahead():
    """So that a fork of this process finds them there, and the collector copies none of their pages."""
    modules = [each.name for each in pkgutil.walk_packages(import_module("neardup").__path__, "neardup.")]
    for name in (*modules, *LIBRARIES.split()):
        if not name.endswith(LEFT_OUT):
            import_module(name)
    import_module("neardup.readers.registry").reading_of(import_module("neardup.model.settings").Sketching())
    gc.freeze()


if __name__ == "__main__":
    import_ahead()
    _run(*_serve(socket.socket(fileno=int(sys.argv[1]))))
