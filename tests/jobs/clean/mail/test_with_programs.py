"""Beside the programs that use a store: a server, delivery agents, mbsync and cron's shell."""

import mailbox
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import pytest

from support.command import PROJECT, dedupe, linux_only, start
from support.mail import maildir, marked, mbox, message, unrelated
from support.texts import text, write

dovecot = pytest.importorskip("support.dovecot", reason="needs POSIX")
pytestmark = [pytest.mark.slow, linux_only]
needs_dovecot = pytest.mark.skipif(not dovecot.DOVECOT, reason="needs Dovecot")
A, B, C = unrelated(3)
GUIDE = (PROJECT / "docs/guides/mail.md").read_text(encoding="utf-8")


@pytest.fixture
def top():
    """A folder that the server's user can reach."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)


def block_of_the_guide(holding):
    return next(block for block in re.findall(r"```\w*\n(.*?)```", GUIDE, re.DOTALL) if holding in block)


@needs_dovecot
@pytest.mark.parametrize("kind", ["maildir", "mbox"])
def test_dovecot_serves_what_is_left_with_its_flags_and_all_after_undo(top, kind):
    store = top / "home/Mail"
    if kind == "maildir":
        maildir(store, {"cur/1.a:2,S": A, "cur/2.a:2,FR": A, "cur/3.a:2,": B})
        maildir(store / ".Work", {"cur/4.a:2,": C, "cur/5.a:2,S": C, "cur/6.a:2,": A})
    else:
        inbox = mbox([marked(A, Status="RO"), marked(A, X_Status="AF"), B])
        write({"inbox": inbox, "Work": mbox([C, marked(C, Status="RO"), A])}, store)
    with dovecot.serving(top, f"{kind}:{store}") as port, dovecot.session(port) as open_all_day:
        open_all_day.select("INBOX")
        before = dovecot.served(port)
        dedupe("clean", store, "--mail", "--apply")
        assert dovecot.served(port) == {
            "INBOX": [("m0", "AFS"), ("m1", "")],
            "Work": [("m0", ""), ("m2", "S")],
        }
        open_all_day.noop()
        assert open_all_day.append("INBOX", None, None, C)[0] == "OK"
        open_all_day.select("Work")
        dedupe("undo", store / ".dedupe-quarantine")
        assert dovecot.served(port) == before | {"INBOX": [*before["INBOX"], ("m2", "")]}


@needs_dovecot
def test_dovecot_serves_an_export_with_its_folders_flags_and_dates(top):
    write({"Inbox": mbox([marked(A, X_Mozilla_Status="0005")]), "Büro.sbd/v1.2": mbox([B])}, "d")
    (top / "home").mkdir()
    dedupe("export", "d", "-o", f"{top}/home/Mail/")
    with dovecot.serving(top, f"maildir:{top}/home/Mail") as port, dovecot.session(port) as client:
        assert dovecot.served(port) == {"INBOX": [("m0", "FS")], "B&APw-ro.v1_2": [("m1", "")]}
        client.select("INBOX")
        assert b"-2024 " in client.fetch("1", "INTERNALDATE")[1][0]


@needs_dovecot
@pytest.mark.skipif(not shutil.which("mbsync"), reason="needs mbsync")
def test_by_way_of_mbsync_the_server_has_each_message_once(top):
    maildir(store := top / "home/Mail", {"cur/1.a:2,S": A, "cur/2.a:2,FR": A, "cur/3.a:2,": B, "new/4.a": B})
    maildir(store / ".Work", {"cur/5.a:2,": C, "cur/6.a:2,S": C, "cur/7.a:2,": A})
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    with dovecot.serving(top, f"maildir:{store}") as port:
        before, account = (
            dovecot.served(port),
            f"Host 127.0.0.1\nPort {port}\nUser ann\nPass secret\nSSLType None",
        )
        settings = re.sub(r"(?s)Host .*?\n\n", f"{account}\n\n", block_of_the_guide("IMAPStore"), count=1)
        write({".mbsyncrc": settings}, Path.home())
        subprocess.run(["sh", "-ec", block_of_the_guide("mbsync work &&")], env=env, check=True)
        assert dovecot.served(port) == {
            "INBOX": [("m0", "AFS"), ("m1", "")],
            "Work": [("m0", ""), ("m2", "S")],
        }
        dedupe("undo", Path.home() / "Mail/work/.dedupe-quarantine")
        subprocess.run(["mbsync", "work"], check=True)
        assert dovecot.served(port) == before


# It opens the file before it waits for the locks, as Postfix does.
OPENS_FIRST = """
import fcntl, sys, time
with open(sys.argv[1], "ab") as box:
    time.sleep(float(sys.argv[2]))
    fcntl.lockf(box, fcntl.LOCK_EX)
    box.write(sys.stdin.buffer.read())
"""
AGENTS = {
    "procmail": ["procmail", "-m", "procmailrc"],
    "maildrop": ["maildrop", "./mailfilter"],
    "opens first": [sys.executable, "-S", "-c", OPENS_FIRST, "d/box", "0.02"],
}


@pytest.mark.parametrize("agent", AGENTS)
def test_mail_that_is_delivered_during_a_clean_is_not_lost(agent):
    if not shutil.which(AGENTS[agent][0]):
        pytest.skip(f"needs {agent}")
    box = os.path.abspath("d/box")
    write({"procmailrc": f"LOCKSLEEP=1\n:0:\n{box}\n", "mailfilter": f'LOCKSLEEP=1\nto "{box}"\n'})
    os.chmod("mailfilter", 0o600)
    old = [message(text(n, 3000), f"old{n}") for n in range(100)]
    write({"d/box": mbox(old * 4)})
    delivered = 0
    for command in (["clean", "d", "--mail", "--apply"], ["undo", "d/.dedupe-quarantine"]) * 2:
        with start(*command, text=False, stdout=subprocess.DEVNULL) as running:
            while running.poll() is None:
                mail = unrelated(1, delivered)
                subprocess.run(
                    AGENTS[agent], input=mail[0] if agent == "maildrop" else mbox(mail), check=True
                )
                delivered += 1
        assert running.returncode == 0
        counts = Counter(each["Message-ID"][1:].partition("@")[0] for each in mailbox.mbox(box))
        copies = 1 if command[0] == "clean" else 4
        assert counts == {f"old{n}": copies for n in range(100)} | {f"m{n}": 1 for n in range(delivered)}
    assert delivered > 8


def test_a_program_that_has_the_mbox_open_all_along_can_still_append():
    write({"d/box": mbox([A, A, B])})
    with open("d/box", "ab") as box:
        dedupe("clean", "d", "--mail", "--apply")
        box.write(mbox([C]))
    assert Path("d/box").read_bytes() == mbox([A, B, C])
    assert sorted(os.listdir("d")) == [".dedupe-quarantine", "box"]


@pytest.mark.skipif(not shutil.which("thunderbird"), reason="needs Thunderbird")
def test_thunderbird_holds_its_profile_while_it_runs():
    write({"d/Mail/Local Folders/Inbox": mbox([A, A]), "d/user.js": 'user_pref("offline.startup_state", 3);'})
    with subprocess.Popen(
        ["thunderbird", "--headless", "--offline", "--profile", os.path.abspath("d")]
    ) as running:
        while running.poll() is None and not os.path.islink("d/lock"):
            time.sleep(0.1)
        refusal = dedupe("clean", "d/Mail", "--mail", "--apply", status=None)
        running.kill()
    assert (refusal.returncode, "Thunderbird is running" in refusal.err) == (3, True)
    assert "moved 1 message" in dedupe("clean", "d/Mail", "--mail", "--apply").err


def test_the_nightly_job_says_only_what_it_did():
    home, job = Path.home(), block_of_the_guide("* * * $HOME/.local/bin/dedupe clean").split(maxsplit=5)[5]
    (home / ".local/bin").mkdir(parents=True)
    (home / ".local/bin/dedupe").symlink_to(Path(sys.executable).with_name("dedupe"))
    maildir(
        home / "Mail", {"cur/1:2,S": A, "cur/2:2,": B, "cur/3:2,": message(text(1, 40) + " near", "other")}
    )
    maildir(home / "Mail/.Work", {"cur/4:2,S": A})

    def night():
        done = subprocess.run(["sh", "-c", job], capture_output=True, text=True, check=True)
        return done.stdout + done.stderr

    assert night() == ""
    write({"new/55555": B}, home / "Mail")
    assert re.findall(r"Mail/(\S+)", night()) == ["cur/2:2,", "new/55555"]
    assert night() == ""
    assert not (home / "Mail/new/55555").exists()
