"""`truth.py FOLDER` prints every pair at the threshold, by docs/reference/similarity.md, with no sketch."""

import sys
import unicodedata
from pathlib import Path

import numpy as np
import regex
from peers import THRESHOLD, files_under, text_of
from scipy.sparse import csr_array

# By block, not by script: the long-vowel mark of kana, for one, belongs to no script.
UNSPACED = (
    r"[\p{InThai}\p{InLao}\p{InMyanmar}\p{InKhmer}\p{InHiragana}\p{InKatakana}"
    r"\p{InKatakanaPhoneticExtensions}\p{Ideographic}々]"
)
LETTER = r"[\p{L}\p{N}\p{M}]"
WORD = regex.compile(rf"[{LETTER}&&{UNSPACED}]|[{LETTER}--{UNSPACED}]+", regex.V1)
ROWS_A_STEP = 500


def shingles(text):
    words = WORD.findall(regex.sub(r"\p{Cf}", "", unicodedata.normalize("NFKC", text).casefold()))
    return {" ".join(words[at : at + 5]) for at in range(max(len(words) - 4, 1))}


paths = list(map(Path, files_under(sys.argv[1])))
numbers = {}
rows = [[numbers.setdefault(each, len(numbers)) for each in shingles(text_of(path))] for path in paths]
sizes = np.array(list(map(len, rows)))
holds = csr_array((np.ones(sizes.sum(), np.int32), np.concatenate(rows), [0, *np.cumsum(sizes)]))
held_by = holds.T.tocsr()
for first in range(0, len(paths), ROWS_A_STEP):
    counts = (holds[first : first + ROWS_A_STEP] @ held_by).tocoo()
    left, right = counts.row + first, counts.col
    similarities = counts.data / (sizes[left] + sizes[right] - counts.data)
    for at in np.flatnonzero((left < right) & (similarities >= THRESHOLD)):
        print(f"{similarities[at]:.6f}\t{paths[left[at]]}\t{paths[right[at]]}")
