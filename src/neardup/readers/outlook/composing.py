"""An Outlook message in MIME, as a mailbox can hold it."""

import base64
import binascii
import re
from email.header import Header
from email.utils import encode_rfc2231, formataddr, formatdate

import xxhash

from neardup.model.documents import Filing
from neardup.readers.mail.flags import ANSWERED, DRAFT, FLAGGED, PASSED_ON, SEEN
from neardup.readers.mail.mime import with_line_feeds
from neardup.readers.outlook import messages
from neardup.readers.outlook.items import DISPLAY_NAME, OutlookItem

MESSAGE_FLAGS, LAST_VERB, FLAG_STATUS, REFERENCES = 0xE07, 0x1081, 0x1090, 0x1039
RECIPIENT_KIND, ADDRESS, SMTP_ADDRESS = 0xC15, 0x3003, 0x39FE
SHORT_NAME, CONTENT_ID = 0x3704, 0x3712
RECIPIENTS = {"To": 1, "Cc": 2, "Bcc": 3}
FIELD = re.compile(r"(?m)^([!-9;-~]+):.*(?:\n[ \t].*)*")
OF_THE_BODY = re.compile(r"content-.*|mime-version|x-ms-tnef-correlator", re.IGNORECASE)
PLAIN_TYPE = re.compile(r"(?!multipart/)[\w.+-]+/[\w.+-]+", re.ASCII | re.IGNORECASE)


def filing_of(item: OutlookItem, folder: tuple[str, ...]) -> Filing:
    bits, verb = item.number(MESSAGE_FLAGS), item.number(LAST_VERB)
    flags = {
        SEEN: bits & 0x1,
        DRAFT: bits & 0x8,
        ANSWERED: verb in (102, 103),
        PASSED_ON: verb == 104,
        FLAGGED: item.number(FLAG_STATUS) == 2,
    }
    return Filing(frozenset(filter(flags.get, flags)), item.seconds(messages.DELIVERED), folder)


def as_mime(item: OutlookItem, attachments: list[OutlookItem]) -> bytes:
    header = "".join(f"{field}\n" for field in (*_fields(item), "MIME-Version: 1.0")).encode(errors="replace")
    if signed := messages.signed_content(item):
        return header + with_line_feeds(signed)
    texts = [_text("plain", messages.plain_text(item))]
    texts += [_text("html", source)] if (source := item.text(messages.HTML)) else []
    return header + _joined("mixed", [_joined("alternative", texts), *map(_attached, attachments)])


def _fields(item: OutlookItem) -> list[str]:
    """Those with which it arrived. Mail that never left Exchange gets them from its properties."""
    arrived = item.text(messages.HEADER).replace("\r\n", "\n").strip().partition("\n\n")[0]
    found = [each for each in FIELD.finditer(arrived) if not OF_THE_BODY.fullmatch(each[1])]
    heading, present = messages.heading_of(item), {each[1].lower() for each in found}
    sender = messages.SENDER_NAME, messages.SENDER_SMTP_ADDRESS, messages.SENDER_ADDRESS
    made = {
        "From": _address(item, *sender),
        **{
            name: ",\n ".join(
                _address(each, DISPLAY_NAME, SMTP_ADDRESS, ADDRESS)
                for each in item.recipients
                if each.number(RECIPIENT_KIND) & 0xF == kind
            )
            for name, kind in RECIPIENTS.items()
        },
        "Subject": _encoded(heading.subject),
        "Date": formatdate(heading.date) if heading.date else "",
        "Message-ID": _encoded(heading.id and f"<{heading.id}>"),
        "In-Reply-To": _encoded(item.text(messages.IN_REPLY_TO)),
        "References": _encoded(item.text(REFERENCES)),
    }
    added = [f"{name}: {value}" for name, value in made.items() if value and name.lower() not in present]
    return [each[0] for each in found] + added


def _address(item: OutlookItem, name_tag: int, *address_tags: int) -> str:
    name = " ".join(item.text(name_tag).split())
    addresses = (item.text(each).strip() for each in address_tags)
    address = next((each for each in addresses if re.fullmatch(r"[!-~]+@[!-~]+", each)), None)
    return formataddr((name, address), "utf-8") if address else formataddr((name, "")).removesuffix(" <>")


def _encoded(text: str) -> str:
    text = " ".join(text.split())
    return text if text.isascii() else Header(text, "utf-8").encode()


def _text(kind: str, text: str) -> bytes:
    header = f"Content-Type: text/{kind}; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n"
    return header.encode() + binascii.b2a_qp(text.replace("\r\n", "\n").encode(errors="replace")) + b"\n"


def _attached(item: OutlookItem) -> bytes:
    kind = item.text(messages.ATTACHED_TYPE).strip()
    name = (
        item.text(messages.ATTACHED_NAME) or item.text(SHORT_NAME) or item.text(DISPLAY_NAME) or "attachment"
    )
    is_plain = re.fullmatch(r"[ !#-\[\]-~]+", name)
    named = f'filename="{name}"' if is_plain else f"filename*={encode_rfc2231(name, 'utf-8')}"
    fields = [
        f"Content-Type: {kind if PLAIN_TYPE.fullmatch(kind) else 'application/octet-stream'}",
        "Content-Transfer-Encoding: base64",
        f"Content-Disposition: attachment; {named}",
    ]
    if content_id := _encoded(item.text(CONTENT_ID).strip("<>")):
        fields.append(f"Content-ID: <{content_id}>")
    return "\n".join([*fields, "\n"]).encode() + base64.encodebytes(item.content())


def _joined(kind: str, parts: list[bytes]) -> bytes:
    if len(parts) == 1:
        return parts[0]
    mark = b"=_%b" % xxhash.xxh3_64_hexdigest(b"".join(parts)).encode()
    header = b'Content-Type: multipart/%b; boundary="%b"\n' % (kind.encode(), mark)
    return b"".join([header, *(b"\n--%b\n%b" % (mark, part) for part in parts), b"\n--%b--\n" % mark])
