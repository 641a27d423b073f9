/* Signatures and their band keys. twin.py defines them. */
#include "kernel.h"

enum { VALUE_BITS = 48, KEY_BITS = 31, WIDE_KEY_BITS = 39 };

/* Drops most repeats, which is enough: those that stay cost time and change nothing. */
static i64 thin_out(const u64 *hashes, i64 count, u64 salt, u64 *out) {
    u64 recent[2048];
    i64 kept = 0;
    for (u64 i = 0; i < 2048; i++) recent[i] = ~i;
    for (i64 i = 0; i < count; i++) {
        u64 hash = hashes[i], key = mix(hash + salt);
        out[kept] = hash;
        kept += recent[key % 2048] != key;
        recent[key % 2048] = key;
    }
    return kept;
}

INLINE void play_round(const u64 *hashes, i64 count, u64 *slots, u64 width, u64 round) {
    enum { STEP = 256 };
    u64 values[STEP], targets[STEP];
    for (i64 done = 0; done < count; done += STEP) {
        /* Two loops, so that the processor need not guess whether two hashes meet in a slot. */
        i64 some = LEAST(count - done, STEP);
        UNROLLED for (i64 i = 0; i < some; i++) {
            u64 hash = mix(hashes[done + i] + (round + 1) * GOLDEN);
            targets[i] = round < width ? (hash >> 32) * width >> 32 : round - width;
            values[i] = round << VALUE_BITS | (hash & EMPTY >> (64 - VALUE_BITS));
        }
        UNROLLED for (i64 i = 0; i < some; i++) slots[targets[i]] = LEAST(values[i], slots[targets[i]]);
    }
}

/* Late in a long text, few hashes are low enough to change any slot. */
INLINE void play_first_round_below(u64 bound, const u64 *hashes, i64 count, u64 *slots, u64 width) {
    UNROLLED for (i64 i = 0; i < count; i++) {
        u64 hash = mix(hashes[i] + GOLDEN), value = hash & EMPTY >> (64 - VALUE_BITS);
        if (value >= bound) continue;
        u64 *slot = slots + ((hash >> 32) * width >> 32);
        *slot = LEAST(value, *slot);
    }
}

void sketch(const u64 *hashes, i64 count, u64 *slots, u64 width) {
    if (!width) return;
    u64 highest = slots[0];
    for (u64 i = 1; i < width && highest != EMPTY; i++) highest = slots[i] > highest ? slots[i] : highest;
    if (highest < 1ULL << (VALUE_BITS - 5)) {
        play_first_round_below(highest, hashes, count, slots, width);
        return;
    }
    u64 *thinned = NULL, settled = 0; /* so many slots hold what no later round can beat */
    for (u64 round = 0; count && settled < width; round++) {
        /* Many hashes that leave slots empty are mostly repeats: do not pay for them every round. */
        if (count > 256 && round * count > 16 * width && (thinned || (thinned = malloc(count * sizeof *thinned)))) {
            count = thin_out(hashes, count, round * GOLDEN, thinned);
            hashes = thinned;
        }
        if (width == 256 && round < 256) play_round(hashes, count, slots, 256, round); /* saves a product */
        else play_round(hashes, count, slots, width, round);
        while (settled < width && slots[settled] >> VALUE_BITS <= round) settled++;
    }
    free(thinned);
}

i64 count_equal(const u8 *a, const u8 *b, i64 width) {
    u16 equal = 0;
    for (i64 i = 0; i < width; i++) equal += a[i] == b[i];
    return equal;
}

INLINE void keys_of_some(const u16 *signatures, i64 some, i64 width, i64 bands, i64 rows, int wide, void *out,
                         i64 first, i64 count) {
    for (i64 band = 0, at = first; band < bands; band++, at += count) {
        u64 sums[16] = {0}, weight = GOLDEN;
        for (i64 slot = band * rows; slot < (band + 1) * rows; slot++) {
            weight *= SHINGLE_BASE;
            for (i64 i = 0; i < some; i++) sums[i] += signatures[(first + i) * width + slot] * weight;
        }
        if (wide) for (i64 i = 0; i < some; i++) ((u64 *)out)[at + i] = sums[i] >> (64 - WIDE_KEY_BITS);
        else for (i64 i = 0; i < some; i++) ((u32 *)out)[at + i] = (u32)(sums[i] >> (64 - KEY_BITS));
    }
}

/* A row of keys for each band, of 32 bits or `wide`. Sixteen signatures fill a cache line of each row. */
void band_keys(const u16 *signatures, i64 count, i64 width, i64 bands, i64 rows, int wide, void *out) {
    i64 first = 0;
    for (; first + 16 <= count; first += 16) keys_of_some(signatures, 16, width, bands, rows, wide, out, first, count);
    for (; first < count; first++) keys_of_some(signatures, 1, width, bands, rows, wide, out, first, count);
}
