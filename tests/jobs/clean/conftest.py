import os
import shutil
import subprocess
import tempfile
from contextlib import chdir, contextmanager

import pytest


@pytest.fixture
def other_disk(tmp_path):
    if not os.path.isdir("/dev/shm") or os.stat("/dev/shm").st_dev == tmp_path.stat().st_dev:
        pytest.skip("needs a second file system")
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        yield folder


@pytest.fixture
def with_reflinks(tmp_path):
    """The working folder is on an XFS file system of its own."""
    with mounted(tmp_path, ["mkfs.xfs", "-q"], "xfs") as place, chdir(place):
        yield


@pytest.fixture
def caseless_disk(tmp_path):
    """A folder in which letter case does not count: any on Windows and macOS, and on Linux one on exFAT."""
    if (tmp_path / "WORK").exists():
        (place := tmp_path / "caseless").mkdir()
        yield place
    else:
        with mounted(tmp_path, ["mkfs.exfat"], "exfat-fuse") as place:
            yield place


@contextmanager
def mounted(folder, make, kind):
    if not shutil.which(make[0]) or os.geteuid():
        pytest.skip(f"needs {make[0]}, and root to mount its image")
    image, place = folder / "image", folder / kind
    place.mkdir()
    image.touch()
    os.truncate(image, 320 << 20)
    subprocess.run([*make, image], check=True, capture_output=True)
    if subprocess.run(["mount", "-t", kind, "-o", "loop", image, place]).returncode:
        pytest.skip(f"cannot mount an image as {kind} here")
    try:
        yield place
    finally:
        subprocess.run(["umount", "--lazy", place], check=True)
        image.unlink()
