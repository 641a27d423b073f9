"""Outlook's .msg files, and its stores."""

import email
import email.policy
import mailbox
import os
import re
from pathlib import Path

import pytest
from compressed_rtf import compress

from neardup.readers.mail_stores import INFO_MARK

from support.cleaning import going, plan
from support.command import dedupe, groups, needs_fork, query, scan, similarities
from support.mail import composed, message
from support.outlook import DATA, EMBEDDED, msg, pst
from support.texts import edited, text, write

CLASS, SUBJECT, BODY, NARROW_BODY, HTML, RTF = (
    0x1A001F,
    0x37001F,
    0x1000001F,
    0x1000001E,
    0x10130102,
    0x10090102,
)
CODE_PAGE, INTERNET_CODE_PAGE, SAVED, FILE_NAME = 0x3FFD0003, 0x3FDE0003, 0x30080040, 0x3707001F
NEW_YEAR = (1704103200 + 11_644_473_600) * 10**7
WITHOUT_LIBPFF = "import sys; sys.modules['pypff'] = None"


def note(body=None, id="one", more=None):
    sender = {
        0xC1A001F: "Ann",
        0x5D01001F: "ann@example.org",
        0x390040: NEW_YEAR,
        0xE060040: NEW_YEAR + 10**8,
    }
    own = {CLASS: "IPM.Note", SUBJECT: "Plans", 0x1035001F: f"<{id}@example.org>"}
    return sender | own | ({BODY: body} if body else {}) | (more or {})


def test_each_kind_of_body_reads_as_the_same_message_in_mime():
    bodies = {BODY: text(1), HTML: f"<p>{text(1)}".encode(), RTF: compress(rb"{\rtf1 %b}" % text(1).encode())}
    write(
        {f"{tag}.msg": msg(note(more={tag: body})) for tag, body in bodies.items()}
        | {"a.eml": message(text(1))}
    )
    assert similarities(scan(".")) == [[1.0] * 3]


@pytest.mark.parametrize(
    ("tag", "page", "codec", "words"),
    [
        (CODE_PAGE, 20866, "koi8-r", "Да, иду"),
        (CODE_PAGE, 28599, "iso8859-9", "sağ ol"),
        (CODE_PAGE, 54936, "gb18030", "好的"),
        (CODE_PAGE, 1251, "cp1251", "Ні"),  # these bytes are also UTF-8
        (INTERNET_CODE_PAGE, 1254, "cp1254", "sağ ol"),
        (INTERNET_CODE_PAGE, 50220, "cp932", "はい"),
    ],
)
def test_narrow_text_is_decoded_by_its_code_page(tag, page, codec, words):
    write({"a.msg": msg(note(more={NARROW_BODY: words.encode(codec), tag: page}))})
    assert words in dedupe("scan", "--explain", "a.msg").out


def clear_signed(words):
    parts = f"--b\r\n\r\n{words}\r\n--b\r\nContent-Type: application/pkcs7-signature\r\n\r\nx\r\n--b--\r\n"
    attached = {DATA: f"Content-Type: multipart/signed; boundary=b\r\n\r\n{parts}".encode()}
    return note(more={CLASS: "IPM.Note.SMIME.MultipartSigned", "attachments": [attached]})


def test_the_text_of_a_clear_signed_message_is_compared():
    write(
        {"a.msg": msg(clear_signed(text(1))), "b.msg": msg(clear_signed(text(2))), "c.eml": message(text(1))}
    )
    assert groups(scan(".")) == [["./a.msg", "./c.eml"]]


@pytest.mark.parametrize("body", ["", text(1)], ids=["no notes", "long notes"])
def test_a_contact_goes_only_for_one_with_all_its_facts(body):
    def contact(phone, saved):
        return msg(
            {
                CLASS: "IPM.Contact",
                SUBJECT: "Ann",
                0x390040: NEW_YEAR,
                BODY: body,
                0x3A1C001F: phone,
                SAVED: saved,
            }
        )

    write({"a.msg": contact("555 1", 1), "b.msg": contact("555 2", 1), "c.msg": contact("555 1", 2)}, "d")
    assert [going(plan("d", *more)) for more in ([], ["--force-near"])] == [["c.msg"]] * 2


def test_attached_files_and_messages_tell_two_apart():
    attached = [{DATA: b"one"}, {DATA: b"two"}, {EMBEDDED: note(text(2))}, {EMBEDDED: note(text(3))}]
    notes = [note(text(1), more={"attachments": [each], SAVED: n}) for n, each in enumerate(attached * 2)]
    write({f"{n}.msg": msg(each) for n, each in enumerate(notes)}, "d")
    assert going(plan("d")) == ["4.msg", "5.msg", "6.msg", "7.msg"]


def test_real_messages_are_read(real_data):
    assert scan(real_data / "mail/msg")["summary"]["bytes_only"] == {}
    assert "格式測試 )\n" in dedupe("scan", "--explain", real_data / "mail/msg/testMSG_chinese.msg").out


STORE = {
    "Inbox": [
        note(text(1), more={0xE070003: 1, 0x10900003: 2, SUBJECT: "\x01\x05Re: Pläne"}),
        note(text(1), more={SUBJECT: "Re: Pläne"}),
    ],
    "Contacts": [{CLASS: "IPM.Contact"}],
    "Work/2024": [
        note(
            text(2),
            "two",
            {
                HTML: f"<p>{text(2)}".encode(),
                "attachments": [{DATA: b"\0\xff", FILE_NAME: 'é "1".bin'}],
                "recipients": [{0xC150003: 1, 0x3001001F: "Bo, Jr", 0x39FE001F: "bo@example.org"}],
            },
        )
    ],
}


def test_a_store_is_scanned_and_queried_message_by_message():
    write({"d/a.pst": pst(STORE), "q.eml": composed(edited(2))})
    report = scan("d")
    assert [member["subject"] for member in report["clusters"][0]["members"]] == ["Re: Pläne"] * 2
    assert (report["summary"]["documents"], report["summary"]["skipped"]) == (3, {"not_mail": 1})
    assert [each["id"] for each in query("q.eml", "--in", "d")["matches"]] == ["d/a.pst#4"]


def test_a_store_is_exported_with_its_folders_flags_dates_and_attachments():
    write({"a.pst": pst(STORE | {"Signed": [clear_signed(text(3)) | {0x1035001F: "<three@x>"}]})})
    dedupe("export", "a.pst", "-o", "M/")
    maildir = mailbox.Maildir("M", create=False)
    maildir.colon = INFO_MARK
    (kept,) = maildir
    assert (kept.get_flags(), kept.get_date()) == ("FS", 1704103210)
    (path,) = Path("M/.Work.2024/cur").iterdir()
    written = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
    assert [str(written[name]) for name in ("From", "To")] == [
        "Ann <ann@example.org>",
        '"Bo, Jr" <bo@example.org>',
    ]
    assert [(each.get_filename(), each.get_content()) for each in written.iter_attachments()] == [
        ('é "1".bin', b"\0\xff")
    ]
    assert similarities(scan("a.pst", "M", "--across")) == [[1.0, 1.0], [1.0], [1.0]]


def test_an_attached_message_that_cannot_be_exported_is_named():
    write({"a.pst": pst({"Inbox": [note(text(1), more={"attachments": [{EMBEDDED: note(text(2))}]})]})})
    assert "message 1: written without" in dedupe("export", "a.pst", "-o", "out.mbox", status=3).err
    assert len(mailbox.mbox("out.mbox")) == 1


def test_a_store_that_is_cut_short_is_an_error():
    write({"a.pst": pst(STORE)[:700]})
    assert "damaged Outlook store" in scan(".", status=3)["errors"][0]["reason"]


@needs_fork
def test_without_libpff_a_store_that_is_asked_for_ends_the_command_and_one_in_a_folder_does_not():
    write({"d/a.pst": pst(STORE), "q": text(1)})
    for status, *command in (
        (0, "scan", "d"),
        (2, "scan", "d/a.pst"),
        (2, "query", "d/a.pst", "--in", "q"),
        (2, "diff", "d/a.pst#1", "q"),
        (2, "export", "d", "-o", "o.mbox"),
    ):
        said = dedupe(*command, status=status, prelude=WITHOUT_LIBPFF).err
        assert re.search(r"pip install .neardup\[outlook\]", said)
    assert not os.path.exists("o.mbox")
