import os
import shutil
import subprocess
import tempfile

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
    if not shutil.which("mkfs.xfs") or os.geteuid():
        pytest.skip("needs mkfs.xfs, and root to mount its image")
    image, place = tmp_path / "image", tmp_path / "xfs"
    place.mkdir()
    image.touch()
    os.truncate(image, 320 << 20)
    subprocess.run(["mkfs.xfs", "-q", image], check=True)
    if subprocess.run(["mount", "-o", "loop", image, place]).returncode:
        pytest.skip("cannot mount an XFS image here")
    os.chdir(place)
    yield
    os.chdir(tmp_path)
    subprocess.run(["umount", "--lazy", place], check=True)
    image.unlink()
