"""The twin of native/edits.c: lining up words across changes.

A line-up scores 4 for each pair of matching words, less a penalty for each unmatched word of either side.
"""

from neardup.model.arrays import Hashes, Ints

Scoring = tuple[int, int, int, int]  # the penalty, the drop, the score that is assured, and the most changes


def reach(
    words: Hashes,
    a: int,
    b: int,
    a_room: int,
    b_room: int,
    step: int,
    scoring: Scoring,
    enough: int = 2**63,
    /,
) -> tuple[int, int, int, int]:
    """The best line-up onwards from a and b, or back from them: its words on each side, changes and score.

    A line-up is given up at `drop` under zero, or under the best once that has the assured score.
    """
    penalty, drop, assured, most_changes = scoring
    (ours, theirs), far, best = _sides(words, a, b, a_room, b_room, step), {1: 0}, (0, 0, 0, 0)
    for changes in range(most_changes + 1):
        least = (0 if best[3] < assured else best[3]) - drop
        reached, far = _advance(ours, theirs, far, is_first=not changes), {}
        for diagonal, x in reached.items():
            score = 2 * (2 * x - diagonal - changes) - penalty * changes
            if score >= least:
                far[diagonal] = x
            if score > best[3]:
                best = x, x - diagonal, changes, score
        if not far or best[3] >= enough:
            break
    return best


def score_seeds(words: Hashes, seeds: Ints, size: int, scoring: Scoring, enough: int, out: Ints, /) -> None:
    """The score around each seed of `size` words, counted until it is enough.

    A seed is a row of where its sides end, their room onwards, and their room before they start.
    """
    for number, (a, b, a_on, b_on, a_back, b_back) in enumerate(seeds.tolist()):
        if (score := reach(words, a, b, a_on, b_on, 1, scoring, enough)[3]) < enough:
            score += reach(words, a - size, b - size, a_back, b_back, -1, scoring, enough - score)[3]
        out[number] = score


def count_changes(words: Hashes, a: int, b: int, a_words: int, b_words: int, most: int, /) -> int:
    """The words of both outside a longest common subsequence, or -1 if they are more than `most`."""
    places: dict[int, int] = {}
    for place, word in enumerate(words[a : a + a_words].tolist()):
        places[word] = places.get(word, 0) | 1 << place
    unmatched = everywhere = (1 << a_words) - 1
    for word in words[b : b + b_words].tolist():  # a row of the usual table at a time, as bits
        hits = unmatched & places.get(word, 0)
        unmatched = ((unmatched + hits) | (unmatched - hits)) & everywhere
    changes = 2 * unmatched.bit_count() + b_words - a_words
    return changes if changes <= most else -1


def _sides(words: Hashes, a: int, b: int, a_room: int, b_room: int, step: int) -> list[memoryview]:
    return [
        words.data[at : at + room] if step > 0 else words.data[at - room : at][::-1]
        for at, room in ((a, a_room), (b, b_room))
    ]


def _advance(a: memoryview, b: memoryview, far: dict[int, int], *, is_first: bool) -> dict[int, int]:
    """How far along a each diagonal comes with one more change. On diagonal k, a is k words ahead of b."""
    reached = {}
    for k in [0] if is_first else sorted({k + turn for k in far for turn in (-1, 1)}):
        ways = far.get(k - 1, -2) + 1, far.get(k + 1, -1)
        if (x := max((x for x in ways if x <= len(a) and x - k <= len(b)), default=-1)) >= 0:
            while x < len(a) and x - k < len(b) and a[x] == b[x - k]:
                x += 1
            reached[k] = x
    return reached
