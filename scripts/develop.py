"""What scripts/venv, scripts/test and scripts/demo do, on every system: `develop.py NAME [ARGUMENT...]`."""

import os
import subprocess
import sys
import zlib
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
VENV = PROJECT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / "python"


def run(*command, **options):
    if status := subprocess.run(command, cwd=PROJECT, **options).returncode:
        sys.exit(status)


def venv(extras=""):
    """Install the project into .venv with these extras, such as test,lint, unless it is there and current."""
    if not any(PROGRAMS.glob("pip*")):
        run(sys.executable, "-m", "venv", VENV)
    kernel = sorted(PROJECT.glob("src/neardup/sketch/native/**/*.[ch]"))
    files = [PROJECT / "pyproject.toml", PROJECT / "setup.py", *kernel]
    build = str(zlib.crc32(b"".join(path.read_bytes() for path in files)))
    stamps = [VENV / f"installed-{name or 'plain'}" for name in extras.split(",")]
    if all(stamp.exists() and stamp.read_text() == build for stamp in stamps):
        return
    print("Installing neardup into .venv ...", file=sys.stderr)
    install = ["pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    run(PYTHON, "-m", *install, f".[{extras}]" if extras else ".", stdout=sys.stderr)
    for stamp in (*stamps, VENV / "installed-plain"):
        stamp.write_text(build)


def test(*arguments):
    venv("test")
    # The tests start many processes, which should not each compile what they import.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    workers = min(8, (os.cpu_count() or 1) + 1)  # one more than there are cores, since tests often wait
    run(PYTHON, "-m", "pytest", "-q", "-n", str(workers), "--dist", "worksteal", "-m", "not slow", *arguments)


def demo(*arguments):
    venv()
    run(PROGRAMS / "dedupe", "scan", "sample_corpus", "--no-index", *arguments)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("neardup needs Python 3.11 or later; set PYTHON to one")
    try:
        {"venv": venv, "test": test, "demo": demo}[sys.argv[1]](*sys.argv[2:])
    except KeyboardInterrupt:
        sys.exit(130)
