"""The C kernel, on each of its paths, gives the bits of its NumPy twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neardup.model.arrays import bounds_of
from neardup.sketch import twin

compiled = pytest.importorskip("neardup.sketch._kernel", reason="the C kernel was not built")

wordy = st.lists(
    st.sampled_from([b" ", b"_", b"a", b"Z", b"09", b"/:@[`{", b"\xc3\xa9", b"Abcdefgh", b"x" * 2100])
)
texts = st.lists(st.binary(max_size=300) | wordy.map(b"".join), max_size=6)


@st.composite
def hash_lists(draw, sizes=(0, 1, 2, 3, 7, 25, 100, 1500, 5000, 70_000)):
    """Evenly spread, bunched or heavily repeated."""
    generator = np.random.default_rng(draw(st.integers(0, 2**32)))
    lists = []
    for size in draw(st.lists(st.sampled_from(sizes), min_size=1, max_size=4)):
        stock = generator.integers(0, 2**64, draw(st.sampled_from([1, 5, 300, 2 * size + 1])), np.uint64)
        stock >>= generator.integers(0, draw(st.sampled_from([1, 64])), len(stock), np.uint64)
        lists.append(generator.choice(stock, size))
    return np.concatenate(lists), bounds_of([len(each) for each in lists])


@pytest.fixture(params=["simd", "portable"])
def kernel(request):
    if compiled.use_simd(request.param == "simd") == "portable" != request.param:
        pytest.skip("the kernel has no vector path for this processor or compiler")
    yield compiled
    compiled.use_simd(True)


def rewritten(function, hashes, bounds, *args):
    hashes, bounds = hashes.copy(), bounds.copy()
    function(hashes, bounds, *args)
    return hashes[: bounds[-1]].tolist(), bounds.tolist()


@given(texts)
def test_words_of_any_bytes(kernel, batch):
    results = []
    for each in (kernel, twin):
        bounds = bounds_of([len(text) for text in batch])
        out = np.zeros(bounds[-1] // 2 + len(bounds), np.uint64)
        each.hash_words(b"".join(batch), bounds, out)
        results.append((out.tolist(), bounds.tolist()))
    assert results[0] == results[1]


@given(st.lists(st.integers(0, 5) | st.just(2**64 - 1), max_size=60), st.integers(1, 20))
def test_winnowing_keeps_the_last_smallest_of_each_window(values, window):
    starts = range(len(values) - window + 1)
    expected = [max(range(at, at + window), key=lambda i: (-values[i], i)) for at in starts]
    for each in (compiled, twin):
        each.winnow(np.array(values, np.uint64), window, chosen := np.zeros(len(starts), np.int64))
        assert chosen.tolist() == expected


@given(hash_lists(sizes=(0, 1, 4, 5, 6, 100)), st.integers(1, 9))
def test_shingles(lists, size):
    assert rewritten(compiled.shingle, *lists, size) == rewritten(twin.shingle, *lists, size)


@given(hash_lists())
def test_sets(lists):
    assert rewritten(compiled.make_sets, *lists) == rewritten(twin.make_sets, *lists)


@given(hash_lists(), st.sampled_from([1, 7, 256]))
def test_sketches(lists, width):
    ours, theirs = np.zeros((2, len(lists[1]) - 1, width), np.uint64)
    compiled.sketch(*lists, width, ours)
    twin.sketch(*lists, width, theirs)
    assert np.array_equal(ours, theirs)


@given(st.lists(st.sets(st.integers(0, 60) | st.integers(2**63 - 20, 2**63 + 20)), min_size=1, max_size=5))
def test_intersections(kernel, sets):
    hashes = np.array([each for members in sets for each in sorted(members)], np.uint64)
    a, b = np.indices((len(sets), len(sets)), np.int64).reshape(2, -1)
    for each in (kernel, twin):
        shared = np.zeros(len(a), np.int64)
        each.count_shared(hashes, bounds_of([len(members) for members in sets]), a, b, shared)
        assert shared.tolist() == [len(x & y) for x in sets for y in sets]


@given(st.integers(0, 2**32), st.floats(0, 1.2))
def test_an_intersection_is_given_up_only_if_it_is_too_small(kernel, seed, share):
    generator = np.random.default_rng(seed)
    x, y = (np.flatnonzero(generator.random(4000) < generator.random()).astype(np.uint64) for _ in range(2))
    shared = len(np.intersect1d(x, y))
    for needed in (int(share * shared), shared, shared + 1):
        for each in (kernel, twin):
            each.count_shared(
                np.append(x, y), bounds_of([len(x), len(y)]), ints(0), ints(1), out := ints(needed)
            )
            assert out[0] == (shared if shared >= needed else -1)


def test_digests_of_every_length(kernel):
    bounds = bounds_of([*range(300), 1023, 1024, 1025, 1088, 1089, 2048, 70_000])
    data, digests = np.random.default_rng(1).bytes(bounds[-1]), np.zeros((2, len(bounds) - 1), "V16")
    for each, out in zip((kernel, twin), digests, strict=True):
        each.digest_each(data, bounds, out)
    assert digests[0].tolist() == digests[1].tolist()


@given(st.lists(st.integers(0, 20), max_size=30), st.lists(st.integers(0, 25), max_size=9))
def test_numbering(added, asked):
    number, results = {each: place for place, each in enumerate(dict.fromkeys(added))}, []
    for each in (compiled, twin):
        slots, numbered, count = np.zeros(60, np.uint32), np.zeros(30, "V16"), 0
        for values, adding in ((added, True), (asked, False)):
            digests, out = np.repeat(ints(*values), 2).view("V16"), ints(*values)
            count = each.number_digests(slots, numbered, count, digests, adding, out)
            assert (count, out.tolist()) == (len(number), [number.get(value, -1) for value in values])
        results.append(slots.tolist())
    assert results[0] == results[1]


@given(st.integers(0, 40), st.integers(1, 6), st.integers(1, 5), st.sampled_from([np.int32, np.int64]))
def test_band_keys(count, bands, rows, kind):
    signatures, keys = np.random.default_rng(count).integers(0, 2**16, (count, 31), np.uint16), []
    for each in (compiled, twin):
        each.band_keys(signatures, 31, bands, rows, out := np.zeros((bands, count), kind))
        keys.append(out.tolist())
    assert keys[0] == keys[1]


LINE_PIECES = [
    b"\n",
    b"\r",
    b" ",
    b"\0",
    b"\x1a",
    b"\x1b",
    b"a",
    b"\xef\xbb\xbf",
    b"\xc3",
    b"\xa9",
    b"\xed\xa0\x80",
]


@given(st.lists(st.sampled_from([*LINE_PIECES, b"x" * 1023])).map(b"".join) | st.text().map(str.encode))
def test_counting_rows(data):
    assert compiled.count_rows(data) == twin.count_rows(data)
    places = np.zeros((2, twin.count_rows(data)[1], 4), np.int64)
    compiled.place_rows(data, places[0]), twin.place_rows(data, places[1])
    assert places[0].tolist() == places[1].tolist()


@given(st.integers(0, 30), st.integers(1, 4), st.integers(1, 9))
def test_chains(count, bands, heads):
    keys, results = np.random.default_rng(count).integers(0, 5, (count + 1, bands), np.uint32), []
    for each in (compiled, twin):
        table = np.zeros(heads, np.uint32), np.zeros((count * bands, 2), np.uint32)
        each.add_to_chains(*table, keys[: count // 2].tobytes(), bands, 0)
        each.add_to_chains(*table, keys[count // 2 : count].tobytes(), bands, count // 2)
        results.append([each.find_in_chains(*table, keys[-1].tobytes()), *(own.tobytes() for own in table)])
    assert results[0] == results[1]
    assert sorted(np.frombuffer(results[0][0], np.uint32)) == np.nonzero(keys[:-1] == keys[-1])[0].tolist()


@given(st.lists(st.lists(st.sampled_from([b"a", b"b", b"\0", b"\xff"]), max_size=3).map(b"".join)))
def test_strings(strings):
    data, bounds = b"".join(strings), bounds_of(list(map(len, strings)))
    for each in (compiled, twin):
        each.sort_strings(data, bounds, order := np.zeros(len(strings), np.int64))
        assert order.tolist() == sorted(range(len(strings)), key=strings.__getitem__)
        assert each.gather(data, bounds[order], bounds[order + 1]) == b"".join(sorted(strings))


def test_agreements():
    rows = np.random.default_rng(1).integers(0, 3, (5, 256), np.uint8)
    a, b = np.indices((5, 5), np.int64).reshape(2, -1)
    for each in (compiled, twin):
        counts = np.zeros(25, np.int64)
        each.count_equal(rows, 256, a, b, counts)
        assert counts.tolist() == [int((x == y).sum()) for x in rows for y in rows]


def ints(*values):
    return np.array(values, np.int64)


@pytest.mark.parametrize(
    ("name", "args"),
    [
        ("hash_words", (b"a b c", ints(0, 9), np.zeros(9, np.uint64))),
        ("hash_words", (b"a b c", ints(0, 5), np.zeros(1, np.uint64))),
        ("shingle", (np.zeros(3, np.uint64), ints(0, 3, 2), 5)),
        ("make_sets", (np.zeros(3, np.uint64), ints())),
        ("sketch", (np.zeros(3, np.uint64), ints(0, 3), 256, np.zeros(255, np.uint64))),
        ("count_shared", (np.zeros(3, np.uint64), ints(0, 3), ints(0), ints(1), ints(0))),
        ("count_shared", (np.zeros(3, np.uint64), ints(0, 4), ints(0), ints(0), ints(0))),
        ("count_equal", (np.zeros(8, np.uint8), 4, ints(0), ints(-1), ints(0))),
        ("gather", (b"abc", ints(1), ints(4))),
        ("gather", (b"abc", ints(-1), ints(1))),
        ("sort_strings", (b"abc", ints(0, 1, 3), ints(0))),
        ("digest_each", (b"abc", ints(0, 3), np.zeros(15, np.uint8))),
        ("place_rows", (b"a\n", np.zeros((2, 4), np.int64))),
        ("add_to_chains", (np.zeros(1, np.uint32), np.zeros(2, np.uint32), bytes(4), 1, 1)),
        ("find_in_chains", (b"", b"", bytes(4))),
        ("band_keys", (np.zeros(4, np.uint16), 4, 3, 2, np.zeros(3, np.int32))),
        (
            "number_digests",
            (np.zeros(2, np.uint32), np.zeros(1, "V16"), 1, np.zeros(1, "V16"), True, ints(0)),
        ),
        ("fold", (b"abc", np.zeros(8, np.uint8), np.zeros(99, np.uint8))),
    ],
)
def test_buffers_that_do_not_fit_are_refused(name, args):
    with pytest.raises(ValueError, match="do not fit"):
        getattr(compiled, name)(*args)
