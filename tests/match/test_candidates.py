from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from neardup.match.candidates import Buckets
from neardup.model.arrays import pack
from neardup.model.pairs import ABSENT, ALL_ABSENT, ANY_SIDE

CONTENT = st.tuples(st.integers(0, 3), st.integers(0, 3), st.sampled_from([ABSENT, ANY_SIDE, 0, 1]))


@given(st.lists(CONTENT), st.integers(1, 9))
def test_the_join_gives_each_pair_that_shares_a_key_in_a_band_and_may_match(contents, largest):
    (*bands, sides), ids = np.array(contents, np.int64).reshape(-1, 3).T, np.arange(len(contents))
    steps = Buckets.of([pack(keys, ids) for keys in bands], ALL_ABSENT.with_ids(ids, sides)).pairs(largest)
    found = sorted(sorted(pair) for a, b in steps for pair in zip(a.tolist(), b.tolist(), strict=True))
    present = [id for id in ids.tolist() if sides[id] != ABSENT]
    assert found == [
        [a, b]
        for a, b in combinations(present, 2)
        for keys in bands
        if keys[a] == keys[b]
        and (sides[a] != sides[b] or sides[a] == ANY_SIDE)
        and np.count_nonzero(keys[present] == keys[a]) <= largest
    ]
