"""Taking off the end of a message what is the same under many: signatures, disclaimers, list footers."""

import re

SEARCHED = 4000  # characters, from the end
LONGEST_SIGNATURE = {"-- ": 1500, "--": 600}
LONGEST_FOOTER = 800
LONGEST_DISCLAIMER = 2000
LONGEST_NAME = 4  # words, also of a greeting

SIGNATURE_MARK = re.compile(r"\n(-- ?)(?=\n|\Z)")
RULE = re.compile(r"\n[ \t]*+[-_=*~+#][-_=*~+#.: ]{9}.*+")
PARAGRAPH_BREAK = re.compile(r"\n[ \t]*+\n")
# The rest are matched in lower case, with one space between words.
FOOTER = re.compile(
    r"/listinfo|to unsubscribe|to be removed from|unsubscribe (?:at|here|from this group)"
    r"|you (?:are )?receiv(?:ed|ing) this (?:message|e-?mail) because|you are (?:currently )?subscribed"
    r"|yahoo! groups|do you yahoo|certified virus free|checked for viruses|scanned for viruses"
    r"|posting guide|alternat\w+ html version deleted"
)
OF_A_PHONE = re.compile(r"(?:sent (?:from (?:my|mail|outlook|yahoo)|with)|get outlook for)\b.{0,40}")
UNDER_A_RULE = re.compile(
    r"mailing list|subscri|sponsored by|sf\.net email|msn\.com|hotmail\.com"
    r"|(?:tel|phone|fax|voice)\W{1,4}\d|e-?mail ?:"
)
SECRECY = re.compile(r"confidenti|privileged|prohibited|vertraulich")
DISCLAIMER = re.compile(
    r"intended (?:recipient|solely|only|for the)|in error|addressee|irrtümlich|par erreur"
)
FAREWELL = re.compile(
    r"(?:with |all the )?(?:best|kind|warm|many)? ?(?:regards|wishes|thanks)?|thank you|cheers"
    r"|(?:yours )?sincerely|mit freundlichen grüßen|viele grüße|cordialement|saludos|met vriendelijke groet"
)
MAY_BE_A_FAREWELL = re.compile(rf"\n\s*+(?=[a-cj-y])(?:{FAREWELL.pattern})[,.!]*+[^\S\n]*+(?:\n|\Z)")
SENTENCE_END = re.compile(r"\s\w{3,}[.?!]\s*\Z")
# What a company's gateway puts on top of all mail from outside.
BANNER = re.compile(
    r"[\s*=_\[-]*+(?=(?:caution|warning|attention|external|notice|this (?:e-?mail|message))\b)"
    r"(?=.{0,100}?(?:(?:originated|came|sent|is) from (?:outside|an external)|external (?:sender|e-?mail)))"
    r"(?:.{1,400}+\n){1,4}?(?=\s*\n)",
    re.IGNORECASE,
)
ARMOUR = re.compile(
    r"\n-----BEGIN PGP (?:SIGNED MESSAGE-----(?:\nHash:.*+)?"
    r"|SIGNATURE-----(?:\n(?!-----).*+){0,60}+\n-----END.*+)"
)


def without_footers(text: str) -> str:
    """The text starts with a line feed."""
    if banner := BANNER.match(text):
        text = text[banner.end() - 1 :]
    if "-----BEGIN PGP" in text:
        text = ARMOUR.sub("", text).replace("\n- -", "\n-")
    start = max(0, len(text := text.rstrip()) - SEARCHED)
    end = text[start:]
    if len(lower := end.lower()) != len(end):
        lower = end.encode("ascii", "replace").decode().lower()
    while (cut := _last_footer(lower, alone=not start)) is not None:
        lower = lower[:cut].rstrip()
    return text[: start + (_farewell_end(lower) or len(lower))]


def _last_footer(text: str, *, alone: bool) -> int | None:
    """Where it starts. With no mark above it, a message's only paragraph is never one."""
    if (mark := _last(SIGNATURE_MARK, text, 1500)) and len(text) - mark.end() <= LONGEST_SIGNATURE[mark[1]]:
        return mark.start()
    if rule := _last(RULE, text, LONGEST_FOOTER):
        below = " ".join(text[rule.start() :].split())
        is_bare = rule.end() == len(text) and not any(map(str.isalpha, below))
        if is_bare or UNDER_A_RULE.search(below) or FOOTER.search(below):
            return rule.start()
    gap = _last(PARAGRAPH_BREAK, text, LONGEST_DISCLAIMER)
    if gap and (not alone or text[: gap.start()].strip()):
        below = " ".join(text[gap.end() :].split())
        is_short_footer = len(below) <= LONGEST_FOOTER and (
            FOOTER.search(below) or OF_A_PHONE.fullmatch(below)
        )
        if is_short_footer or (SECRECY.search(below) and DISCLAIMER.search(below)):
            return gap.start()
    return None


def _farewell_end(text: str) -> int | None:
    """After "Best regards," come a name and an address: short lines, which are not sentences."""
    end, earliest = len(text), max(0, len(text) - LONGEST_SIGNATURE["--"])
    if not MAY_BE_A_FAREWELL.search(text, earliest):
        return None
    while (start := text.rfind("\n", earliest, end)) >= 0:
        line = text[start:end].strip()
        if line and FAREWELL.fullmatch(line.rstrip(",.!") or "?"):
            below = text[end:].split("\n")
            name = next(filter(str.strip, below), "")
            is_signed = len(name.split()) <= LONGEST_NAME and not SENTENCE_END.search(name)
            # Thanks may also open a message, under its greeting.
            return (
                end if is_signed and len(text[:start].split(maxsplit=LONGEST_NAME)) > LONGEST_NAME else None
            )
        if len(line.split()) > 10 or line.startswith(("ps", "p.s")):
            break
        end = start
    return None


def _last(pattern: re.Pattern[str], text: str, within: int) -> re.Match[str] | None:
    found = [*pattern.finditer(text, max(0, len(text) - within))]
    return found[-1] if found else None
