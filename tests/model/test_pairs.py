import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from neardup.model.pairs import ABSENT, ALL_ABSENT, ANY_SIDE, Pairs, PairTable

IDS, SIDES = st.integers(0, 30), st.sampled_from([ABSENT, ANY_SIDE, 0, 1])


def column(values):
    return np.array(list(values), np.int64)


@given(st.lists(st.dictionaries(IDS, SIDES)))
def test_sides_are_those_that_each_id_was_last_given(changes):
    sides, expected = ALL_ABSENT, dict.fromkeys(range(40), ABSENT)
    for change in changes:
        sides, expected = sides.with_ids(column(change), column(change.values())), expected | change
    assert sides.of(np.arange(40)).tolist() == list(expected.values())
    assert sides.ids().tolist() == [id for id, side in expected.items() if side != ABSENT]
    assert (np.diff(sides.values) != 0).all()


@given(st.lists(st.tuples(IDS, IDS)), IDS, IDS)
def test_a_table_finds_a_pair_either_way_round(pairs, a, b):
    table = PairTable.of(Pairs.of_rows([(x, y, (x + y) / 100) for x, y in pairs]))
    is_there = (a, b) in pairs or (b, a) in pairs
    np.testing.assert_equal(table.look_up(column([a]), column([b])), [(a + b) / 100 if is_there else np.nan])
    assert len(table.keys) == len(set(map(frozenset, pairs)))
