"""Running the real command."""

import ctypes
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support import warm

COMMAND = [sys.executable, "-m", "neardup"]
PROJECT = Path(__file__).parents[2]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files, signals or terminals")
needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="its patches reach only forked workers")
any_names = pytest.mark.skipif(sys.platform != "linux", reason="needs file names that are not UTF-8")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def dedupe(*args, status=0, stdin=b"", **options):
    """The finished process, with `out` and `err` as text. Its exit status must be the given one, if any."""
    with start(*args, **options) as process:
        streams = process.communicate(stdin)
    done = subprocess.CompletedProcess(args, process.returncode, *streams)
    done.out, done.err = done.stdout.decode(errors="surrogateescape"), done.stderr.decode(errors="replace")
    if os.name == "nt":
        done.out, done.err = as_on_posix(done.out), as_on_posix(done.err.replace("\r\n", "\n"))
    assert status in (done.returncode, None), done.err
    assert "Traceback" not in done.err or "-v" in args
    return done


def as_on_posix(output):
    """So that one expectation serves all systems. tests/test_windows.py looks at the real separators."""
    is_json = output.startswith(("{", "[\n", "[{"))
    return output.replace("\\\\", "/") if is_json else slashed(output)


def slashed(name):
    return re.sub(r"\\(?!x1b)", "/", name) if os.name == "nt" and isinstance(name, str) else name


def start(*args, env=None, cwd=".", prelude="", **options):
    """`prelude` is code to run in the process first. With any other option of Popen, Python starts anew."""
    args, env = list(map(str, args)), os.environ | (env or {})
    if not options and warm.can_start(args, env):
        return warm.Process(args, env, cwd, prelude)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    script = f"{prelude}\nfrom neardup.cli.main import main; main()"
    command = [sys.executable, "-c", script] if prelude else COMMAND
    return subprocess.Popen([*command, *args], env=env, cwd=cwd, **(pipes | options))


def scan(*args, **kwargs):
    return json.loads(dedupe("scan", *args, "--format", "json", **kwargs).out)


def groups(report):
    return [[member["id"] for member in cluster["members"]] for cluster in report["clusters"]]


def similarities(report):
    return [[member["similarity"] for member in cluster["members"][1:]] for cluster in report["clusters"]]


def files_up_to(size):
    """As a `prelude`: a write past this size fails, as on a full disk."""
    return f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"


def obey_permissions():
    """As `preexec_fn`: even root is then refused what the permission bits refuse."""
    drop_capability, overrides = 24, (1, 2)
    for capability in overrides if os.geteuid() == 0 else ():
        ctypes.CDLL(None).prctl(drop_capability, capability, 0, 0, 0)


def in_terminal(*args, env=None):
    """All that the command writes to a pseudo-terminal."""
    import pty
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (40, 100))
    process = start(*args, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"} | (env or {}))
    os.close(theirs)
    written = b""
    try:
        while data := os.read(ours, 65536):
            written += data
    except OSError:  # how Linux reports the end
        pass
    os.close(ours)
    process.wait()
    return written.decode()


def peak_megabytes(*args):
    """The report, and the peak memory of the largest of the command's processes."""
    probe = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    command = [sys.executable, "-c", probe, *COMMAND, "scan", "-q", "--format", "json", *map(str, args)]
    done = subprocess.run(command, capture_output=True, check=True)
    return json.loads(done.stdout), int(done.stderr.split()[-1]) / 1000


def query(*args, **kwargs):
    return json.loads(dedupe("query", *args, "--format", "json", **kwargs).out)


def report_of(command, *args, **kwargs):
    return json.loads(dedupe(command, *args, "--format", "json", **kwargs).out)
