"""`clean --mail` and `undo`, on each kind of store."""

import gzip
import mailbox
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neardup.readers.mail import flags

from support.cleaning import QUARANTINE, everything, going, plan, tree
from support.command import dedupe, files_up_to, linux_only, posix_only
from support.mail import SEPARATOR, composed, emlx, maildir, marked, mbox, message, unrelated
from support.outlook import pst
from support.texts import edited, text, write

pytestmark = posix_only
A, B, C, D = unrelated(4)


def clean(*more, **options):
    return plan("d", "--mail", "--apply", *more, **options)


def undo(**options):
    return dedupe("undo", QUARANTINE, **options)


def append(path, data):
    with open(path, "ab") as file:
        file.write(data)


def test_nothing_changes_without_both_flags():
    maildir("d/M", {"cur/1:2,S": A, "cur/2:2,F": A})
    write({"d/box": mbox([B, B])})
    before = everything()
    assert "--mail takes out the true copies" in dedupe("clean", "d", "--apply").err
    shown = dedupe("clean", "d", "--mail")
    assert "becomes flagged" in shown.out
    assert "would move 2 messages" in shown.err
    assert everything() == before


def test_the_one_left_in_a_maildir_has_all_three_flags():
    maildir("d", {"cur/1:2,Sa": A, "cur/2.b:2,FR": A, "new/3": B, "cur/4.b:2,S": B})
    before = everything()
    report = clean()
    assert [each["keeper_gains"] for each in report["dropped"]] == [["seen"], ["answered", "flagged"]]
    assert tree() == {"cur/1:2,FRSa": before[0]["cur/1:2,Sa"], "cur/3:2,S": before[0]["new/3"]}
    assert "put back 2 messages" in undo().err
    assert everything() == before


def test_undo_takes_back_only_the_flags_that_were_given():
    maildir("d", {"cur/1:2,": A, "cur/22:2,F": A})
    clean()
    os.rename("d/cur/1:2,F", "d/cur/1:2,FS")
    undo()
    assert sorted(tree()) == ["cur/1:2,S", "cur/22:2,F"]


def test_a_keeper_may_take_the_name_of_its_copy():
    maildir("d", {"cur/1:2,S": A, "cur/1:2,FS": A})
    os.utime("d/cur", (1e9, 1e9))
    before = everything()
    clean()
    assert [*tree()] == ["cur/1:2,FS"]
    undo()
    assert everything() == before


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_an_mbox_keeps_every_byte_but_for_the_status(line_end):
    def box(*messages):
        return mbox(messages).replace(b"\n", line_end)

    gone, awkward = marked(C, X_Status="D"), message("From here\n>From there\n" + text(9), "odd")
    write(
        {"d/box": box(marked(A, Status="O"), gone, awkward, marked(A, Status="RO", X_Status="AF"), awkward)}
    )
    os.chmod("d/box", 0o640)
    if not os.geteuid():
        os.chown("d/box", 1234, 5678)
    before, status = everything(), os.stat("d/box")
    assert going(clean()) == ["box#4", "box#5"]
    kept = marked(A, Status="RO").replace(b"\n\n", b"\nX-Status: AF\n\n", 1)
    assert Path("d/box").read_bytes() == box(kept, gone, awkward)
    assert [(each.st_uid, each.st_gid, each.st_mode) for each in (status, os.stat("d/box"))].count(
        (status.st_uid, status.st_gid, 0o100640)
    ) == 2
    assert len(mailbox.mbox(f"{QUARANTINE}/1/d/box", create=False)) == 2
    assert "can be removed" in undo().err
    assert everything() == before


def test_undo_keeps_what_was_delivered_and_read_since():
    write({"d/box": mbox([A, marked(A, X_Status="F"), B, B])[:-1]})
    clean()
    read = Path("d/box").read_bytes().replace(b"X-Status: F\n", b"X-Status: AF\nX-UID: 1\n")
    write({"d/box": read + mbox([C])})
    undo()
    stored = mailbox.mbox("d/box", create=False)
    assert [(each["Message-ID"][1:3], each.get_flags()) for each in stored] == [
        *[("m0", "A"), ("m0", "F"), ("m1", ""), ("m1", ""), ("m2", "")]
    ]


def test_nights_with_the_same_copy_are_all_undone():
    write({"d/box": mbox([A])})
    for _ in range(2):
        append("d/box", mbox([A]))
        clean()
    undo()
    assert Path("d/box").read_bytes() == mbox([A] * 3)


def test_it_drops_what_export_drops_and_warns_of_resends():
    resent = message(edited(1), "again", date="2 Jan 2024 10:00:00 +0000")
    attached = [composed(text(2), attachment=each) for each in (b"one", b"two")]
    write({"d/box": mbox([message(text(1)), A, *attached, resent, b"Received: by x\n" + A])})
    for more in ([], ["--near"]):
        exported = dedupe("export", "d", "-o", f"{len(more)}.mbox", *more)
        cleaned = dedupe("clean", "d", "--mail", "--apply", *more)
        assert Path("d/box").read_bytes() == Path(f"{len(more)}.mbox").read_bytes()
        assert ["--keep newest" in each.err for each in (exported, cleaned)] == [bool(more)] * 2
    undo()
    assert "warning" not in dedupe("clean", "d", "--mail", "--apply", "--near", "--keep", "newest").err
    assert resent in Path("d/box").read_bytes()


def test_mh_has_its_flags_in_its_sequences_and_may_use_a_number_again():
    write({"1": A, "2": A, "3": B, "4": B, ".mh_sequences": "unseen: 1 3 4\nflagged: 2\nmine: 4\n"}, "d")
    before = everything()
    clean()
    assert mailbox.MH("d").get_sequences() == {"unseen": [3], "flagged": [1]}
    undo()
    assert everything() == before
    clean()
    assert mailbox.MH("d").add(C) == 4
    undo()
    assert [Path("d", name).read_bytes() for name in "12345"] == [A, A, B, C, B]
    assert mailbox.MH("d").get_sequences() == {"unseen": [1, 3, 5], "flagged": [2], "mine": [5]}


def test_undo_finds_a_keeper_after_mh_has_packed_its_folder():
    write({"2": A, "3": A, "4": B, ".mh_sequences": "unseen: 2\nflagged: 3 4\n"}, "d")
    clean()
    mailbox.MH("d").pack()
    undo()
    assert [Path("d", name).read_bytes() for name in "123"] == [A, B, A]
    assert mailbox.MH("d").get_sequences() == {"unseen": [1], "flagged": [2, 3]}


def test_a_servers_hard_linked_copies_are_two_messages():
    maildir("d", {"cur/1:2,S": A})
    os.link("d/cur/1:2,S", "d/cur/2:2,F")
    before = everything()
    clean()
    assert [*tree()] == ["cur/1:2,FS"]
    undo()
    assert everything() == before


def test_undo_names_what_it_cannot_put_back():
    write({"d/box": mbox([A, A])})
    maildir("d/M", {"cur/1:2,": B, "cur/2:2,": B})
    clean()
    os.remove(f"{QUARANTINE}/1/d/box")
    os.rename("d/M", "d/N")
    said = undo(status=3).err
    assert ("no longer in the quarantine" in said, "its folder is gone" in said) == (True, True)


def test_loose_messages_go_within_their_folder_and_files_as_ever():
    write({"a/1.eml": A, "a/2.eml": marked(A, Status="RO"), "b/1.eml": A, "x": text(1), "y": text(1)}, "d")
    before = everything()
    assert going(clean()) == ["a/2.eml", "y"]
    assert b"\nStatus: RO\n\n" in Path("d/a/1.eml").read_bytes()
    assert "put back 1 file and 1 message" in undo().err
    assert everything() == before


def test_across_folders_a_filed_copy_stays_and_then_the_inbox():
    maildir("d", {"cur/1:2,F": A, "cur/2:2,": B})
    maildir("d/.Trash", {"cur/3:2,S": A, "cur/4:2,R": B, "cur/5:2,": C})
    maildir("d/.Projects.Long name", {"cur/6:2,": A})
    before = everything()
    assert "nothing to move; --across-folders would move 3 more" in dedupe("clean", "d", "--mail").err
    clean("--across-folders")
    assert sorted(tree()) == [".Projects.Long name/cur/6:2,FS", ".Trash/cur/5:2,", "cur/2:2,R"]
    undo()
    assert everything() == before


def test_flags_cross_between_kinds_of_store():
    write({"Junk": mbox([marked(A, X_Status="F"), C]), "Work": mbox([A, B, marked(B, Status="R")])}, "d")
    maildir("d/Inbox", {"cur/1:2,R": A, "new/2": C})
    before = everything()
    clean("--across-folders")
    assert [each.get_flags() for each in mailbox.mbox("d/Work")] == ["AF", "RO"]
    assert {name: data for name, (data, *_) in tree().items() if name != "Work"} == {
        "Junk": b"",
        "Inbox/new/2": C,
    }
    undo()
    assert everything() == before


def test_a_reference_is_never_changed():
    write({"old": mbox([A]), "d/box": mbox([marked(A, Status="R"), B])})
    clean("--reference", "old", "--across-folders")
    assert [Path(each).read_bytes() for each in ("old", "d/box")] == [mbox([A]), mbox([B])]


def test_a_list_may_name_messages():
    write({"d/box": mbox([A, A, B, B]), "list": "d/box#1\n"})
    clean("--only", "list")
    assert Path("d/box").read_bytes() == mbox([A, B, B])


def thunderbird_profile():
    first, second = marked(A, X_Mozilla_Status="0010"), marked(A, X_Mozilla_Status="0005")
    local = {"Inbox": mbox([first, second]), "Inbox.msf": "old", "Sent": mbox([B]), "Sent.msf": "old too"}
    write(
        local | {"Work/cur/1.eml": first, "Work/cur/2.eml": second, "Work.msf": "old 3"},
        "d/Mail/Local Folders",
    )
    write({"prefs.js": "//", ".parentlock": "", "a.json": "{1}", "b.json": "{1}"}, "d")
    os.mkdir("d/Mail/Local Folders/Work/tmp")
    return Path("d/Mail/Local Folders")


def test_thunderbirds_stale_summaries_go_and_come_back_while_they_are_valid():
    local, before = thunderbird_profile(), everything()
    clean()
    kept = marked(A, X_Mozilla_Status="0015")
    assert [(local / each).read_bytes() for each in ("Inbox", "Work/cur/1.eml")] == [mbox([kept]), kept]
    assert [path.name for path in local.glob("*.msf")] == ["Sent.msf"]
    undo()
    assert everything() == before
    clean()
    write({"Inbox.msf": "rebuilt", "Work.msf": "rebuilt"}, local)
    assert "can be removed" in undo().err
    assert tree().keys() == {name for name in before[0] if not name.endswith(("Inbox.msf", "Work.msf"))}


@pytest.mark.parametrize("lock", ["fcntl", "link"])
def test_a_profile_in_use_is_refused(lock):
    thunderbird_profile()
    hold = "import fcntl; f = open('d/.parentlock', 'w'); fcntl.lockf(f, fcntl.LOCK_EX)" * (lock == "fcntl")
    command = [sys.executable, "-c", f"{hold}\nprint(flush=True); input()"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        if lock == "link":
            os.symlink(f"127.0.1.1:+{holder.pid}", "d/lock")
        before = everything()
        assert "Thunderbird is running" in dedupe("clean", "d", "--mail").err
        errors = clean(status=3)["errors"]
        assert ["Thunderbird is running" in each["reason"] for each in errors] == [True, True]
        assert everything() == before
        holder.communicate(b"\n")
    assert len(clean()["dropped"]) == 2


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"In.mbox/Messages/1.emlx": emlx(A), "In.mbox/Messages/2.emlx": emlx(A)}, "Apple Mail"),
        ({"In.mbox/mbox": mbox([A, A])}, "Apple Mail"),
        ({"box.gz": gzip.compress(mbox([A, A]))}, "compressed"),
        ({"ImapMail/host/INBOX": mbox([A, A]), "ImapMail/host/INBOX.msf": "x"}, "mbsync"),
        ({"In.mbx": mbox([A, A]), "In.toc": "x"}, "Eudora"),
        ({"user/1.": A, "user/2.": A, "user/cyrus.index": "x"}, "Cyrus"),
        (
            {"a.pst": pst({"In": [{0x1A001F: "IPM.Note", 0x1000001F: text(1), 0x1035001F: "<a>"}] * 2})},
            "Outlook",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_store_that_would_not_stay_consistent_is_refused_and_the_rest_cleaned(files, reason):
    write(files | {"other": mbox([B, B])}, "d")
    before, report = tree(), clean(status=3)
    assert [reason in each["reason"] for each in report["errors"]] == [True]
    assert {name for name, now in tree().items() if now != before[name]} == {"other"}


@pytest.mark.parametrize("more", [["--mail", "--link"], ["--across-folders"], ["--mail", "--raw"]])
def test_options_that_make_no_sense_together_are_refused(more):
    write({"d/box": mbox([A, A])})
    assert "--mail" in dedupe("clean", "d", *more, status=2).err


def after_the_plan(code):
    return (
        "import neardup.jobs.clean.applying as module, os; from pathlib import Path; apply = module.apply\n"
        f"def changed(*args):\n    {code}\n    return apply(*args)\nmodule.apply = changed"
    )


@pytest.mark.parametrize(
    "change",
    [
        f"Path('d/box').write_bytes({mbox([marked(A, X_Status='D'), A, B])!r})",
        f"Path('d/box').write_bytes({mbox([A, B])!r})",
        "os.rename('d/M/cur/1:2,', 'd/M/cur/1:2,T')",
        "os.remove('d/M/cur/1:2,')",
    ],
    ids=["keeper marked", "expunged", "keeper trashed", "keeper gone"],
)
def test_nothing_goes_for_a_keeper_that_has_changed_since_the_plan(change):
    write({"d/box": mbox([A, A, B])})
    maildir("d/M", {"cur/1:2,": C, "cur/2:2,": C})
    report = clean(prelude=after_the_plan(change), status=3)
    assert going(report) == ["M/cur/2:2," if "box" in change else "box#2"]


def test_a_locked_mbox_is_waited_for_and_left_but_a_dead_lock_is_broken():
    write({"d/box": mbox([A, A]), "d/box.lock": "0"})
    assert "locked" in clean("--wait", "0.1", status=3)["errors"][0]["reason"]
    assert sorted(tree()) == ["box", "box.lock"]
    os.utime("d/box.lock", (1e9, 1e9))
    clean()
    assert [(name, data) for name, (data, *_) in tree().items()] == [("box", mbox([A]))]


@linux_only
def test_a_full_disk_leaves_the_mbox_as_it_was():
    long = [message(("x" * 70 + "\n") * 9000, str(n), subject=str(n)) for n in range(4)]
    write({"d/box": mbox(long + long[:1])})
    before = everything()
    assert going(clean(prelude=files_up_to(2 << 20), status=3)) == []
    assert everything() == before
    clean()
    cleaned = everything()
    undo(prelude=files_up_to(2 << 20), status=3)
    assert everything() == cleaned
    undo()
    assert everything() == before


def test_the_quarantine_of_a_served_store_lies_beside_it():
    maildir("d", {"cur/1:2,": A, "cur/2:2,": A, "dovecot-uidlist": "3"})
    before = everything()
    assert clean()["summary"]["quarantine"] == os.path.abspath(".d.dedupe-quarantine")
    undo()
    assert everything() == before


@pytest.mark.slow
def test_real_archives_come_back_byte_for_byte(real_data):
    for name in ("pipermail", "mbox-tika"):
        shutil.copytree(real_data / "mail" / name, f"d/{name}", copy_function=shutil.copyfile)
    for path in Path("d/pipermail/r-devel").iterdir():
        append(path, path.read_bytes())
    before = everything()
    assert clean("--across-folders")["summary"]["dropped"] >= 767
    assert clean("--across-folders")["summary"]["dropped"] == 0
    undo()
    assert everything() == before


FIELDS = ["Status: O", "status:  RO ", "X-Status: F", "X-Status:", "X-Mozilla-Status: 1012", "To: a,\n b@c"]


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(FIELDS), unique_by=lambda field: field.partition(":")[0].lower()),
    st.sampled_from(["\n\nStatus: R\nbody\n", "\n", "", "\nno empty line\n"]),
    st.sampled_from([b"", SEPARATOR]),
    st.sampled_from(["\n", "\r\n"]),
    st.frozensets(st.sampled_from("SRF")),
)
def test_flags_are_given_and_taken_back_exactly(fields, body, separator, line_end, gained):
    data = separator + ("\n".join(["From: a@b", *fields]) + body).replace("\n", line_end).encode()
    old = flags.status_of(data)
    new = flags.status_for(flags.flags_in(old) | gained, old)
    changed = flags.with_status(data, new)
    assert flags.flags_in(flags.status_of(changed)) == flags.flags_in(old) | gained
    assert flags.lasting_digest(changed) == flags.lasting_digest(data)
    assert flags.with_status(changed, {name: old.get(name) for name in new}) == data
