"""What is compared of one message."""

import email
import random
from email.message import EmailMessage

import pytest
from hypothesis import given
from hypothesis import strategies as st

from neardup.readers.mail import mime

from support.command import dedupe, groups, query, scan, similarities
from support.library import read_here, scan_here, words_read
from support.mail import composed, mbox, message
from support.texts import edited, lines, text, write

OWN = text(1, 30)
THEIRS = text(2, 60)
ACCENTED = f"Café crème à Zürich {OWN}"


def matches(*messages):
    write({f"{number}.eml": each for number, each in enumerate(messages)}, "d")
    return scan_here("d")[1]


@pytest.mark.parametrize(
    "data",
    [
        composed(ACCENTED, cte="8bit"),
        composed(ACCENTED, cte="base64"),
        composed(ACCENTED, cte="quoted-printable", charset="latin-1"),
        composed(ACCENTED, cte="base64", charset="utf-16"),
        composed(None, html=f"<style>p {{}}</style><p>Caf&eacute; cr<b>è</b>me à<br>Zürich {OWN}"),
        composed(ACCENTED, html="<p>other words</p>"),
        composed("See HTML.", html=f"<p>{ACCENTED}</p>"),
        composed(ACCENTED, attachment=b"unseen"),
        message(ACCENTED).replace(b"\n", b"\r\n"),
        message(ACCENTED).replace(b"\n", b"\r"),
        b"\xef\xbb\xbf" + message(ACCENTED),
        message(ACCENTED).decode().encode("utf-16"),
        message(ACCENTED, subject="Re: [cycling] FWD: AW: Plans"),
        message(ACCENTED, subject="=?utf-8?q?Pl?=\n =?utf-8?b?YW5z?="),
    ],
    ids=range(14),
)
def test_every_way_to_send_a_text_gives_its_words(data):
    assert words_read(data, "a.eml") == words_read(data, "no-suffix") == f"plans {ACCENTED.lower()}"


@pytest.mark.parametrize(
    "odd",
    [
        message(ACCENTED, date=None),
        message(ACCENTED, date="Mon, 1 Jan 101 10:00:00 +0000"),
        message(ACCENTED, date="1 Jan 99999999999 99:00"),
        *(
            message(ACCENTED.encode(codec), extra=f"Content-Type: text/plain; charset={label}\n")
            for label in ("us-ascii", "x-unknown", "unknown-8bit", "no-such", "hex", "utf-8")
            for codec in ("utf-8", "cp1252")
        ),
    ],
    ids=range(15),
)
def test_a_wrong_date_or_charset_still_matches_its_copy(odd):
    assert matches(odd, message(ACCENTED, "two")) == {("d/0.eml", "d/1.eml"): 1.0}


@pytest.mark.parametrize(
    "body",
    [
        f"On 1 May 2024, Bob <bob@example.org> wrote:\n> {THEIRS}\n>> more\n\n{OWN}",
        f"{OWN}\n\nOn Mon, 1 May 2024 at 10:00, Bob\n<bob@example.org> wrote:\n\n> {THEIRS}",
        f"{OWN}\n\n-----Original Message-----\nFrom: Bob\nSent: Monday\n\n{THEIRS}",
        f"{OWN}\n\nVon: Bob\nGesendet: Montag\nAn: Ann\n\n{THEIRS}",
        f"{OWN}\n\n-----Original Message-----\nFrom: Bob\nSent: Monday\n\n> older\n\n{THEIRS}",
        f"-----Original Message-----\nFrom: Bob\nSent: Monday\n\n> {THEIRS}\n\n{OWN}",
        f"{OWN}\n\n\ufeffOn 3/31/24, 11:42 AM, Bob <bob@example.org> wrote:\n\n    {THEIRS}",
        f"{OWN}\n\nDen tisdag 2 juni 2024 20:14:24 CEST, Bob <bob@example.org> skrev:\n\n{THEIRS}",
        f"{OWN}\n\nDe\xa0: Bob\nEnvoyé\xa0: lundi\n\n{THEIRS}",
        f"{OWN}\n\nOd: Bob\nWysłane: poniedziałek\n\n{THEIRS}",
        f"{OWN}\n\n---- On Mon, 1 Jan 2024 Bob wrote ----\n\n{THEIRS}",
        f"{OWN}\n\n>>> Bob <bob@example.org> 01/01/24 10:00 AM >>>\n{THEIRS}",
        f"CAUTION: This email originated from outside. Do not\nclick on links.\n\n{OWN}",
        f"{OWN}\n-- \nAnn Example, who mends bicycles",
        f"{OWN}\n\n______________________________\nCycling mailing list\nhttps://example.org/listinfo/cycling",
        f"{OWN}\n\nSent from my phone",
        f"{OWN}\n\nThis is confidential. If you are not the intended recipient, delete it.",
    ],
    ids=range(17),
)
def test_quotes_signatures_and_footers_are_left_out(body):
    assert words_read(message(body)) == f"plans {OWN}"


@pytest.mark.parametrize(
    "opening",
    [
        OWN + "\nSubject: a bug\nFrom: Bob <bob@example.org>\nDate: Monday\n\n",
        OWN + "\n\nFrom: London\nTo: New York\nDate: 3 May\n\n",
        OWN + "\n\nOn page 3 of the contract the lawyer wrote:\n\n",
        "Hi Bob,\n\nThanks!\n\n",
        OWN + "\n\nThank you.\n\n",
    ],
    ids=range(5),
)
def test_own_words_are_not_taken_for_a_quote_or_a_signature(opening):
    assert matches(*(message(opening + lines(seed, 3), str(seed)) for seed in (3, 4))) == {}


def test_messages_of_nothing_but_different_pictures_do_not_match():
    assert matches(*(composed(None, html=f'<img src="https://example.org/{n}.png">') for n in (1, 2))) == {}


def test_a_quote_in_html_is_left_out():
    reply = composed(None, html=f'<p>{OWN}</p><blockquote type="cite"><p>{THEIRS}</p></blockquote>')
    assert words_read(reply) == f"plans {OWN}"


def test_the_class_of_a_quote_is_seen_in_any_case():
    reply = composed(None, html=f'<p>{OWN}</p><DIV CLASS="YAHOO_QUOTED"><p>{THEIRS}</p></DIV>')
    assert words_read(reply) == f"plans {OWN}"


def test_a_reply_matches_its_parent_only_with_keep_quotes():
    write({"a.eml": message(text(3)), "b.eml": message(f"> {text(3)}\n\n{OWN}", "two", subject="Re: Plans")})
    assert groups(scan(".")) == []
    assert groups(scan(".", "--keep-quotes")) == [["./a.eml", "./b.eml"]]


@pytest.mark.parametrize(
    ("other", "is_match"),
    [
        (composed("+1 from me", "resent", attachment=b"first", cte="base64"), True),
        (composed("+1 from me", attachment=b"first", fields={"subject": "[list] Plans"}), True),
        (composed("+1 from me", attachment=b"first", fields={"sender": "bob@example.org"}), False),
        (composed("+1 from me", attachment=b"first", fields={"subject": "Plans?"}), False),
        (composed("-1 from me", attachment=b"first"), False),
        (composed("+1 from me", attachment=b"second"), False),
    ],
    ids=range(6),
)
def test_short_messages_match_only_through_their_guard(other, is_match):
    assert bool(matches(composed("+1 from me", attachment=b"first"), other)) == is_match


def test_bare_forwards_of_different_messages_do_not_match():
    forwards = (message(f"FYI\n\n--- Forwarded message ---\n{text(seed)}", str(seed)) for seed in (1, 2))
    assert matches(*forwards) == {}


def test_results_show_the_heading_and_say_when_attachments_differ():
    fields = {"sender": "=?utf-8?q?Zo=C3=AB?= <zoe@example.org>", "subject": "=cmd \x1b[2J [red]"}
    write({"a.eml": composed(text(1), attachment=b"x"), "b.eml": composed(edited(1), fields=fields)})
    keeper, other = scan(".")["clusters"][0]["members"]
    assert (keeper["date"], keeper["subject"]) == ("2024-01-01T10:00:00Z", "Plans")
    assert (other["sender"], other["attachments_differ"]) == ("Zoë <zoe@example.org>", True)
    table = dedupe("scan", ".").out
    assert all(each in table for each in ("2024-01-01", "Zoë", r"\x1b[2J [red]", "attachments"))
    assert "'=cmd" in dedupe("scan", ".", "--format", "csv").out


def test_oldest_and_newest_go_by_the_date_of_the_message():
    write({"a": mbox(message(OWN, str(year), date=f"1 Jan {year} 10:00 GMT") for year in (2020, 2010, 2024))})
    assert [groups(scan("a", "--keep", keep))[0][0] for keep in ("oldest", "newest")] == ["a#2", "a#3"]


def test_query_and_explain_take_a_message_of_an_mbox():
    write({"box": mbox([message(THEIRS), message(OWN, "two")]), "d/a.eml": composed(OWN, cte="base64")})
    assert [match["id"] for match in query("box#2", "--in", "d")["matches"]] == ["d/a.eml"]
    explained = dedupe("scan", "--explain", "box#2").out
    assert OWN.split()[0] in explained
    assert THEIRS.split()[0] not in explained


def test_text_that_only_looks_like_mail_is_read_whole():
    memo = f"From: the board\nTo: all staff\nSubject: Plans\n\n> {OWN}"
    assert words_read(memo) == f"from the board to all staff subject plans {OWN}"
    assert words_read(f"From here on\n{OWN}") == f"from here on {OWN}"


def test_the_index_holds_no_word_of_a_message():
    write({"d/a": mbox([message(OWN, subject="Sesame"), message(OWN, "two", subject="Sesame")])})
    assert similarities(scan("d", "--new", "--index", "index")) == [[1.0]]
    with open("index", "rb") as index:
        stored = index.read()
    assert not [word for word in ("Sesame", "ann@", OWN.split()[0]) if word.encode() in stored]


@given(st.text(st.characters(exclude_categories=["Cs", "Cc", "Zl", "Zp"])), st.lists(st.binary(), max_size=3))
def test_parts_are_those_that_the_standard_library_finds(body, attachments):
    built = EmailMessage()
    built.set_content(body)
    built.add_alternative(f"<p>{body}", subtype="html", cte="quoted-printable")
    for content in attachments:
        built.add_attachment(content, "image", "png")
    theirs = [part for part in email.message_from_bytes(built.as_bytes()).walk() if not part.is_multipart()]
    assert [(part.type.decode(), part.content()) for part in mime.parse(built.as_bytes()).leaves()] == [
        (part.get_content_type(), part.get_payload(decode=True)) for part in theirs
    ]


def test_a_mangled_message_still_gives_a_document():
    chooser, sound = random.Random(0), composed(ACCENTED, html=f"<p>{ACCENTED}</p>", attachment=b"x" * 99)
    stock = [b"\n", b"\n\n", b"=?", b"--", b"\xff", b"<", b'"', b";", b"=", b"\r", b""]
    for _ in range(500):
        data = bytearray(sound)
        for _ in range(5):
            at = chooser.randrange(60, len(data))
            data[at : at + chooser.choice([0, 1, 30])] = chooser.choice(stock)
        found, notes = read_here(bytes(data), "a.eml")
        assert (list(found), notes.reasons()) == ([None], []), data
