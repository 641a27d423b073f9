"""What the names in a mail store mean: Maildir, MH, Thunderbird and Apple Mail."""

import os
import re
import time
from collections.abc import Collection
from contextlib import suppress

from neardup.readers.untouched import names_in

MAILDIR_FOLDERS = frozenset(("cur", "new", "tmp"))
DELIVERED_TO = (os.sep + "cur", os.sep + "new")
DOCUMENT_NAME = re.compile(r"(?!\d{9}).*\.(?!eml$)[A-Za-z]\w{0,6}")
INFO = re.compile(r"[:;!]2,([A-Za-z]*)$")  # the colon has stand-ins where file systems forbid it
INFO_MARK = ";" if os.name == "nt" else ":"
OF_THE_SERVER = re.compile(r"dovecot.*|courier.*|maildirfolder|maildirsize|subscriptions|\.uidvalidity")
OF_THUNDERBIRD = re.compile(r".*\.msf|popstate\.dat|msgFilterRules\.dat|filterlog\.html")
OF_APPLE_MAIL = ("Info.plist", "table_of_contents")
DELETED_FROM_MH = re.compile(r",\d+")
BUSY_SECONDS = 3
RULES = "/msgFilterRules.dat/"  # tells Thunderbird's folder while it has no summaries
# `not_mail` has nothing to say unless a folder's name ends so, or its names, between slashes, hold a sign.
STORE_FOLDERS, SIGNS_OF_A_STORE = ("cur", "new", ".mbox"), ("/cur/", ".msf/", "/,", RULES)

_names_by_base: dict[str, dict[str, str]] = {}


def is_maildir(folder: str) -> bool:
    """A copy may have lost its empty folders."""
    return sum(os.path.isdir(os.path.join(folder, name)) for name in MAILDIR_FOLDERS) > 1


def is_mail_folder(path: str) -> bool:
    """For a folder whose name starts with a dot, as those of Maildir++ do."""
    return os.path.isdir(os.path.join(path, "cur")) or is_maildir(path)


def is_served(folder: str) -> bool:
    """By Dovecot or Courier, to judge from the files that those leave."""
    signs = ("dovecot-uidlist", "dovecot-uidvalidity", ".imap", "courierimapuiddb")
    return any(os.path.lexists(os.path.join(folder, name)) for name in signs)


def is_in_maildir(path: str) -> bool:
    """Folders called cur and new may also be someone's drafts, but those have suffixes."""
    if not path[: path.rfind(os.sep)].endswith(DELIVERED_TO):
        return False
    folder, _, name = path.rpartition(os.sep)
    return bool(INFO.search(name)) or (
        not DOCUMENT_NAME.fullmatch(name) and is_maildir(os.path.dirname(folder))
    )


def may_be_a_message(path: str) -> bool:
    """By its name and place."""
    return is_in_maildir(path) or path.endswith(".eml")


def is_of_thunderbird(path: str) -> bool:
    """In its kind of maildir, whose flags are in the header and not in the name."""
    folder, _, name = path.rpartition(os.sep)
    return folder.endswith(DELIVERED_TO[0]) and not INFO.search(name)


def is_of_mh(path: str) -> bool:
    """Its name is a number, and it is not a folder that Thunderbird has named for a year."""
    folder, name = os.path.split(path)
    return name.isdigit() and not folder.endswith(".sbd") and not os.path.exists(path + ".msf")


def is_in_store(path: str) -> bool:
    """For a file that holds one message. Its mail program would miss it."""
    folder, name = os.path.split(path)
    return folder.endswith(DELIVERED_TO) or name.isdigit() or name.endswith(".emlx")


def not_mail(folder: str, names: Collection[str]) -> dict[str, str]:
    """The entries of a store's folder that a scan skips, each with the reason."""
    joined = "/".join(("", *names, ""))
    skipped: dict[str, str] = {}
    if folder.endswith(DELIVERED_TO):
        skipped |= {name: "deleted" for name in names if "T" in name and "T" in flags_of(name)}
    if "/cur/" in joined and is_maildir(folder):
        skipped |= {name: "mail_index" for name in names if OF_THE_SERVER.fullmatch(name)}
        skipped["tmp"] = "unfinished"
    if ".msf/" in joined or RULES in joined:
        skipped |= {name: "mail_index" for name in names if OF_THUNDERBIRD.fullmatch(name)}
    if folder.endswith(".mbox"):
        skipped |= dict.fromkeys(OF_APPLE_MAIL, "mail_index")
    if "/," in joined:
        skipped |= {name: "deleted" for name in names if DELETED_FROM_MH.fullmatch(name)}
    return skipped


def is_being_renamed_in(folder: str) -> bool:
    """A listing may miss a file that is renamed while it is made, or have it twice."""
    return os.path.basename(folder) == "cur" and time.time() - os.stat(folder).st_mtime < BUSY_SECONDS


def each_message_once(folder: str) -> list[str]:
    """From two listings."""
    first, second = names_in(folder), names_in(folder)
    steady = set(first).intersection(second)
    bases = {INFO.sub("", name) for name in steady}
    moving = {base: name for name in first + second if (base := INFO.sub("", name)) not in bases}
    return [*steady, *moving.values()]


def flags_of(name: str) -> str:
    return found[1] if (found := INFO.search(name)) else ""


def with_flags(path: str, flags: Collection[str]) -> str:
    """The path that a Maildir message has once its flags are these."""
    mark = found[0][0] if (found := INFO.search(path)) else INFO_MARK
    return f"{lasting_name(path)}{mark}2,{''.join(sorted(flags))}"


def lasting_name(path: str) -> str:
    """A path that stays the same when a message is read or flagged."""
    folder, name = os.path.split(path)
    maildir, subfolder = os.path.split(folder)
    return os.path.join(maildir, "cur", INFO.sub("", name)) if subfolder in ("cur", "new") else path


def path_now(path: str) -> str:
    return path if os.path.lexists(path) else renamed(path) or path


def renamed(path: str, *, may_be_gone: bool = False) -> str | None:
    """Where a Maildir message is now, when it is no longer under this name.

    Where many `may_be_gone`, one that the last listing lacked gets no new listing.
    """
    if not os.path.dirname(path).endswith(DELIVERED_TO):
        return None
    folder, base = os.path.split(lasting_name(path))
    # A mail program renames many at once, and one listing then serves them all.
    name = _names_by_base.get(folder, {}).get(base)
    if name is None and may_be_gone and folder in _names_by_base:
        return None
    if name is None or not os.path.lexists(os.path.join(folder, name)):
        _names_by_base.clear()
        with suppress(OSError):
            _names_by_base[folder] = {INFO.sub("", name): name for name in sorted(names_in(folder))}
        name = _names_by_base.get(folder, {}).get(base)
    return name and os.path.join(folder, name)
