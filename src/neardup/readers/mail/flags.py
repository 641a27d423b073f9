"""A message's flags, as Maildir's letters, and the header fields in which other stores keep them."""

import re
from collections.abc import Mapping

import xxhash

from neardup.model.documents import Letters
from neardup.readers.mail.mime import HEADER_BYTES, header_fields
from neardup.readers.mail.recognising import BEFORE_THE_HEADER

SEEN, ANSWERED, FLAGGED, DRAFT, PASSED_ON, DELETED = "SRFDPT"
STATUS, X_STATUS, MOZILLA, MOZILLA_2 = "Status", "X-Status", "X-Mozilla-Status", "X-Mozilla-Status2"
GMAIL = "X-Gmail-Labels"
WITH_FLAGS = (STATUS, X_STATUS, MOZILLA, MOZILLA_2, GMAIL)
IN_X_STATUS = {ANSWERED: "A", FLAGGED: "F", DRAFT: "T", DELETED: "D"}
IN_MOZILLA = {SEEN: 0x1, ANSWERED: 0x2, FLAGGED: 0x4, DELETED: 0x8, PASSED_ON: 0x1000}
DELETED_ON_THE_SERVER = 0x200000  # of the second field
BLANK_LINE = re.compile(rb"\n\r?\n")
REST_OF_A_FIELD = rb"[ \t]*+:[ \t]*+([^\r\n]*+(?:\r?\n[ \t][^\r\n]*+)*+)"
# What mail programs and servers add to a stored message, and change.
OF_THE_STORE = re.compile(
    rb"\n(status|content-length|x-(?:status|uid|imapbase|keywords|gmail-labels|mozilla-\w++))"
    + REST_OF_A_FIELD,
    re.IGNORECASE,
)
MAY_BE_DELETED = re.compile(
    rb"X-(?:Status: *\w*D|Mozilla-Status(?:: *\w{3}[89a-fA-F]|2: *\w\w[2367abefABEF]))"
)

Status = Mapping[str, str | None]  # values by the name of the field; None for one that is absent


def status_of(data: bytes) -> dict[str, str]:
    """The store's fields. Here and below, `data` is a message, with or without its separator line."""
    fields = OF_THE_STORE.findall(b"\n" + data[: _header_end(data)])
    return {name.decode().title(): value.decode("latin-1") for name, value in reversed(fields)}


def flags_in(status: Mapping[str, str]) -> Letters:
    bits, labels = _bits(status.get(MOZILLA)), re.split(r",\s*", status.get(GMAIL, "Unread"))
    flags = {flag for flag, letter in IN_X_STATUS.items() if letter in status.get(X_STATUS, "")}
    flags |= {flag for flag, bit in IN_MOZILLA.items() if bits & bit}
    others = {
        SEEN: "R" in status.get(STATUS, "") or "Unread" not in labels,
        FLAGGED: "Starred" in labels,
        DELETED: _bits(status.get(MOZILLA_2)) & DELETED_ON_THE_SERVER,
    }
    return frozenset(flags | {flag for flag, is_set in others.items() if is_set})


def is_deleted(data: bytes) -> bool:
    return bool(MAY_BE_DELETED.search(data, *_up_to_a_blank_line(data))) and DELETED in flags_in(
        status_of(data)
    )


def status_for(flags: Letters, status: Mapping[str, str], dialect: str | None = None) -> Status:
    """The fields that must change for it to have these flags, in the dialects that it has and this one."""
    wanted: dict[str, str] = {}
    is_mozilla = MOZILLA in (dialect, *status)
    if is_mozilla:
        others = _bits(status.get(MOZILLA)) & ~sum(IN_MOZILLA.values())
        wanted[MOZILLA] = f"{others | sum(IN_MOZILLA.get(flag, 0) for flag in flags):04x}"
    if (bits := _bits(status.get(MOZILLA_2))) & DELETED_ON_THE_SERVER and DELETED not in flags:
        wanted[MOZILLA_2] = f"{bits ^ DELETED_ON_THE_SERVER:08x}"
    if not is_mozilla or {STATUS, X_STATUS} & {dialect, *status}:
        old = status.get(STATUS, "")
        wanted[STATUS] = (old if "R" in old else "RO") if SEEN in flags else old.replace("R", "")
        wanted[X_STATUS] = "".join(letter for flag, letter in IN_X_STATUS.items() if flag in flags)
    return {
        name: value
        for name, value in wanted.items()
        if not _says_the_same(name, value, status.get(name, "").strip())
    }


def with_status(data: bytes, status: Status) -> bytes:
    """A field changes where it stands, and a new one goes last. No other byte is touched."""
    if not status:
        return data
    end = _header_end(data)
    header, line_end = b"\n" + data[:end], b"\r\n" if data.startswith(b"\r", end) else b"\n"
    for name, value in status.items():
        found = re.search(rb"\r?\n%b%b" % (name.encode(), REST_OF_A_FIELD), header, re.IGNORECASE)
        if found and value is None:
            header = header[: found.start()] + header[found.end() :]
        elif found and value is not None:
            header = header[: found.start(1)] + value.encode("latin-1") + header[found.end(1) :]
        elif value is not None:
            header += line_end + f"{name}: {value}".encode("latin-1")
    return header[1:] + data[end:]


def lasting_digest(data: bytes) -> str:
    """It stays the same when the message is read, flagged or given a UID."""
    end = _header_end(data)
    digest = xxhash.xxh3_64(OF_THE_STORE.sub(b"", b"\n" + data[:end].replace(b"\r", b"")))
    digest.update(data[end:].rstrip())
    return digest.hexdigest()


def _header_end(data: bytes) -> int:
    """Before the line end of its last field."""
    start, stop = _up_to_a_blank_line(data)
    _, length = header_fields(data[start:stop])
    return len(data[: start + length].removesuffix(b"\n").removesuffix(b"\r"))


def _up_to_a_blank_line(data: bytes) -> tuple[int, int]:
    start = before.end() if (before := BEFORE_THE_HEADER.match(data)) else 0
    blank = BLANK_LINE.search(data, max(0, start - 1), HEADER_BYTES)
    return start, blank.start() + 1 if blank else HEADER_BYTES


def _says_the_same(name: str, a: str, b: str) -> bool:
    return bool(b) and _bits(a) == _bits(b) if name.startswith(MOZILLA) else set(a.strip()) == set(b)


def _bits(value: str | None) -> int:
    return int(value, 16) if value and re.fullmatch(r"[0-9a-fA-F]{4,8}\s*", value) else 0
