"""Thresholds, sizes and encodings, as people type them."""

import re
from typing import Any

import click

from neardup.model.settings import LOWEST_THRESHOLD

NUMBER = r"(\d+[.,]?\d*|[.,]\d+)"


class Threshold(click.ParamType[float]):
    name = "threshold"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        if not (found := re.fullmatch(rf"\s*{NUMBER}\s*(%?)\s*", str(value))):
            self.fail(f"{value!r} is not a number; write it like 0.8 or 80%", param, ctx)
        number = float(found[1].replace(",", ".") + ("e-2" if found[2] else ""))
        if not found[2] and 100 * LOWEST_THRESHOLD <= number <= 100:
            self.fail(f"{value} is more than 1; did you mean {number:g}% or {number / 100:g}?", param, ctx)
        if not LOWEST_THRESHOLD <= number <= 1:
            self.fail(
                f"{value} is not between {LOWEST_THRESHOLD} and 1 ({LOWEST_THRESHOLD:.0%} and 100%)",
                param,
                ctx,
            )
        return number


class Size(click.ParamType[int]):
    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        if not (found := re.fullmatch(rf"\s*{NUMBER}\s*(?:([kmgt])(i?))?(b?)\s*", str(value).lower())):
            self.fail(f"{value!r} is not a size; write it like 500, 10k or 2MB", param, ctx)
        number, prefix, binary, byte = found.groups()
        if re.search(r",\d{3}$", number):
            self.fail(
                f"the comma in {value!r} could mean thousands or decimals; leave it out, or use a point",
                param,
                ctx,
            )
        base = 1000 if byte and not binary else 1024
        return round(float(number.replace(",", ".")) * int(base ** (" kmgt".index(prefix or " "))))


class Encoding(click.ParamType[str]):
    name = "encoding"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        from neardup.readers.charsets import codec_for

        if (codec := codec_for(value)) is None:
            self.fail(
                f"{value!r} is not a known encoding; try one like cp1252, koi8-r or shift_jis", param, ctx
            )
        return codec
