import os
import random
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import neardup
from neardup import Collection

from support.texts import chain, edited, text

ODD = ["?", "!", "", "ǅ Straße 東京", "Dž STRASSE 東京", "\x1b[0m", "\ud800 x", "a b", "A, b"]
SAVED = {"a": text(1), 2: text(2), "?": "?", "": ""}  # as in collection1.zip


@pytest.mark.parametrize(
    "options", [{}, {"threshold": 0.1}, {"threshold": 1}, {"shingle_unit": "char"}, {"sketch": "classic"}]
)
def test_any_history_answers_as_comparing_all_would(options):
    chooser, collection, held = random.Random(1), Collection(**options), {}
    stock = [*ODD, *chain(8, 40, 2), *(edited(n // 2, 40, n % 2) for n in range(8))]
    unit = {"shingle_unit": options.get("shingle_unit", "word")}
    similarity = {(a, b): neardup.jaccard(a, b, **unit) * bool(a) for a in stock for b in stock}
    for id in range(500):
        new, is_filling = chooser.choice(stock), id % 250 < 150
        expected = [
            (key, x) for key, old in held.items() if (x := similarity[new, old]) >= collection.threshold
        ]
        assert collection.query(new) == sorted(expected, key=lambda each: -each[1])
        if not is_filling and held:
            collection.remove(gone := chooser.choice(list(held)))
            del held[gone]
        elif id % 3:
            collection.add(id, held.setdefault(id, new))
        else:
            assert collection.add_if_new(id, new) == (not expected)
            held |= {} if expected else {id: new}
        assert (list(collection), len(collection), id in collection) == (list(held), len(held), id in held)


def test_it_keeps_no_room_for_texts_that_have_gone():
    collection = Collection()
    for id in range(2000):
        collection.add(id, text(id, 6))
        if id >= 10:
            collection.remove(id - 10)
    assert len(collection._store._links) < 51 * 200
    assert collection.query(text(1999, 6)) == [(1999, 1)]


def test_of_many_threads_that_offer_a_text_one_adds_it(monkeypatch):
    collection, interval = Collection(), sys.getswitchinterval()

    def offer(thread):
        # The long ones are sketched without the GIL.
        added = [
            n for n in range(300) if collection.add_if_new(f"{thread}/{n}", text(n, 40 if n % 50 else 2000))
        ]
        collection.add(thread, "passing by"), collection.save(f"saved{thread}"), collection.remove(thread)
        return added

    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(6) as pool:
            added = [n for own in pool.map(offer, range(6)) for n in own]
    finally:
        sys.setswitchinterval(interval)
    assert (sorted(added), len(collection)) == (list(range(300)), 300)


def test_saving_keeps_the_ids_the_options_and_the_answers():
    collection = Collection(threshold=0.5, shingle_size=3)
    for id, each in (SAVED | {np.int64(7): "gone", "\udce0": edited(1)}).items():
        collection.add(id, each)
    collection.remove(7)
    Collection().save("saved"), collection.save(Path("saved"))
    loaded = Collection.load("saved")
    assert (list(loaded), loaded.threshold, os.listdir()) == (list(collection), 0.5, ["saved"])
    for each in (*SAVED.values(), edited(1, edits=12)):
        assert loaded.query(each) == collection.query(each)
    assert loaded.query(edited(1), top=1) == [("\udce0", 1)]


@pytest.mark.parametrize("kernel", ["", "numpy"])
def test_the_first_format_opens(kernel):
    script = "import sys, neardup; it = neardup.Collection.load(sys.argv[1]);"
    script += "print([*it], *map(it.query, sys.argv[2:]))"
    command = [sys.executable, "-c", script, Path(__file__).with_name("collection1.zip"), text(2), "?"]
    assert subprocess.check_output(
        command, text=True, env=os.environ | {"NEARDUP_KERNEL": kernel}
    ).strip() == (f"{list(SAVED)} [Neighbour(id=2, similarity=1.0)] [Neighbour(id='?', similarity=1.0)]")


def test_a_file_that_is_damaged_foreign_or_newer_is_refused():
    sound = Path(__file__).with_name("collection1.zip").read_bytes()
    for data in (b"", b"\x80\x04N.", sound[:-30], sound[:1500] + b"\0" * 8 + sound[1508:]):
        Path("saved").write_bytes(data)
        with pytest.raises(neardup.IndexFileError, match="not a saved collection, or is damaged"):
            Collection.load("saved")
    with zipfile.ZipFile("newer", "w") as archive:
        archive.writestr("collection.json", '{"version": 99}')
    for name, message in (("newer", "upgrade"), ("absent", "cannot read")):
        with pytest.raises(neardup.IndexFileError, match=message):
            Collection.load(name)
    with pytest.raises(neardup.NeardupError, match="cannot write"):
        Collection().save("no/such/folder")


def test_wrong_arguments_change_nothing():
    (collection := Collection()).add("a", text(1))
    for call, message in (
        (lambda: collection.add("a", text(2)), "another text with the id 'a'"),
        (lambda: collection.add_if_new("a", text(2)), "another text with the id 'a'"),
        (lambda: collection.add(1.5, text(2)), "a string or an integer"),
        (lambda: collection.add("b", None), "not NoneType"),
        (lambda: collection.query("x", top=0), "top must be"),
        (lambda: Collection(jobs=2), "not an option"),
    ):
        with pytest.raises(neardup.SettingsError, match=message):
            call()
    with pytest.raises(KeyError):
        collection.remove("b")
    assert (list(collection), collection.query(text(2)), collection.add_if_new("a", text(1))) == (
        ["a"],
        [],
        False,
    )
