"""For scripts/fuzz: any bytes split the same however they arrive, lose nothing, and give messages."""

import sys

import atheris

with atheris.instrument_imports(include=["neardup"]):
    from neardup.model.settings import Sketching
    from neardup.readers.mail.message import read_message
    from neardup.readers.mail.splitting import split
    from neardup.readers.reading import Reading
    from neardup.readers.records import Row


def check(data):
    data = b"From a@example.org Mon Jan  1 10:00:00 2024\n" + data
    whole = list(split([data]))
    assert b"".join(each.data for each in whole) == data
    assert list(split(data[at : at + 61] for at in range(0, len(data), 61))) == whole
    for each in whole:
        read_message(each.message(), Row(each.data), Reading(Sketching(), None, isolated=True))


atheris.Setup(sys.argv, check)
atheris.Fuzz()
