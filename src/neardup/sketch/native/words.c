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

/* All of a word's hash but the term of its first block. Eight bytes after the word can be read. */
INLINE u64 hash_later_blocks(const u8 *word, i64 length) {
    u64 hash = 0, salt = 2 * GOLDEN;
    for (word += 8, length -= 8; length > 8; word += 8, length -= 8, salt += GOLDEN)
        hash += mix(load_little_endian(word) + salt);
    return hash + mix((load_little_endian(word) & EMPTY >> (64 - 8 * length)) + salt);
}

static u64 hash_huge_word(const u8 *word, i64 length) {
    u64 hash = 0;
    for (i64 at = 0; at < length; at += 8) {
        u8 block[8] = {0};
        memcpy(block, word + at, LEAST(8, length - at));
        u64 bytes = lower_case(load_little_endian(block)) & EMPTY >> (64 - 8 * LEAST(8, length - at));
        hash += mix(bytes + (at / 8 + 1) * GOLDEN);
    }
    return hash;
}

enum { STRETCH = 2048 };
static struct { u16 places[256][8]; u8 counts[256]; } bits_of; /* where each byte has its ones */

void prepare_words(void) {
    for (int byte = 0; byte < 256; byte++) {
        bits_of.counts[byte] = (u8)count_bits(byte);
        for (int rest = byte, i = 0; rest; rest &= rest - 1) bits_of.places[byte][i++] = (u16)lowest_bit(rest);
    }
}

/* Where words start and stop in up to STRETCH bytes, which it also copies in lower case. No branch depends on them. */
INLINE i64 find_edges(u64 (*word_bytes)(const u8 *), const u8 *text, i64 size, u16 *edges, u8 *__restrict lowered) {
    u16 *out = edges, base[8] = {0};
    u8 padded[64] = {0};
    u64 inside = 0;
    memcpy(padded, text + size / 64 * 64, size % 64);
    for (i64 at = 0; at <= size && at < STRETCH; at += 64) {
        const u8 *block = size - at >= 64 ? text + at : padded;
        u64 mask = word_bytes(block), flips = mask ^ (mask << 1 | inside);
        inside = mask >> 63;
        for (int i = 0; i < 64; i++) lowered[at + i] = block[i] | (block[i] < 0x80 ? 0x20 : 0);
        for (int byte = 0; byte < 8; byte++, flips >>= 8) {
#ifdef AVX2
            __m128i places = _mm_loadu_si128((const __m128i *)bits_of.places[(u8)flips]);
            __m128i offset = _mm_loadu_si128((const __m128i *)base);
            _mm_storeu_si128((__m128i *)out, _mm_add_epi16(places, offset));
            _mm_storeu_si128((__m128i *)base, _mm_add_epi16(offset, _mm_set1_epi16(8)));
#else
            for (int i = 0; i < 8; i++) out[i] = bits_of.places[(u8)flips][i] + base[i], base[i] += 8;
#endif
            out += bits_of.counts[(u8)flips];
        }
    }
    return out - edges;
}

INLINE i64 hash_with(u64 (*word_bytes)(const u8 *), const u8 *text, i64 at, i64 size, u64 *__restrict out, u32 *ends) {
    static const u64 FIRST_BYTES[9] = {0, EMPTY >> 56, EMPTY >> 48, EMPTY >> 40, EMPTY >> 32,
                                       EMPTY >> 24, EMPTY >> 16, EMPTY >> 8, EMPTY};
    u16 edges[STRETCH + 8], long_words[STRETCH / 2];
    u8 lowered[STRETCH + 8];
    i64 words = 0;
    while (at < size) {
        i64 length = LEAST(STRETCH, size - at), found = find_edges(word_bytes, text + at, length, edges, lowered);
        i64 count = found / 2, long_count = 0, next = at + (found & 1 ? edges[found - 1] : length);
        u64 *hashes = out + words;
        UNROLLED for (i64 i = 0; i < count; i++) {
            i64 start = edges[2 * i], bytes = edges[2 * i + 1] - start;
            hashes[i] = load_little_endian(lowered + start) & FIRST_BYTES[LEAST(bytes, 8)];
            long_words[long_count] = (u16)i, long_count += bytes > 8;
        }
        for (i64 i = 0; i < count; i++) hashes[i] = mix(hashes[i] + GOLDEN);
        for (const u16 *i = long_words; i < long_words + long_count; i++)
            hashes[*i] += hash_later_blocks(lowered + edges[2 * *i], edges[2 * *i + 1] - edges[2 * *i]);
        if (ends)
            for (i64 i = 0; i < count; i++) ends[words + i] = (u32)at + edges[2 * i + 1];
        words += count;
        if (next == at) {
            next = word_boundary(text, at + length, size);
            if (ends) ends[words] = (u32)next;
            out[words++] = hash_huge_word(text + at, next - at);
        }
        at = next;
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
    UNROLLED for (i64 i = 0; i < count - size; i++) {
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
