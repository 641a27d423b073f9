"""All that a folder holds, hidden and empty things too."""

import os
import stat
from typing import NamedTuple

from neardup.model.systems import is_junction, is_online_only


class Held(NamedTuple):
    kind: int  # stat.S_IFREG, S_IFDIR or S_IFLNK
    size: int = 0
    target: str = ""


Tree = dict[str, Held]  # by the path within the folder. A folder comes before what it holds.


def list_tree(top: str, leaving_out: str = "") -> Tree:
    tree, waiting, device = Tree(), [""], os.lstat(os.path.dirname(top)).st_dev
    for inner in waiting:
        if os.lstat(folder := os.path.join(top, inner)).st_dev != device:
            raise OSError(f"another file system is mounted at '{folder}'")
        for name in sorted(os.listdir(folder)):
            if (path := os.path.join(folder, name)) == leaving_out:
                continue
            status = os.lstat(path)
            if (kind := stat.S_IFMT(status.st_mode)) not in (stat.S_IFREG, stat.S_IFDIR, stat.S_IFLNK):
                raise OSError(f"'{path}' is a special file")
            if is_junction(status) or is_online_only(status):  # what it holds is elsewhere
                raise OSError(f"'{path}' is a junction, or only online")
            target = os.readlink(path) if kind == stat.S_IFLNK else ""
            tree[name := os.path.join(inner, name)] = Held(
                kind, status.st_size * (kind == stat.S_IFREG), target
            )
            waiting += [name] * (kind == stat.S_IFDIR)
    return tree


def files_in(tree: Tree) -> list[str]:
    return [name for name, held in tree.items() if held.kind == stat.S_IFREG]
