"""`find_similar_vectors` beside a blocked matrix product in NumPy, on all cores."""

import argparse
import time

import numpy as np

from neardup import find_similar_vectors

BLOCK, COPY_EVERY = 2048, 50


def generated(count: int, dimensions: int, shared: float) -> np.ndarray:
    """Two unrelated vectors have a cosine of about `shared`. One in fifty is a copy, at 0.86 to 1."""
    generator = np.random.default_rng(1)
    rows = generator.standard_normal((count, dimensions), np.float32) * np.float32((1 - shared) ** 0.5)
    rows += generator.standard_normal(dimensions, np.float32) * shared**0.5
    noise = generator.standard_normal(rows[1::COPY_EVERY].shape) * generator.uniform(
        0, 0.6, (count // COPY_EVERY, 1)
    )
    rows[1::COPY_EVERY] = rows[::COPY_EVERY] + noise
    return rows


def product(rows: np.ndarray, threshold: float) -> set[tuple[int, int]]:
    """Each pair of blocks once, in 32 bits."""
    units, found = (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.float32), set()
    for i in range(0, len(units), BLOCK):
        for j in range(i, len(units), BLOCK):
            cosines = units[i : i + BLOCK] @ units[j : j + BLOCK].T
            a, b = np.divmod(np.flatnonzero(cosines >= threshold), cosines.shape[1])
            found.update((x, y) for x, y in zip((a + i).tolist(), (b + j).tolist(), strict=True) if x < y)
    return found


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--file", help="real embeddings in a .npy file, in place of generated ones")
parser.add_argument("--count", type=int, default=200_000)
parser.add_argument("--shared", type=float, nargs="*", default=[0, 0.3, 0.8], help="usual cosines to try")
parser.add_argument("-t", "--threshold", type=float, default=0.9)
args = parser.parse_args()

for name in [args.file] if args.file else args.shared:
    vectors = np.load(name) if args.file else generated(args.count, 384, name)
    started = time.perf_counter()
    pairs = find_similar_vectors(vectors, args.threshold)
    between = time.perf_counter()
    truth = product(vectors, args.threshold)
    ours, theirs = between - started, time.perf_counter() - between
    missed = truth - set(zip(pairs.a.tolist(), pairs.b.tolist(), strict=True))
    print(
        f"{name}: neardup {ours:.1f} s, product {theirs:.1f} s, x{theirs / ours:.2f};"
        f" {len(pairs.a):,} pairs, {len(missed)} missed",
        flush=True,
    )
