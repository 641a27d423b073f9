"""Kills, full disks, rivals and damage, each met by the real command."""

import json
import os
import random
import signal
import sqlite3
import stat
import time
from contextlib import closing, suppress
from pathlib import Path

import pytest
from PIL import Image
from xxhash import xxh3_128_digest

from neardup.model.errors import DamagedIndexError
from neardup.store import upkeep
from neardup.store.lock import locked

from support import mail
from support.command import dedupe, files_up_to, groups, linux_only, obey_permissions, query, scan, start
from support.library import Work
from support.texts import edited, numbered, settle, text, write

pytestmark = linux_only
pytest.importorskip("resource")  # Windows cannot even collect these: it has no SIGKILL


def corpus(count):
    write(numbered([edited(seed // 2, edits=seed % 2) for seed in range(count)]), "d")
    settle()
    return scan("d", "--no-index")["clusters"]


def stall():
    """Two files that a scan comes to after all the others, and then reads for hours."""
    for name in "yz":
        with open(f"d/{name}", "wb") as file:
            file.truncate(2**40)


def wait_for_documents(count, index="index"):
    for _ in range(3000):
        with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{index}?mode=rw", uri=True)) as database:
            if database.execute("SELECT total(count) FROM documents").fetchone()[0] >= count:
                return
        time.sleep(0.02)
    pytest.fail("the scan committed nothing")


@pytest.mark.parametrize("kills", [2, pytest.param(40, marks=pytest.mark.slow)])
def test_sigkill_at_random_moments(kills):
    corpus(2000)
    chooser, started = random.Random(1), time.monotonic()
    scan("d", "--no-index")
    duration = time.monotonic() - started
    for number in range(kills):
        if number % 4 == 0:
            for leftover in Path().glob("index*"):
                leftover.unlink()
        write(
            {f"{n:05}.txt": edited(n // 2, edits=number % 3) for n in chooser.sample(range(2000), 500)}, "d"
        )
        with start("scan", "d", "--index", "index", "-q", "-t", chooser.choice([0.7, 0.8])) as process:
            time.sleep(chooser.uniform(0.2, 1) * duration)
            process.kill()
            process.communicate()
        if number % 2 == 0:
            assert scan("d", "--index", "index")["clusters"] == scan("d", "--no-index")["clusters"]
            dedupe("index", "verify", "index")


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_scan_keeps_its_finished_batches(stop):
    expected = corpus(600)
    stall()
    with start("scan", "d", "--index", "index") as process:
        wait_for_documents(600)
        process.send_signal(stop)
        process.communicate()
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert "cut short" in dedupe("query", "d/00000.txt", "--index", "index").err
    os.remove("d/z")
    report = scan("d", "--index", "index")
    assert report["clusters"] == expected
    assert report["summary"]["reused"] >= 600
    assert "cut short" not in dedupe("query", "d/00000.txt", "--index", "index").err


@pytest.mark.parametrize("room", [0, 20_000, 300_000, 700_000])
def test_a_full_disk(room):
    expected = corpus(800)
    assert "free some space" in dedupe("scan", "d", status=2, prelude=files_up_to(room)).err
    done = dedupe("scan", "d", "--format", "json")
    assert json.loads(done.out)["clusters"] == expected
    assert "warning" not in done.err


def test_a_second_scan_waits_and_says_so():
    expected = corpus(4)
    with locked("index", Work(), 0):
        assert "still after 0.3 s" in dedupe("scan", "d", "--index", "index", "--wait", "0.3", status=2).err
        process = start("scan", "d", "--index", "index", "--format", "json")
        assert b"waiting up to 120 s" in process.stderr.readline()
    assert json.loads(process.communicate()[0])["clusters"] == expected
    assert sorted(os.listdir()) == ["d", "index"]


def test_a_query_works_during_a_scan():
    corpus(600)
    stall()
    write({"q": text(7)})
    with start("scan", "d", "--index", "index") as process:
        try:
            wait_for_documents(600)
            for where in ([], ["--in", "d", "--max-size", "1M"]):
                found = query("q", "--index", "index", *where)["matches"]
                assert [os.path.basename(match["id"]) for match in found] == ["00014.txt", "00015.txt"]
            assert process.poll() is None
        finally:
            process.kill()


DAMAGE = {
    "cut short": lambda data: data[: len(data) // 2],
    "header": lambda data: bytes(100) + data[100:],
    "middle": lambda data: data[:20_000] + b"\xab" * 100_000 + data[120_000:],
    "paths": lambda data: data.replace(b"paths[", b"pathsZ"),
    "a file's path": lambda data: data.replace(b"00123.txt", b"00132.txt"),
    "a digest": lambda data: data.replace(xxh3_128_digest(text(7).encode()), bytes(16)),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cached_index_is_rebuilt(cache, damage):
    expected = corpus(200)
    scan("d")
    (index,) = cache.iterdir()
    index.write_bytes(DAMAGE[damage](index.read_bytes()))
    assert "scan again" in dedupe("index", "verify", index, status=2).err
    done = dedupe("scan", "d", "--format", "json")
    assert "building it again" in done.err
    assert json.loads(done.out)["clusters"] == expected
    dedupe("index", "verify", index)


def test_every_column_has_a_checksum():
    write({"a": text(1), "b": edited(1), "c.mbox": mail.mbox([mail.message(text(1))])}, "d")
    Image.effect_mandelbrot((200, 200), (-2, -1, 1, 1), 50).save("d/picture.png")
    scan("d", "--index", "index", "--new", "--images")
    sound = Path("index").read_bytes()
    with closing(sqlite3.connect("index")) as database:
        columns = (
            "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c WHERE c.type = 'BLOB'"
        )
        blobs = [each for each in database.execute(columns) if each[1] != "crowd"]
    assert len(blobs) > 35
    for table, column in [*blobs, ("meta", "value")]:
        Path("index").write_bytes(sound)
        with closing(sqlite3.connect("index")) as database, database:
            database.create_function("flipped", 1, lambda blob: bytes([*blob[:-1], blob[-1] ^ 1]))
            assert database.execute(
                f'UPDATE {table} SET "{column}" = flipped(CAST("{column}" AS BLOB))'
            ).rowcount
        with pytest.raises(DamagedIndexError):
            upkeep.verify("index")


def another_database(_):
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE precious (data)")
        return database.serialize()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (DAMAGE["cut short"], "is damaged"),
        (DAMAGE["middle"], "is damaged"),
        (lambda _: b"my notes", "not a neardup index"),
        (another_database, "not a neardup index"),
        (lambda data: data[:60] + (3).to_bytes(4) + data[64:], "newer format 3"),
    ],
)
def test_a_named_index_that_cannot_be_used_is_left_alone(spoil, message):
    corpus(200)
    scan("d", "--index", "index")
    write({"index": (spoilt := spoil(Path("index").read_bytes())), "d/new": text("new")})
    for command in (["scan", "d"], ["query", "d/00000.txt"]):
        assert message in dedupe(*command, "--index", "index", status=2).err
    assert Path("index").read_bytes() == spoilt


def test_settings_that_do_not_fit_a_named_index_are_explained():
    corpus(2)
    scan("d", "--index", "index", "--raw")
    explanation = dedupe("scan", "d", "--index", "index", "--shingle-size", "3", status=2).err
    assert "made with --raw, --shingle-size 5, but this run has no --raw, --shingle-size 3" in explanation


@pytest.mark.parametrize("folder", ["read-only", "read-only/missing", "d/00000.txt/cache"])
def test_an_unusable_cache_falls_back_to_a_temporary_index(folder):
    corpus(2)
    os.mkdir("read-only", 0o500)
    done = dedupe(
        "scan", "d", "--format", "json", env={"DEDUPE_CACHE_DIR": folder}, preexec_fn=obey_permissions
    )
    assert "using a temporary index" in done.err
    assert len(groups(json.loads(done.out))) == 1


def test_an_index_file_needs_no_access_to_the_cache(cache):
    corpus(2)
    scan("d", "--index", "own")
    cache.mkdir(0o000)
    found = query("d/00000.txt", "--index", "own", preexec_fn=obey_permissions)["matches"]
    assert "00001.txt" in found[-1]["id"]
    assert "permission denied" in dedupe("index", "list", status=2, preexec_fn=obey_permissions).err
    for command, said in (("verify", "own: ok"), ("info", "documents"), ("remove", "removed own")):
        assert said in dedupe("index", command, "own", preexec_fn=obey_permissions).out


def test_indexes_are_private_and_hold_no_text(cache):
    write({"a.txt": "confidential words", "b.csv": "confidential,row\n1,2", "c.csv": "t\nconfidential"}, "d")
    for flags in ([], ["--index", "index"]):
        scan("d", "--field", "t", *flags, status=3, umask=0)
    for index in (*cache.iterdir(), Path("index")):
        assert stat.S_IMODE(index.stat().st_mode) == 0o600
        assert b"confidential" not in index.read_bytes()
    assert stat.S_IMODE(cache.stat().st_mode) == 0o700
