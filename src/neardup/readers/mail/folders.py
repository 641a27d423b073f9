"""The folders of a store, by the names that a mail program shows."""

import base64
import os
import re
from collections.abc import Sequence
from contextlib import suppress

from neardup.readers.mail.sequences import SEQUENCES
from neardup.readers.mail_stores import DELIVERED_TO
from neardup.readers.untouched import names_in

SUFFIXES = re.compile(r"(?:\.(?:mbox|mbx|sbd|txt|[po]st))?(?:\.(?:gz|bz2|xz|zst))*\Z", re.IGNORECASE)
SPOOLS = ("/var/mail", "/var/spool/mail")
INBOX = re.compile(
    r"inbox|in|\.?maildir|posteingang|boîte de réception|courrier entrant|bandeja de entrada|posta in arrivo"
    r"|postvak in|caixa de entrada|входящие|收件箱|受信トレイ"
)
UNSENT = re.compile(r"drafts?|outbox|unsent messages|entwürfe|brouillons|borradores|bozze|черновики|草稿箱?")
SET_ASIDE = re.compile(r"\b(?:copy|backup|bak)\b")
IN_THE_TRASH = 4
DISCARDED = re.compile(
    r"trash|bin|deleted(?: items| messages)?|junk(?: e-?mail)?|spam|bulk(?: mail)?|papierkorb|corbeille"
    r"|gelöschte \w+|éléments supprimés|indésirables|papelera|correo no deseado|cestino|prullenbak|lixeira"
    r"|корзина|удал[её]нные|спам|已删除\w*|垃圾\w+|ゴミ箱|迷惑メール"
)


def folder_of(path: str, *, holds_many: bool) -> str:
    """The file or directory that is the folder of a message in this file."""
    if holds_many:
        return path
    directory = os.path.dirname(path)
    if path.endswith(".emlx") and (end := path.rfind(f".mbox{os.sep}")) >= 0:
        return path[: end + len(".mbox")]
    return os.path.dirname(directory) if directory.endswith(DELIVERED_TO) else directory


def folder_names(parts: Sequence[str]) -> tuple[str, ...]:
    """From the parts of a folder's path. Maildir++ has a whole path in one, between dots."""
    if len(parts) > 1 and parts[-1] == "mbox" and parts[-2].endswith(".mbox"):  # as Apple Mail exports one
        parts = parts[:-1]
    names = (part[1:].split(".") if part[0] == "." else [SUFFIXES.sub("", part, count=1)] for part in parts)
    return tuple(re.sub(r"&([\w+,]*)-", _from_utf7, name) for each in names for name in each if name)


def in_utf7(name: str) -> str:
    """As IMAP spells it, and so a server's folders."""

    def shifted(run: re.Match[str]) -> str:
        encoded = base64.b64encode(run[0].encode("utf-16-be", "replace"), b"+,")
        return f"&{encoded.decode().rstrip('=')}-"

    return re.sub(r"[^ -~]+", shifted, name.replace("&", "&-"))


def neglect(folder: str) -> int:
    """Least for a folder that mail is filed in, and most for the trash."""
    names = [name.casefold() for name in folder_names([*filter(None, folder.split(os.sep))])] or [""]
    is_top = os.path.dirname(folder) in SPOOLS or _has_dot_folders(folder)
    signs = ("cur", "new", SEQUENCES)
    is_loose = os.path.isdir(folder) and not any(os.path.exists(os.path.join(folder, each)) for each in signs)
    is_aside = is_loose or UNSENT.fullmatch(names[-1]) or SET_ASIDE.search(names[-1])
    discarded = sum(bool(DISCARDED.fullmatch(name)) for name in names)
    return IN_THE_TRASH * discarded + 2 * bool(is_aside) + bool(is_top or INBOX.fullmatch(names[-1]))


def _has_dot_folders(folder: str) -> bool:
    """The top of a Maildir++ is its inbox."""
    if not os.path.isdir(os.path.join(folder, "cur")):
        return False
    with suppress(OSError):
        dotted = (name for name in names_in(folder) if name[0] == ".")
        return any(os.path.isdir(os.path.join(folder, name, "cur")) for name in dotted)
    return False


def _from_utf7(run: re.Match[str]) -> str:
    with suppress(ValueError):
        return base64.b64decode(run[1] + "==", b"+,").decode("utf-16-be") or "&"
    return run[0]
