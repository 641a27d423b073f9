"""The order of a field's values, for --keep-by: as numbers, as dates, or else as text."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from email.utils import parsedate_to_datetime
from typing import Any

from neardup.model.errors import NeardupError

MISSING = frozenset(("", "-", "?", "na", "n/a", "#n/a", "nan", "nat", "none", "null", "\\n"))
MISSING |= {"#div/0!", "#name?", "#null!", "#num!", "#ref!", "#value!"}  # as spreadsheets save them
SPELT_DATES = ("%d.%m.%Y", "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y")
NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,9})?|inf(?:inity)?)")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
WITH_COMMA = re.compile(r"[+-]?(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+),\d+(?:e[+-]?\d{1,9})?")
YEAR_FIRST = re.compile(r"(\d{4})[-/](\d\d?)(?:[-/](\d\d?)([t ].*)?)?")
YEAR_LAST = re.compile(r"\d\d?([./-])\d\d?\1(?:\d{4}|\d\d)(?: .*)?|\d\d?:\d\d\S* ?[ap]m")
MONTH = re.compile(r"(?=.*\d).*\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\b[ ./-]+\d.*")


def ranks_of(values: Mapping[int, str], name_of: Callable[[int], str]) -> dict[int, int]:
    """The lowest value has rank 0, and a missing one none. Values whose order is in doubt are refused."""
    plain = {
        key: unicodedata.normalize("NFKC", value).strip().lower().replace("\u2212", "-")
        for key, value in values.items()
    }
    holders = {text: key for key, text in reversed(plain.items()) if text not in MISSING}
    has_commas = any(
        WITH_COMMA.fullmatch(each := _bare(text)) and not GROUPED.fullmatch(each) for text in holders
    )
    ordered = {text: _ordered(text, has_commas) for text in holders}

    def example(text: str) -> str:
        return f"{values[holders[text]][:60]!r} in {name_of(holders[text])}"

    kinds = {kind: text for text, (kind, _) in ordered.items()}
    if "doubtful date" in kinds:
        raise NeardupError(
            f"--keep-by cannot tell which date {example(kinds['doubtful date'])} is; "
            "write dates as 2024-12-31"
        )
    if len(kinds) > 1:
        (kind, text), (other_kind, other) = sorted(kinds.items())[:2]
        raise NeardupError(
            f"--keep-by cannot compare the {kind} {example(text)} with the {other_kind} {example(other)}"
        )
    rank = {value: at for at, value in enumerate(sorted({value for _, value in ordered.values()}))}
    return {key: rank[ordered[text][1]] for key, text in plain.items() if text in ordered}


def _ordered(text: str, has_commas: bool) -> tuple[str, Any]:
    """Its kind, and something to compare. A comma groups digits, unless other values show otherwise."""
    number = {"true": "1", "false": "0"}.get(text) or _bare(text)
    if has_commas and WITH_COMMA.fullmatch(number):
        number = number.replace(".", "").replace(",", ".")
    elif GROUPED.fullmatch(number):
        number = number.replace(",", "")
    if NUMBER.fullmatch(number):
        return "number", Decimal(number) / 100 if text.endswith("%") else Decimal(number)
    if YEAR_FIRST.fullmatch(text) or YEAR_LAST.fullmatch(text) or MONTH.fullmatch(text[:40]):
        with suppress(ValueError, OverflowError):
            # Python's times end at microseconds.
            return "date", (_date(text), "".join(re.findall(r"\.\d{6}(\d+)", text)).rstrip("0"))
        return "doubtful date", None
    # Digits count by their value, so that v10 follows v9.
    runs = re.split(r"([0-9]{1,100})", text)
    return "text", tuple(int(run) if at % 2 else run for at, run in enumerate(runs))


def _bare(text: str) -> str:
    return re.sub(r"(?<=\d)[\s'](?=\d{3})", "", text.strip("%$€£ \xa0"))


def _date(text: str) -> datetime:
    if found := YEAR_FIRST.fullmatch(text):
        year, month, day, time = found.groups()
        time = re.sub(r" ?utc$", "z", time or "").upper()
        date = datetime.fromisoformat(f"{year}-{month:0>2}-{day or 1:0>2}{time}")
    else:
        for form in SPELT_DATES:
            with suppress(ValueError):
                return datetime.strptime(text, form).replace(tzinfo=UTC)
        date = parsedate_to_datetime(text)
    return date if date.tzinfo else date.replace(tzinfo=UTC)
