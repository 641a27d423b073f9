"""An unmarked signature or a pasted parent makes no two messages match."""

import pytest

from support.command import dedupe, groups, query, scan
from support.mail import maildir, mbox, message
from support.texts import edited, settle, text, write

BLOCK = text("block", 160)


def note(number, words=None, id=None, **fields):
    return message(f"{words or text(number, 22)}\n\n{BLOCK}", id or f"n{number}", **fields)


def reply(number, body, parent="p", **fields):
    fields = {"sender": f"r{number}@example.org", "subject": "Re: Plans"} | fields
    return message(
        body, f"r{number}", extra=f"In-Reply-To: <{parent}@example.org>\n" * bool(parent), **fields
    )


def clustered(messages, *more):
    write({"box": mbox(messages)})
    return sorted(sorted(int(id.removeprefix("box#")) for id in each) for each in groups(scan("box", *more)))


TWELVE = [note(number) for number in range(12)]


def test_twelve_notes_above_one_signature_are_no_cluster():
    assert clustered(TWELVE) == []
    assert "closest" not in dedupe("scan", "box").err
    assert scan("box", "--pairs")["pairs"] == []


@pytest.mark.parametrize(("number", "place"), [(0, 0), (0, 21), (7, 11)])
def test_a_copy_or_a_correction_of_one_of_them_is_still_found(number, place):
    words = text(number, 22).split()
    corrected = note(number, " ".join([*words[:place], "other", *words[place + 1 :]]), "again")
    assert clustered([*TWELVE, corrected, TWELVE[3], note(20, "Yes")]) == sorted([[number + 1, 13], [4, 14]])


def test_short_notes_need_unrelated_subjects():
    notes = ["Yes, Tuesday is fine.", "No, cancel it.", "Please call me."]
    for subjects, clusters in (("Lunch", "Order", "Car"), []), (("To Al", "To Bo", "To Cy"), [[1, 2, 3]]):
        assert clustered([note(n, notes[n], subject=each) for n, each in enumerate(subjects)]) == clusters


def test_a_cluster_that_is_too_large_to_hold_is_parted_alike():
    write({"box": mbox([*TWELVE, note(3, text(3, 22) + " more", "again")])})
    few_at_a_time = "import neardup.model.steps as steps; steps.MESSAGES = 5"
    assert groups(scan("box", prelude=few_at_a_time)) == [["box#4", "box#13"]]


def test_a_signature_may_vary():
    varied = [message(f"{text(n, 22)}\n{BLOCK}\nticket {n}", f"n{n}") for n in range(5)]
    assert clustered(varied) == []


@pytest.mark.parametrize(
    "messages",
    [
        [note(n, f"Dear {text(n, 3)},") for n in range(12)],
        [
            note(n, f"Dear {text(n, 1)}, your order {n} of the {n + 1}th of May has left us for {n}")
            for n in range(12)
        ],
        [note(n, sender=f"s{n}@example.org") for n in range(12)],
        [message(BLOCK), note(1, "Sorry, here it is again, and this time with the right date in it")],
        [note(1), note(2)],
        [reply(1, text(1)), reply(1, f"Once more: {edited(1)}").replace(b"<r1@", b"<r2@", 1)],
        [message(text(1), "p"), reply(1, edited(1), sender="ann@example.org")],
        [message(text(1), subject="Relayed"), reply(1, text(1))],
        [reply(n, f"{n}x {BLOCK}", None, subject=f"Re: Offer {n}") for n in range(3)],
    ],
    ids=[
        "greetings",
        "blanks",
        "many senders",
        "a preface",
        "a new opening",
        "a reply sent again",
        "a correction",
        "relayed",
        "spam",
    ],
)
def test_form_letters_and_resends_still_match(messages):
    assert clustered(messages) == [list(range(1, len(messages) + 1))]


@pytest.mark.parametrize("layout", ["{own} {a} {b}", "{a} {b} {own}", "{a} {own} {b}"])
@pytest.mark.parametrize("parent", ["p", None], ids=["by id", "by subject"])
def test_replies_that_paste_their_parent_match_neither_it_nor_each_other(layout, parent):
    a, b = (" ".join(half) for half in (BLOCK.split()[:80], BLOCK.split()[80:]))
    answers = ["Yes", "No", text(2, 22), text(3, 8)]
    replies = [reply(n, layout.format(own=own, a=a, b=b), parent) for n, own in enumerate(answers)]
    relayed = replies[2] + b"\nscanned by the gateway\n"
    assert clustered([message(BLOCK, "p"), *replies, relayed]) == [[4, 6]]
    assert clustered(replies) == []
    assert clustered(replies, "--keep-quotes") == [[1, 2, 3, 4]]


def test_a_thread_that_pastes_all_of_itself_is_no_cluster():
    thread, body = [message(BLOCK, "r0")], BLOCK
    for number in range(1, 9):
        body = f"{text(number, 15)}\n\n{body}"
        thread.append(reply(number, body, f"r{number - 1}", sender="ann@example.org"))
    assert clustered(thread[::-1]) == []


def test_a_rescan_gives_what_a_first_scan_does():
    arriving = [*TWELVE[:4], TWELVE[1], note(1, text(1, 22) + " more", "again")]
    for count in (2, 3, 6, 2):
        write({"box": mbox(arriving[:count])})
        settle()
        first = scan("box", "--no-index")["clusters"]
        assert [scan("box", *more)["clusters"] for more in ([], [], ["--keep", "first"])] == [first] * 3
        assert bool(first) == (count != 3)


def test_a_crowd_of_notes_is_parted_too():
    many = [note(number) for number in range(400)]
    again = [
        note(number, text(number, 22) + f" more{n}", f"again{number}.{n}")
        for number in (5, 300)
        for n in "ab"
    ]
    assert clustered(many + again) == [[6, 401, 402], [301, 403, 404]]
    assert len(scan("box", "--pairs")["pairs"]) == 6


def test_neither_a_query_nor_near_takes_one_note_for_another():
    maildir("M", {f"cur/{number}": each for number, each in enumerate(TWELVE)})
    write({"q.eml": note(4, text(4, 22) + " more", "again")})
    assert [each["id"] for each in query("q.eml", "--in", "M")["matches"]] == ["M/cur/4"]
    assert "wrote 12 messages" in dedupe("export", "M", "--near", "-o", "out.mbox").err
