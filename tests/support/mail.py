"""Messages, and the stores that hold them."""

import re
from email.message import EmailMessage
from email.policy import default
from pathlib import Path

from support.texts import text, write

SEPARATOR = b"From ann@example.org Mon Jan  1 10:00:00 2024\n"


def header(id="one", sender="Ann <ann@example.org>", subject="Plans", date="1 Jan 2024 10:00:00 +0000"):
    fields = {"From": sender, "Subject": subject, "Date": date, "Message-ID": id and f"<{id}@example.org>"}
    return "".join(f"{name}: {value}\n" for name, value in fields.items() if value).encode()


def message(body, id="one", *, extra="", **fields):
    """With no MIME. `extra` is more lines of the header."""
    body = body.encode() if isinstance(body, str) else body
    return header(id, **fields) + extra.encode() + b"\n" + body + b"\n"


def composed(body, id="one", *, html=None, attachment=None, fields=None, **encoding):
    """As the standard library writes it."""
    built = EmailMessage(default)
    if body is not None:
        built.set_content(body, **encoding)
    if html is not None:
        (built.set_content if body is None else built.add_alternative)(html, subtype="html", **encoding)
    if attachment is not None:
        built.add_attachment(attachment, "application", "pdf", filename="scan.pdf")
    return header(id, **fields or {}) + built.as_bytes()


def unrelated(count, start=0):
    return [message(text(number, 40), f"m{number}") for number in range(start, start + count)]


def mbox(messages, separator=SEPARATOR):
    return b"".join(separator + re.sub(rb"(?m)^(?=>*From )", b">", each) + b"\n" for each in messages)


def maildir(folder, messages):
    """`messages` is by name, such as "cur/1:2,S"."""
    write(messages, folder)
    for name in ("cur", "new", "tmp"):
        Path(folder, name).mkdir(parents=True, exist_ok=True)


def emlx(data, flags=0):
    plist = f"<?xml version='1.0'?><plist><dict><key>flags</key><integer>{flags}</integer></dict></plist>"
    return b"%d   \n%b%b\n" % (len(data), data, plist.encode())


def marked(data, **status):
    """With fields of a store on top, such as `X_Status="F"`."""
    return "".join(f"{name.replace('_', '-')}: {value}\n" for name, value in status.items()).encode() + data
