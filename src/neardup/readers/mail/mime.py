"""A message's bytes to its header fields and parts. No input is refused.

The standard library's parser goes through a message line by line, attachments too, and would take most
of a scan's time.
"""

import binascii
import re
from collections.abc import Iterator
from typing import NamedTuple

from neardup.sketch.kernel import COMPILED, kernel

Fields = dict[bytes, bytes]  # by lower-case name; the first of each, still folded

DEEPEST = 30
HEADER_BYTES = 1 << 20
NAME = rb"[!-9;-~]++[ \t]*+:"
USED = (
    *(b"from", b"sender", b"subject", b"date", b"message-id", b"in-reply-to", b"references", b"x-imap"),
    *(b"content-type", b"content-transfer-encoding", b"content-disposition", b"x-apple-content-length"),
)
USED_FIELD = rb"(?i)\n(%b)[ \t]*+:(.*+(?:\n[ \t].*+)*+)" % b"|".join(USED)
# A stray line among the fields is forgiven if one of the next two is a field again.
HEADER = rb"(?:(?:.++\n){0,2}?%b.*+(?:\n[ \t].*+)*+(?:\n|\Z))*+" % NAME
PARAMETER = re.compile(rb';\s*+([\w-]++)[*\d]*+\s*+=\s*+(?:"([^"]*+)"?|([^;\s]*+))')
NOT_BASE64 = re.compile(rb"[^A-Za-z0-9+/]")


class MimePart(NamedTuple):
    fields: Fields
    type: bytes  # such as b"text/plain"
    parameters: dict[bytes, bytes]
    body: bytes  # as it is encoded; empty if it has children
    children: list["MimePart"]

    def leaves(self) -> Iterator["MimePart"]:
        if not self.children:
            yield self
        for child in self.children:
            yield from child.leaves()

    def content(self) -> bytes:
        encoding = self.fields.get(b"content-transfer-encoding", b"").strip().lower()
        if encoding.startswith(b"base64"):
            return from_base64(self.body)
        return binascii.a2b_qp(self.body) if encoding.startswith(b"quoted-print") else self.body


def with_line_feeds(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    return data.replace(b"\r\n", b"\n") if b"\n" in data else data.replace(b"\r", b"\n")


def split_header(data: bytes) -> tuple[Fields, int]:
    """The fields that we use, and where the body starts. Lines must end with LF."""
    fields, end = header_fields(data)
    return fields, end + data.startswith(b"\n", end)


def header_fields(data: bytes) -> tuple[Fields, int]:
    return kernel.header_fields(data, HEADER_BYTES, USED) if COMPILED else header_fields_in_python(data)


def header_fields_in_python(data: bytes) -> tuple[Fields, int]:
    found = re.match(HEADER, data[:HEADER_BYTES])
    end = found.end() if found else 0
    return {name.lower(): value for name, value in reversed(re.findall(USED_FIELD, b"\n" + data[:end]))}, end


def parse(data: bytes, depth: int = 0) -> MimePart:
    fields, start = split_header(data)
    declared = fields.get(b"content-type", b"")
    kind = declared.partition(b";")[0].strip().lower()
    described = declared + b";" + fields.get(b"content-disposition", b"")
    parameters: dict[bytes, bytes] = {}
    for name, quoted, bare in PARAMETER.findall(described):
        parameters.setdefault(name.lower(), quoted or bare)
    if kind.startswith(b"multipart/") and depth < DEEPEST:
        if pieces := _between(data, start, parameters.get(b"boundary", b"").strip()):
            return MimePart(fields, kind, parameters, b"", [parse(piece, depth + 1) for piece in pieces])
        kind = b""
    return MimePart(fields, kind.split()[0] if b"/" in kind else b"text/plain", parameters, data[start:], [])


def from_base64(data: bytes) -> bytes:
    # A list may append its footer, unencoded, after an empty line.
    encoded, _, rest = data.strip().partition(b"\n\n")
    if rest and b" " not in rest:
        encoded, rest = encoded + rest, b""
    try:
        decoded = binascii.a2b_base64(encoded)
    except binascii.Error:
        digits = NOT_BASE64.sub(b"", encoded)
        decoded = binascii.a2b_base64(digits[: len(digits) - (len(digits) % 4 == 1)] + b"==")
    return decoded + b"\n\n" + rest if rest else decoded


def _between(data: bytes, start: int, boundary: bytes) -> list[bytes]:
    pieces: list[bytes] = []
    mark, opened = b"\n--" + boundary, None
    at = data.find(mark, max(start - 1, 0)) if boundary else -1
    while at >= 0:
        line_end = data.find(b"\n", at + 1) % (len(data) + 1)
        if (rest := data[at + len(mark) : line_end].strip()) in (b"", b"--"):
            if opened is not None:
                pieces.append(data[opened:at])
            if rest:
                return pieces
            opened = line_end + 1
        at = data.find(mark, line_end)
    return pieces if opened is None else [*pieces, data[opened:]]
