"""Opening a picture within the limits, and making its pixels plain."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import IO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from neardup.model.commands import install_line
from neardup.model.errors import ReadError
from neardup.readers.limits import memory_cap
from neardup.readers.reading import NotThisFormat, Reading
from neardup.readers.stream import Stream

FORMATS = ("JPEG", "PNG", "WEBP", "GIF", "TIFF", "BMP")
# A camera's raw file starts as a TIFF does, and all that could be read of it is its preview.
RAW_SUFFIXES = ".3fr .arw .cr2 .dcr .dng .erf .iiq .k25 .kdc .mef .mos .nef .nrw .pef .sr2 .srf .srw"
MOST_PIXELS = 120_000_000
# The first is better kept, but its wheels hold an encoder under the GPL, so only the second comes with us.
HEIC_DECODERS = ("pillow-heif", "pi-heif")


@contextmanager
def decoding(stream: Stream, reading: Reading) -> Iterator[IO[bytes]]:
    """What a reader of pictures does first."""
    if stream.suffix in RAW_SUFFIXES.split():
        raise NotThisFormat
    reading.isolate("pillow", *HEIC_DECODERS * _is_heic(stream.head))
    try:
        with stream.random_access() as file, memory_cap(), warnings.catch_warnings(action="ignore"):
            yield file
    except UnidentifiedImageError as error:
        raise ReadError("damaged picture: it is cut short, or of a kind that cannot be decoded") from error


def upright(picture: Image.Image, mode: str) -> Image.Image:
    """In eight bits, and on white where it is transparent."""
    picture.load()
    ImageOps.exif_transpose(picture, in_place=True)
    if picture.mode.startswith(("I", "F")):  # more than 8 bits, which `convert` would clip
        values = np.nan_to_num(np.asarray(picture, np.float32))
        picture = Image.fromarray((values.clip(0) * (255 / max(float(values.max()), 1e-9))).astype(np.uint8))
    if picture.has_transparency_data:
        seen = picture.convert("RGBA")
        picture = Image.new(mode, picture.size, "white")
        picture.paste(seen.convert(mode), mask=seen.getchannel("A"))
    return (picture.getchannel("L") if picture.mode == "LAB" else picture).convert(mode)


def opened(file: IO[bytes]) -> Image.Image:
    Image.MAX_IMAGE_PIXELS = None  # our own limit has a better message
    file.seek(0)
    picture = Image.open(file, formats=_formats_for(file.read(64)))
    check_size(picture)
    return picture


def _is_heic(head: bytes) -> bool:
    """AVIF has the same container."""
    return head[4:8] == b"ftyp" and not re.search(b"avi[fs]", head[8 : min(64, int.from_bytes(head[:4]))])


def _formats_for(head: bytes) -> tuple[str, ...]:
    if head[4:8] != b"ftyp":
        return FORMATS
    if not _is_heic(head):
        return ("AVIF",)
    for name in HEIC_DECODERS:
        with suppress(ImportError):
            # Other files keep the other cores busy.
            import_module(name.replace("-", "_")).register_heif_opener(decode_threads=1, thumbnails=False)
            return ("HEIF",)
    raise ReadError(f"there is no decoder for HEIC; install one with: {install_line(HEIC_DECODERS[0])}")


def check_size(picture: Image.Image) -> None:
    width, height = picture.size
    if width * height > MOST_PIXELS:
        raise ReadError(f"it has {width:,} by {height:,} pixels, over the limit of {MOST_PIXELS:,}")
