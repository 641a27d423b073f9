"""Why the walk would leave one file out, in words."""

import os
import stat
from pathlib import Path

from neardup.files.choice import reason_in_status
from neardup.files.filters import JOURNAL, SPECIAL_NAMES, Filter
from neardup.files.listing import KIND, row_of
from neardup.model.documents import Tally
from neardup.model.paths import real_path
from neardup.model.settings import Selection
from neardup.readers.mail_stores import not_mail

BY_STATUS = {
    "special": "it is not a regular file",
    "online_only": "a cloud drive holds it only online; --download reads it",
    "empty": "it is empty",
    "too_small": "it is smaller than --min-size",
    "too_large": "it is larger than --max-size",
}
IN_A_STORE = {
    "deleted": "is a message marked as deleted",
    "unfinished": "holds mail that is still being delivered",
    "mail_index": "is a mail program's own file",
}


def why_skipped(path: str, roots: tuple[str, ...], selection: Selection) -> str | None:
    """In a scan of the innermost root that holds it, or else of its own folder."""
    file = Path(os.path.abspath(path))
    holding = [root for root in roots if file.is_relative_to(os.path.abspath(root))]
    root = max(holding, key=lambda root: len(os.path.abspath(root)), default=os.path.dirname(path) or ".")
    parts, tally = file.relative_to(os.path.abspath(root)).parts, Tally()
    folder = real_path(root)
    rules = Filter.at_root(selection, root, folder, tally)
    for depth, name in enumerate(parts, 1):
        special = {each for each in SPECIAL_NAMES if os.path.lexists(os.path.join(folder, each))}
        rules = rules.with_ignore_files(folder, special, tally)
        names = os.listdir(folder)
        if JOURNAL in names and depth > 1:
            return "it is in a quarantine; name that as a PATH to scan it"
        in_store = IN_A_STORE.get(not_mail(folder, names).get(name, ""))
        folder = os.path.join(folder, name)
        subject = "it" if depth == len(parts) else f"its folder '{name}'"
        if why := in_store or _why_entry_is_skipped(rules, name, folder, is_folder=depth < len(parts)):
            return f"{subject} {why}"
        if row_of(os.lstat(folder))[KIND] == stat.S_IFLNK and not selection.follow_symlinks:
            return f"{subject} is a symbolic link; --follow-symlinks scans it"
        rules = rules.inside(name)
    return BY_STATUS.get(reason_in_status(os.stat(path), selection) or "")


def _why_entry_is_skipped(rules: Filter, name: str, path: str, *, is_folder: bool) -> str | None:
    reason = rules.reason_to_skip(name, path, is_folder=is_folder)
    if reason == "online_only":
        return "stands in for a file that iCloud holds only online"
    if reason == "hidden":
        return "is hidden; --hidden scans it"
    if reason == "ignored":
        origin = rules.ignore.origin_of_match(name, is_folder=is_folder)
        return f"is ignored{f' by {origin}' if origin else ''}; --no-ignore scans it"
    if reason == "excluded":
        origin = rules.exclude.origin_of_match(name, is_folder=is_folder)
        return f"matches --exclude {origin}" if origin else "matches no --include"
    return None
