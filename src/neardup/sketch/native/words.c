/* Folded text to the hashes of its words and shingles. twin.py defines them. */
#include "kernel.h"

/* One bit for each of 64 bytes: is it an ASCII letter or digit, or above ASCII? */
INLINE u64 word_bytes_portable(const u8 *p) {
    u64 mask = 0;
    for (int i = 0; i < 64; i += 8) {
        u64 x = load_little_endian(p + i), low = x & EACH_BYTE(0x7F), lower = low | EACH_BYTE(0x20);
        u64 digit = (low + EACH_BYTE(0x80 - '0')) & ~(low + EACH_BYTE(0x7F - '9'));
        u64 letter = (lower + EACH_BYTE(0x80 - 'a')) & ~(lower + EACH_BYTE(0x7F - 'z'));
        mask |= (((x | digit | letter) & EACH_BYTE(0x80)) * 0x0002040810204081ULL >> 56) << i;
    }
    return mask;
}

#ifdef AVX2
AVX2 static inline __m256i within(__m256i x, char low, char high) {
    return _mm256_and_si256(_mm256_cmpgt_epi8(x, _mm256_set1_epi8(low - 1)),
                            _mm256_cmpgt_epi8(_mm256_set1_epi8(high + 1), x));
}

AVX2 static inline u64 word_bytes_avx2(const u8 *p) {
    u64 mask = 0;
    for (int i = 0; i < 64; i += 32) {
        __m256i x = _mm256_loadu_si256((const __m256i *)(p + i));
        __m256i letter = within(_mm256_or_si256(x, _mm256_set1_epi8(0x20)), 'a', 'z');
        __m256i word = _mm256_or_si256(x, _mm256_or_si256(letter, within(x, '0', '9')));
        mask |= (u64)(u32)_mm256_movemask_epi8(word) << i;
    }
    return mask;
}
#endif

#ifdef NEON
/* NEON cannot gather a bit from each byte, so each byte keeps its own bit, and neighbours are added up. */
INLINE u64 word_bytes_neon(const u8 *p) {
    uint8x16_t bits[4], own_bit = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201ULL));
    for (int i = 0; i < 4; i++) {
        uint8x16_t x = vld1q_u8(p + 16 * i);
        uint8x16_t letter = vcltq_u8(vsubq_u8(vorrq_u8(x, vdupq_n_u8(0x20)), vdupq_n_u8('a')), vdupq_n_u8(26));
        uint8x16_t digit = vcltq_u8(vsubq_u8(x, vdupq_n_u8('0')), vdupq_n_u8(10));
        bits[i] = vandq_u8(vorrq_u8(vorrq_u8(letter, digit), vcgeq_u8(x, vdupq_n_u8(0x80))), own_bit);
    }
    uint8x16_t sums = vpaddq_u8(vpaddq_u8(bits[0], bits[1]), vpaddq_u8(bits[2], bits[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}
#endif

/* Digits already have the 0x20 bit, so setting it in every ASCII byte changes only capitals. */
INLINE u64 lower_case(u64 x) { return x | (~x & EACH_BYTE(0x80)) >> 2; }

INLINE u64 hash_word(const u8 *word, i64 length, const u8 *end) {
    u64 hash = 0, salt = GOLDEN, last;
    for (; length > 8; word += 8, length -= 8, salt += GOLDEN)
        hash += mix(lower_case(load_little_endian(word)) + salt);
    if (end - word >= 8) {
        last = load_little_endian(word);
    } else {
        u8 padded[8] = {0};
        memcpy(padded, word, length);
        last = load_little_endian(padded);
    }
    return hash + mix((lower_case(last) & EMPTY >> (64 - 8 * length)) + salt);
}

/* Edges are gathered a stretch at a time, so that the hashing loop has few branches to guess. */
INLINE i64 hash_with(u64 (*word_bytes)(const u8 *), const u8 *text, i64 at, i64 size, u64 *out, u32 *ends) {
    enum { STRETCH = 2048 };
    i64 edges[STRETCH + 1], words = 0, found = 0;
    u64 inside = 0;
    while (at <= size) {
        for (i64 stop = at + STRETCH; at < stop && at <= size; at += 64) {
            u64 mask;
            if (size - at >= 64) {
                mask = word_bytes(text + at);
            } else {
                u8 padded[64] = {0};
                memcpy(padded, text + at, size - at);
                mask = word_bytes(padded);
            }
            for (u64 flips = mask ^ (mask << 1 | inside); flips; flips &= flips - 1)
                edges[found++] = at + lowest_bit(flips);
            inside = mask >> 63;
        }
        for (i64 i = 0; ends && i < found / 2; i++) ends[words + i] = (u32)edges[2 * i + 1];
        for (i64 i = 0; i + 1 < found; i += 2)
            out[words++] = hash_word(text + edges[i], edges[i + 1] - edges[i], text + size);
        if (found & 1) edges[0] = edges[found - 1];
        found &= 1;
    }
    return words;
}

#ifdef AVX2
AVX2 static i64 hash_words_avx2(const u8 *text, i64 start, i64 stop, u64 *out, u32 *ends) {
    return hash_with(word_bytes_avx2, text, start, stop, out, ends);
}
#endif

/* `ends`, if it is given, gets the place after each word. */
i64 hash_words(const u8 *text, i64 start, i64 stop, u64 *out, u32 *ends) {
#ifdef AVX2
    if (has_simd) return hash_words_avx2(text, start, stop, out, ends);
#elif defined(NEON)
    if (has_simd) return hash_with(word_bytes_neon, text, start, stop, out, ends);
#endif
    return hash_with(word_bytes_portable, text, start, stop, out, ends);
}

/* The first place from here on at which a cut splits no word. */
i64 word_boundary(const u8 *text, i64 from, i64 size) {
    SKIP(from, size, is_in_word(text[from]));
    return LEAST(from, size);
}

i64 shingle(const u64 *words, i64 count, i64 size, u64 *out) {
    u64 hash = 0, power = 1;
    if (!count) return 0;
    if (size > count) size = count;
    for (i64 i = 0; i < size; i++) hash = hash * SHINGLE_BASE + words[i], power *= SHINGLE_BASE;
    for (i64 i = 0; i < count - size; i++) {
        u64 change = words[i + size] - words[i] * power;
        out[i] = hash;
        hash = hash * SHINGLE_BASE + change;
    }
    out[count - size] = hash;
    return count - size + 1;
}

/* The minimum leaves the window about once in `window` steps, and is then looked for again. */
void winnow(const u64 *hashes, i64 count, i64 window, i64 *out) {
    for (i64 start = 0, least = -1; start + window <= count; start++) {
        i64 next = start + window - 1;
        if (least < start) least = next = start;
        for (; next < start + window; next++) least = hashes[next] <= hashes[least] ? next : least;
        out[start] = least;
    }
}
