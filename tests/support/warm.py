"""Starting the command by a fork of a process that has its imports behind it, which are most of a small run.

Each run is still a process of its own, from `main` to its exit status, with pipes for its three streams.
"""

import atexit
import gc
import os
import pickle
import pkgutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from importlib import import_module

MESSAGE_BYTES = 1 << 17
LIBRARIES = ("chardet", "importlib.metadata", "multiprocessing.connection", "rich.console", "tomllib")


def can_run(args, env):
    """Python and the kernel read their variables only as they start."""
    is_short = len(pickle.dumps((args, env))) < MESSAGE_BYTES
    changed = (name for name, _ in env.items() - _ENVIRONMENT_AT_START.items())
    at_start = ("PYTHON", "NEARDUP_", "LANG", "LC_")
    return sys.platform == "linux" and is_short and not any(name.startswith(at_start) for name in changed)


def run(args, env, stdin, cwd):
    (their_in, our_in), (our_out, their_out), (our_err, their_err) = os.pipe(), os.pipe(), os.pipe()
    server, theirs = _server(), [their_in, their_out, their_err]
    socket.send_fds(server, [pickle.dumps((args, env, os.path.abspath(cwd)))], theirs)
    for each in theirs:
        os.close(each)
    with ThreadPoolExecutor(3) as pool:
        pool.submit(_write, our_in, stdin)
        out, err = pool.map(_read, (our_out, our_err))
    return subprocess.CompletedProcess(args, int(server.recv(16)), out, err)


_ENVIRONMENT_AT_START = dict(os.environ)


@cache
def _server():
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", __file__, str(theirs.fileno())],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ENVIRONMENT_AT_START | {"OPENBLAS_NUM_THREADS": "1"},
            cwd="/",
        )
    atexit.register(lambda: (ours.close(), process.communicate()))
    return ours


def _write(descriptor, data):
    with suppress(BrokenPipeError), open(descriptor, "wb") as pipe:
        pipe.write(data)


def _read(descriptor):
    with open(descriptor, "rb") as pipe:
        return pipe.read()


def _serve(client):
    """Returns only in a child, once that is set up as its request says."""
    while True:
        request, streams, _, _ = socket.recv_fds(client, MESSAGE_BYTES, 3)
        if not request:
            sys.exit()
        if not (child := os.fork()):
            break
        for each in streams:
            os.close(each)
        client.send(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    client.close()
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    sys.argv[1:], env, cwd = pickle.loads(request)
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd)


if __name__ == "__main__":
    import signal

    import neardup
    from neardup.cli.main import main

    modules = [each.name for each in pkgutil.walk_packages(neardup.__path__, "neardup.")]
    for name in (*modules, *LIBRARIES):
        if not name.endswith(("__main__", "dask", "parquet")):  # these start threads, or make each fork slow
            import_module(name)
    gc.freeze()
    _serve(socket.socket(fileno=int(sys.argv[1])))
    signal.alarm(300)
    main()
