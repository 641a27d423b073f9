"""Taking out of a message what someone else wrote.

Texts here start with a line feed: a pattern that starts with one is found many times faster than `^`.
"""

import re

QUOTED_LINE = r"\n[ \t]*+(?:>|(?<=[ \t])[\w.]{1,16}+>[ \n>])"  # the second is Emacs's "   Name> "
QUOTED_LINES = re.compile(rf"{QUOTED_LINE}.*+(?:{QUOTED_LINE}.*+)*+")
WROTE = (
    r"wrote|writes|said|says|schrieb|schreef|écrit|escribi[oó]|escreveu|scritto|skrev|kirjoitti|napisał"
    r"|napsal|пишет|писал|написал|写道|書きました"
)
ATTRIBUTION = re.compile(rf"(?:\b(?:{WROTE})\b.{{0,80}}[:：.]|\b(?:{WROTE})|(?:@|\d:\d\d).*[:：])\s*\Z")
ATTRIBUTION_START = re.compile(r"\s*(?:On|Am|Le|El|Il|Op|Em|Den|At|In (?:message|article))\b.*\d")
OTHER_MARK = re.compile(r":[ \t]*+\n\s*+([|:}]) ")
ORIGINAL = (
    r"original (?:message|appointment)|forwarded (?:message|by)|begin forwarded"
    r"|mensaje (?:original|reenviado)"
    r"|ursprüngliche nachricht|weitergeleitete nachricht|message (?:d'origine|transféré)|messaggio originale"
    r"|oorspronkelijk bericht|mensagem original|исходное сообщение|пересылаемое сообщение|原始邮件"
)
FROM = r"From|Von|De|Van|Da|Från|Fra|Od|От|发件人|寄件者|差出人|보낸 ?사람"
SENT = (
    r"Sent|Date|Gesendet|Datum|Envoyé|Enviado(?: el)?|Enviada em|Verzonden|Inviato|Skickat|Sendt|Wysłan[eo]"
    r"|Отправлено|发送时间|寄件日期|送信日時|보낸 ?날짜"
)
DATE = r"(?:\d{4}|\d:\d\d|\d[/.-]\d+[/.-]\d)"
UNMARKED_QUOTE = re.compile(
    rf"\n[ \t*]*+(?![\n\da-z<(\[]|> )(?:[-_]{{2,}}+ ?(?i:{ORIGINAL})|Begin forwarded message"
    # A journey also has a From and a Date, but no subject and no address.
    rf"|(?:{FROM})\s?[:：](?=.*@|(?:.*+\n++){{1,8}}?[ \t*]*+(?:Subject|(?!Date)(?:{SENT}))\s?[:：])"
    rf".*+(?:\n++.++){{0,3}}?\n[\s*]*+(?:{SENT})\s?[:：]"
    rf"|-{{3,}}+ ?On .{{0,200}}? wrote ?-{{3}}|>>> .{{1,200}}?{DATE}.{{0,20}} >>>"
    rf"|[\ufeff?]?(?:On|Am|Le|El|Il|Op|Em|Den) (?=.{{0,60}}{DATE})(?:.{{0,120}}\n)??"
    rf".{{0,160}}?\b(?:{WROTE})\b.{{0,80}}:[ \t]*+(?=\n))"
)
INTRODUCTION = re.compile(r".*+(?:\n++[ \t*]*+[\w -]{2,12}+:.*+(?:\n[^\n>].*+)?)*+")
# Where Outlook marks a quote it marks this line too, so a mark below it belongs to an older message.
OF_OUTLOOK = re.compile(rf"\s*+(?:-----\w|(?:{FROM})\s?[:：])")
LAST_LINE_IS_A_FIELD = re.compile(r"\n(?:Subject|Message|Title|To): .*\Z")


def without_quotes(text: str) -> tuple[str, str]:
    """The rest, and any earlier message that follows with no marks to tell where it ends."""
    text = _with_usual_marks(text)
    kept: list[str] = []
    forwarded, at, is_top_posted = "", 0, False
    while found := UNMARKED_QUOTE.search(text, at):
        kept.append(above := text[at : found.start()])
        is_top_posted |= len(above.split(maxsplit=2)) > 2
        rest = INTRODUCTION.match(text, found.end())
        at = rest.end() if rest else found.end()
        is_outlook = OF_OUTLOOK.match(found[0])
        if is_outlook and LAST_LINE_IS_A_FIELD.search(above[-300:]):  # an entry of a digest or a bug list
            kept.append(text[found.start() : at])
        elif (is_outlook and is_top_posted) or not text[at : at + 200].lstrip().startswith(">"):
            forwarded, at = text[found.start() :], len(text)
    if ">" not in (text := "".join([*kept, text[at:]])):
        return text, forwarded
    *before_quotes, last = QUOTED_LINES.split(text)
    return "\n".join([*map(_without_attribution, before_quotes), last]), forwarded


def _with_usual_marks(text: str) -> str:
    """A bar may also draw a table, so it marks quotes only if it first comes after an attribution."""
    found = OTHER_MARK.search(text)
    if found and re.search(WROTE, text[max(0, found.start() - 80) : found.start()]):
        return text.replace("\n" + found[1], "\n>")
    return text


def _without_attribution(text: str) -> str:
    before, _, line = text.rstrip().rpartition("\n")
    if len(line) > 300 or not ATTRIBUTION.search(line):
        return text
    earlier, _, previous = before.rpartition("\n")
    return earlier if ATTRIBUTION_START.match(previous) and not ATTRIBUTION_START.match(line) else before
