"""The stores that cannot be changed from outside and stay consistent."""

import os
from pathlib import Path

from neardup.jobs.clean.mail.late import kept_for_late_mail
from neardup.jobs.clean.mail.thunderbird import profile_of, summary_of
from neardup.readers.mail.parts import is_divisible
from neardup.readers.stream import suffix_of

EXPORT = "`dedupe export` writes a new store"


def why_refused(folder: str, path: str) -> str | None:
    """`path` is of one of its messages, and for an mbox the folder itself."""
    parts = Path(folder).parts
    if path.endswith(".emlx") or _is_of_apple_mail(path):
        return f"Apple Mail keeps a database of its messages, which would no longer agree; {EXPORT}"
    if {"ImapMail", "News"} & {*parts} and (profile_of(folder) or os.path.exists(summary_of(folder))):
        return "it is Thunderbird's copy of what a server holds; clean the account by way of mbsync"
    if os.path.exists(os.path.join(folder, "cyrus.index")):
        return "Cyrus keeps an index of its messages, which would no longer agree; clean it by way of mbsync"
    if path != folder:
        return None
    if suffix_of(path) in (".pst", ".ost"):
        return f"only Outlook can change its stores; {EXPORT}"
    if not is_divisible(path):
        return f"it is compressed, or has an encoding or line ends that no mail program appends to; {EXPORT}"
    if os.path.exists(os.path.splitext(path)[0] + ".toc"):
        return f"Eudora keeps its flags in a table of contents, which would no longer agree; {EXPORT}"
    if os.stat(path).st_nlink > 1 + len(kept_for_late_mail(path)):
        return "it has several names (hard links), and the others would keep the old file"
    return None


def _is_of_apple_mail(path: str) -> bool:
    """Its export is a folder with an mbox and the offsets of the messages in that."""
    return os.path.dirname(path).endswith(".mbox") and os.path.basename(path) == "mbox"
