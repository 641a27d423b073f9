"""Header fields as text, and text in the charsets that mail claims to have."""

import binascii
import re
from calendar import timegm
from contextlib import suppress
from email.utils import parsedate_tz
from functools import cache, lru_cache

from neardup.readers.charsets import codec_for, declared_in, detect
from neardup.readers.decoding import SHIFT_TO_CJK
from neardup.readers.mail.mime import from_base64
from neardup.readers.reading import Reading

LONGEST_FIELD = 4000
ENCODED_WORD = re.compile(rb"=\?([^?*\s]++)[^?\s]*+\?([bBqQ])\?([^?]*+)\?=(?:\s++(?==\?))?")
REPLY = r"re|aw|sv|vs|antw|odp|rif|res|ynt|回复|回覆|答复|返信|ответ|отв"
FORWARD = r"fwd?|wg|tr|rv|enc|vb|doorst|转发|轉寄|転送"
PREFIXES = re.compile(
    rf"(?:\s*+(?:(?:{REPLY}|{FORWARD})\s?(?:[\[(^]\d+[\])]?)?\s?[:：]|\[[^\[\]]{{1,40}}\](?=\s*\S)"
    r"|\*{3,5}\s?spam\s?\*{3,5}))*+",
    re.IGNORECASE,
)
IS_REPLY, IS_FORWARD = (
    re.compile(rf"\s*(?:\[[^][]*\]\s*)?(?:{words})\s?[:：]", re.IGNORECASE) for words in (REPLY, FORWARD)
)
ADDRESS = re.compile(r"<([^<>]++)>|(?<!\S)([^\s<>()\"@]++(?:@| at )[^\s<>(),\"]++)")
MONTHS = b"Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()
USUAL_DATE = re.compile(
    rb" ?(?:[A-Z][a-z][a-z], ++)?(\d\d?) (%b) (19[89]\d|20\d\d) "
    rb"(\d\d):(\d\d):(\d\d) ([+-])(\d\d)(\d\d)(?: \(\w++\))?" % b"|".join(MONTHS)
)
LAST_SECOND = timegm((2999, 1, 1, 0, 0, 0))


def decode_text(data: bytes, label: bytes, reading: Reading) -> str:
    """Labels lie, so valid UTF-8 beats any that cannot explain it better."""
    codec = _codec(label)
    if codec and codec.startswith(("utf-16", "utf-32", "utf-7", "iso2022", "hz")):
        with suppress(UnicodeError):
            return data.decode(codec, "replace")
    if b"\x1b" in data and data.isascii() and (shift := SHIFT_TO_CJK.search(data)):
        return data.decode("iso2022_kr" if shift[1] else "iso2022_jp_ext", "replace")
    if data.isascii():
        return data.decode()
    with suppress(UnicodeError):
        return data.decode()
    if codec == "utf-8" and len(re.findall("[^\0-\x7f\ufffd]", text := data.decode(errors="replace"))) > 1:
        return text
    if codec in (None, "ascii", "utf-8"):
        codec = reading.sketching.encoding or declared_in(data[:2000], data)
    if codec is None:
        reading.libraries.add("chardet")
        codec = detect(data, western_up_to=len(data) // 20)
    return data.decode(codec, "replace")


@lru_cache(256)
def _codec(label: bytes) -> str | None:
    name = label.decode("latin-1").strip("'\" ").lower()
    return "utf-7" if name.endswith("utf-7") else codec_for(name)


def field_text(value: bytes, charset: bytes, reading: Reading) -> str:
    """On one line. `charset` is the body's, for a field that is not encoded as it should be."""
    if b"=?" not in value and value.isascii() and b"\x1b" not in value:
        return " ".join(value[:LONGEST_FIELD].decode().split())
    runs: list[tuple[bytes, bytes]] = []
    pieces = ENCODED_WORD.split(value[:LONGEST_FIELD])
    for at in range(0, len(pieces), 4):
        if pieces[at]:
            runs.append((b"" if pieces[at].isascii() else charset, pieces[at]))
        if at + 1 < len(pieces):
            label, method, encoded = pieces[at + 1 : at + 4]
            data = from_base64(encoded) if method in b"bB" else binascii.a2b_qp(encoded, header=True)
            if runs and runs[-1][0] == label:  # a character may be split between two encoded words
                data = runs.pop()[1] + data
            runs.append((label, data))
    return " ".join("".join(decode_text(data, label, reading) for label, data in runs).split())


def bare_subject(subject: str) -> str:
    """Without Re:, Fwd: and list tags."""
    return PREFIXES.sub("", subject, count=1).strip()


def parent_of(subject: str, ids: str) -> str | None:
    """The last of the ids that it refers to. A forward refers to what it passes on, but answers nothing."""
    if ids and not IS_FORWARD.match(subject):
        return ids[ids.rfind("<") + 1 :].partition(">")[0].strip()
    return "" if IS_REPLY.match(subject) else None


@lru_cache(1024)
def address_in(sender: str) -> str:
    found = ADDRESS.findall(sender)
    address = next((angled for angled, _ in reversed(found) if angled), found[0][1] if found else sender)
    return address.replace(" at ", "@").strip().casefold()


def seconds_of(date: bytes) -> int | None:
    """Since 1970, or None for what is not a date."""
    if usual := USUAL_DATE.fullmatch(date):
        day, month, year, hour, minute, second, sign, hours, minutes = usual.groups()
        days = _first_day(year, month) + int(day) - 1
        offset = (int(hours) * 60 + int(minutes)) * (1 if sign == b"+" else -1)
        return ((days * 24 + int(hour)) * 60 + int(minute) - offset) * 60 + int(second)
    return seconds_of_any(date)


@cache
def _first_day(year: bytes, month: bytes) -> int:
    return timegm((int(year), MONTHS.index(month) + 1, 1, 0, 0, 0)) // 86400


def seconds_of_any(date: bytes) -> int | None:
    with suppress(ValueError, IndexError, OverflowError):
        if parts := parsedate_tz(date[:200].decode("latin-1")):
            year = parts[0] + 1900 * (100 <= parts[0] < 200)  # programs that counted from 1900
            seconds = timegm((year, *parts[1:6])) - (parts[9] or 0)
            if 0 <= seconds < LAST_SECOND:
                return seconds
    return None
