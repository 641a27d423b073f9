"""Do two texts differ mainly in numbers and dates, as one month's bill does from the next?"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator

from neardup.sketch.folding import UNSPACED

DATE_WORDS = """
january february april june july august september october november december monday tuesday wednesday thursday
friday saturday sunday januar jänner februar märz mai juni juli oktober dezember montag dienstag mittwoch
donnerstag freitag samstag sonntag janvier février mars avril juin juillet août septembre octobre novembre
décembre lundi mardi mercredi jeudi vendredi samedi dimanche enero febrero marzo abril mayo junio julio agosto
septiembre octubre noviembre diciembre lunes martes miércoles jueves viernes sábado domingo gennaio febbraio
aprile maggio giugno luglio settembre ottobre dicembre janeiro fevereiro março maio junho julho setembro
outubro novembro dezembro januari februari maart mei augustus maj augusti stycznia lutego marca kwietnia maja
czerwca lipca sierpnia września października listopada grudnia январь февраль март апрель май июнь июль август
сентябрь октябрь ноябрь декабрь января февраля марта апреля мая июня июля августа сентября октября ноября
декабря
"""
# With a small letter, these are other words.
CAPITALISED = "March May Jan Feb Mar Apr Jun Jul Aug Sep Sept Oct Nov Dec Mon Tue Wed Thu Fri Sat Sun AM PM"
DATES = frozenset((*DATE_WORDS.split(), *CAPITALISED.split(), *CAPITALISED.upper().split()))
WORD, ASCII_WORD = rf"[{UNSPACED}]|[^\W_{UNSPACED}]+", "[A-Za-z0-9]+"  # the first is slow to compile
QUANTITY = re.compile(r"\d+[^\W\d]{0,3}")  # 3rd, 12kg
SEVERAL = 3
HEXADECIMAL = re.compile(r"[0-9a-f]*\d[0-9a-f]*")


def differ_mainly_in_numbers(a: bytes, b: bytes) -> bool:
    """Of the words that only one has, more than half are numbers, references or parts of dates.

    Where several numbers were replaced a third will do, since a bill also says what it is for.
    """
    ours, theirs = (Counter(_words(each)) for each in _unshared_lines(a, b))
    spelling = {word: word.casefold() for word, _ in ours.items() ^ theirs.items()}
    surplus = Counter[str]()
    for word, folded in spelling.items():
        surplus[folded] += ours[word] - theirs[word]
    numbers = {folded for word, folded in spelling.items() if _is_number(word)}
    # A digest or a random id says nothing either way.
    others = {each for each in surplus.keys() - numbers if not HEXADECIMAL.fullmatch(each)}
    of_numbers, of_others = (sum(abs(surplus[each]) for each in own) for own in (numbers, others))
    replaced = min(sum(max(0, sign * surplus[each]) for each in numbers) for sign in (1, -1))
    if of_numbers or of_others:
        return of_numbers * (2 if replaced >= SEVERAL else 1) > of_others
    return Counter(_numbers_in_context(a)) != Counter(_numbers_in_context(b))  # 3/4 and 4/3


def _unshared_lines(a: bytes, b: bytes) -> tuple[bytes, bytes]:
    ours, theirs = Counter(a.splitlines()), Counter(b.splitlines())
    surplus = {line: ours[line] - theirs[line] for line, _ in ours.items() ^ theirs.items()}
    x, y = (b"".join((line + b"\n") * (sign * count) for line, count in surplus.items()) for sign in (1, -1))
    return x, y


def _words(text: bytes) -> Iterator[str]:
    pattern = re.compile(ASCII_WORD if text.isascii() else WORD)
    return map(re.Match.group, pattern.finditer(unicodedata.normalize("NFKC", text.decode(errors="replace"))))


def _is_number(word: str) -> bool:
    if word.isalpha():
        return word in DATES or word.casefold() in DATES or word.isnumeric()
    return word == word.upper() or bool(QUANTITY.fullmatch(word))  # INV2041 is a reference, and utf8 a word


def _numbers_in_context(text: bytes) -> Iterator[tuple[str, str]]:
    before = ""
    for word in _words(text):
        if _is_number(word):
            yield before, word.casefold()
        before = word.casefold()
