"""The failures that callers can tell apart."""

import errno
import sys

NOT_FOUND_ON_WINDOWS = (2, 3)  # the file, or a folder above it


class NeardupError(Exception):
    """The job cannot be done. The message names the cause and what to try."""


class SettingsError(NeardupError):
    """A setting or a path is wrong."""


class MissingExtraError(SettingsError):
    """The job needs a library that is not installed."""


class IndexFileError(NeardupError):
    """The index cannot be used."""


class DamagedIndexError(IndexFileError):
    """The file is not a sound index."""


class ForeignFileError(DamagedIndexError):
    """The file does not bear an index's stamp."""


class UnfitIndexError(IndexFileError):
    """The index is sound, but of a newer format or made with other settings."""


class IndexBusyError(IndexFileError):
    """Another scan is using the index."""


class OutputError(NeardupError):
    """A report or another file cannot be written."""


class QuarantineError(NeardupError):
    """The quarantine or its journal cannot be used."""


class ClusterError(NeardupError):
    """The Dask cluster cannot be reached, or cannot do the work."""


class SketchError(NeardupError, ValueError):
    """Sketches do not fit each other, or an element cannot be sketched."""


class ReadError(NeardupError):
    """One input cannot be read. The scan names it and goes on."""


class LimitError(ReadError):
    """An input is past a limit on unpacking, so nothing more of it is read."""


def cause_of(error: BaseException) -> str:
    """A short reason, without the path or error number that OSError adds."""
    if sys.platform == "win32" and isinstance(error, OSError):
        if error.errno == errno.EACCES and not error.winerror:  # the C library does not tell which
            return "permission denied, or another program has it open"
        if error.winerror in NOT_FOUND_ON_WINDOWS:
            return "no such file or directory"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror[0].lower() + error.strerror[1:]
    return "out of memory" if isinstance(error, MemoryError) else str(error) or type(error).__name__


def is_of_the_system(error: BaseException) -> bool:
    """Parsers raise all manner of things on bad input. Failures of the system itself have a number."""
    return isinstance(error, MemoryError) or getattr(error, "errno", None) not in (None, errno.EINVAL)


def no_room(error: OSError) -> OutputError:
    advice = "free some space there, or set TMPDIR to another folder"
    return OutputError(f"cannot write a temporary file: {cause_of(error)}; {advice}")
