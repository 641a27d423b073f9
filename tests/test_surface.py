"""A program written against a release keeps working.

surface.txt is what the last release offered. Lines may be added to it, and are never changed or removed:

    cd tests && python -m support.surface | LC_ALL=C sort -u - surface.txt -o surface.txt
"""

from pathlib import Path

from support.surface import surface


def test_all_that_was_released_is_still_there():
    released = set(Path(__file__).with_name("surface.txt").read_text("utf-8").splitlines())
    assert len(released) > 1000
    assert sorted(released - surface()) == []
