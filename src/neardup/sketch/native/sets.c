/* Sets, as sorted distinct hashes. */
#include "kernel.h"

enum { NEAR = 24 };

/* Brings each value to within a few dozen places of its own. Hashes are evenly spread, so one
 * pass into about as many buckets as values does it, several times faster than a comparison sort. */
static void nearly_sort(u64 *values, i64 count, SortSpace *space) {
    if (count <= NEAR) return;
    u64 low = values[0], high = low;
    for (i64 i = 1; i < count; i++) low = values[i] < low ? values[i] : low, high = values[i] > high ? values[i] : high;
    if (low == high) return;
    if (count > SPREAD_LIMIT) { /* halve in place, so that the scratch space stays small */
        u64 middle = low + (high - low) / 2;
        i64 lower = 0;
        for (i64 i = 0; i < count; i++) {
            u64 value = values[i];
            values[i] = values[lower], values[lower] = value;
            lower += value <= middle;
        }
        nearly_sort(values, lower, space);
        nearly_sort(values + lower, count - lower, space);
        return;
    }
    int shift = 0;
    while ((high - low) >> shift >= 2 * (u64)count) shift++;
#define BUCKET(value) (((value) - low) >> shift)
    u32 *starts = space->starts, buckets = (u32)BUCKET(high) + 1, total = 0;
    memset(starts, 0, buckets * sizeof *starts);
    for (i64 i = 0; i < count; i++) starts[BUCKET(values[i])]++;
    for (u32 i = 0; i < buckets; i++) starts[i] = total += starts[i];
    for (i64 i = 0; i < count; i++) space->values[--starts[BUCKET(values[i])]] = values[i];
    memcpy(values, space->values, count * sizeof *values);
    for (i64 i = 0, end; i + NEAR / 2 < count; i = end) { /* buckets that are still too full */
        for (end = i + NEAR / 2; end < count && BUCKET(values[end]) == BUCKET(values[i]);) end++;
        nearly_sort(values + i, end - i, space);
    }
}

i64 make_set(u64 *values, i64 count, SortSpace *space, u64 *out) {
    nearly_sort(values, count, space);
    for (i64 i = 1, j; i < count; i++) {
        u64 value = values[i];
        for (j = i; j && values[j - 1] > value; j--) values[j] = values[j - 1];
        values[j] = value;
    }
    i64 kept = 0;
    u64 previous = count ? ~values[0] : 0;
    for (i64 i = 0; i < count; i++) {
        u64 value = out[kept] = values[i];
        kept += value != previous;
        previous = value;
    }
    return kept;
}

static i64 count_shared_portable(const u64 *a, const u64 *a_end, const u64 *b, const u64 *b_end) {
    i64 shared = 0;
    while (a < a_end && b < b_end) {
        u64 x = *a, y = *b;
        shared += x == y, a += x <= y, b += y <= x;
    }
    return shared;
}

#ifdef AVX2
/* Four against four, in each rotation; then the side with the lower maximum moves on. */
AVX2 static i64 count_shared_avx2(const u64 *a, const u64 *a_end, const u64 *b, const u64 *b_end) {
    i64 shared = 0;
    while (a_end - a >= 4 && b_end - b >= 4) {
        __m256i x = _mm256_loadu_si256((const __m256i *)a), y = _mm256_loadu_si256((const __m256i *)b);
        __m256i equal = _mm256_cmpeq_epi64(x, y);
        for (int turn = 0; turn < 3; turn++) {
            y = _mm256_permute4x64_epi64(y, 0x39);
            equal = _mm256_or_si256(equal, _mm256_cmpeq_epi64(x, y));
        }
        shared += __builtin_popcount(_mm256_movemask_pd(_mm256_castsi256_pd(equal)));
        u64 a_last = a[3], b_last = b[3];
        a += 4 * (a_last <= b_last), b += 4 * (b_last <= a_last);
    }
    return shared + count_shared_portable(a, a_end, b, b_end);
}
#endif

/* How many values are less than this one? */
static i64 rank_of(u64 value, const u64 *values, i64 count) {
    i64 low = 0;
    while (count) {
        i64 half = count / 2;
        if (values[low + half] < value) low += half + 1, count -= half + 1;
        else count = half;
    }
    return low;
}

/* -1 if it is less than is needed. That is known, and the count given up, once too little is left. */
i64 count_shared(const u64 *a, const u64 *a_end, const u64 *b, const u64 *b_end, i64 needed) {
    i64 shared = 0, step = needed ? (a_end - a) / 4 + 256 : INT64_MAX;
    while (shared + LEAST(a_end - a, b_end - b) >= needed) {
        if (a == a_end) return shared;
        const u64 *a_cut = a + LEAST(step, a_end - a);
        const u64 *b_cut = a_cut < a_end ? b + rank_of(*a_cut, b, b_end - b) : b_end;
#ifdef AVX2
        shared += (has_simd ? count_shared_avx2 : count_shared_portable)(a, a_cut, b, b_cut);
#else
        shared += count_shared_portable(a, a_cut, b, b_cut);
#endif
        a = a_cut, b = b_cut;
    }
    return -1;
}
