"""Commands that a message tells the user to type."""

import os
import re
import shlex
import sys
from collections.abc import Iterable

from neardup.model.errors import MissingExtraError

NEEDED_FOR = {
    "cluster": "--scheduler needs Dask",
    "outlook": "reading an Outlook .pst or .ost file needs libpff",
    "parquet": "Parquet needs pyarrow",
}


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(_quoted_for_windows, words)) if os.name == "nt" else shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    """Double quotes are the only ones that both cmd and PowerShell know."""
    if re.fullmatch(r"[\w.:/\\=+-]+", word):
        return word
    return '"' + re.sub(r'(\\*)("|$)', lambda found: found[1] * 2 + found[2] * 2, word) + '"'


def install_line(requirement: str) -> str:
    """For the environment that this runs in, which for pipx and uv is not that of `pip`."""
    if os.path.exists(os.path.join(sys.prefix, "pipx_metadata.json")):
        return command_line(["pipx", "runpip", os.path.basename(sys.prefix), "install", requirement])
    if os.path.exists(os.path.join(sys.prefix, "uv-receipt.toml")):
        return command_line(["uv", "pip", "install", "--python", sys.executable, requirement])
    return command_line([sys.executable, "-m", "pip", "install", requirement])


def missing_extra(extra: str) -> MissingExtraError:
    return MissingExtraError(f"{NEEDED_FOR[extra]}; install it with: {install_line(f'neardup[{extra}]')}")
