"""Telling mail from other text by its first bytes."""

import re

FIELD = rb"[!-9;-~]++[ \t]*+:[^\r\n]*+(?:(?:\r\n?|\n)[ \t][^\r\n]*+)*+(?:\r\n?|\n)"
KNOWN_NAME = (
    rb"(?i:(?:from|to|cc|subject|date|received|return-path|message-id|mime-version|delivered-to|content-type"
    rb"|reply-to|sender|status|x-[\w-]++)[ \t]*+:)"
)
HEADER_START = rb"(?:%b){0,200}?%b" % (FIELD, KNOWN_NAME)
# The registry's patterns, which choose the files that get a closer look.
MBOX_START = rb"(?:\xef\xbb\xbf)?[\r\n]*+From "
MESSAGE_START = rb"(?:\xef\xbb\xbf)?[\r\n]*+(?:From [^\r\n]*+[\r\n]++)?" + HEADER_START
EMLX_START = rb"\d{1,10}+ *+\r?\n" + HEADER_START
BEFORE_THE_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?[\r\n]*+(?:From (?! *:)[^\r\n]*+(?:\r\n?|\n))?")

# A memo also has From, To, Date and Subject, but it has no address there, and none of a mailer's fields.
OF_A_MAILER = re.compile(
    rb"\n(?:(?:from|to|sender|return-path|delivered-to|message-id)[ \t]*+:.*?(?:\n[ \t].*?)?(?:@| at \S+\.)"
    rb"|received:\s++(?:from|by|\()|mime-version:|dkim-signature:)",
    re.IGNORECASE,
)
ESSENTIAL = re.compile(rb"\n(from|to|subject|date|received|message-id|mime-version)[ \t]*+:", re.IGNORECASE)
# In source code and settings, such as a YAML fixture or a patch, the header is part of the text.
NOT_MAIL_SUFFIXES = (".patch", ".diff", ".yaml", ".yml", ".md", ".rst", ".j2", ".tmpl", ".erb")


def is_header(start: bytes) -> bool:
    """Lines must end with LF."""
    header = b"\n" + start.partition(b"\n\n")[0]
    return len({name.lower() for name in ESSENTIAL.findall(header)}) > 1 and bool(OF_A_MAILER.search(header))


def from_the_header(data: bytes) -> bytes:
    """Without a byte-order mark, empty lines and a separator line."""
    before = BEFORE_THE_HEADER.match(data)
    return data[before.end() if before else 0 :]
