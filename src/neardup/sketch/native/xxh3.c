/* XXH3 with no seed, from its specification. The `xxhash` package gives the same, but only with the GIL. */
#include "kernel.h"

static const u8 SECRET[192] =
    "\xb8\xfe\x6c\x39\x23\xa4\x4b\xbe\x7c\x01\x81\x2c\xf7\x21\xad\x1c\xde\xd4\x6d\xe9\x83\x90\x97\xdb"
    "\x72\x40\xa4\xa4\xb7\xb3\x67\x1f\xcb\x79\xe6\x4e\xcc\xc0\xe5\x78\x82\x5a\xd0\x7d\xcc\xff\x72\x21"
    "\xb8\x08\x46\x74\xf7\x43\x24\x8e\xe0\x35\x90\xe6\x81\x3a\x26\x4c\x3c\x28\x52\xbb\x91\xc3\x00\xcb"
    "\x88\xd0\x65\x8b\x1b\x53\x2e\xa3\x71\x64\x48\x97\xa2\x0d\xf9\x4e\x38\x19\xef\x46\xa9\xde\xac\xd8"
    "\xa8\xfa\x76\x3f\xe3\x9c\x34\x3f\xf9\xdc\xbb\xc7\xc7\x0b\x4f\x1d\x8a\x51\xe0\x4b\xcd\xb4\x59\x31"
    "\xc8\x9f\x7e\xc9\xd9\x78\x73\x64\xea\xc5\xac\x83\x34\xd3\xeb\xc3\xc5\x81\xa0\xff\xfa\x13\x63\xeb"
    "\x17\x0d\xdd\x51\xb7\xf0\xda\x49\xd3\x16\x55\x26\x29\xd4\x68\x9e\x2b\x16\xbe\x58\x7d\x47\xa1\xfc"
    "\x8f\xf8\xb8\xd1\x7a\xd0\x31\xce\x45\xcb\x3a\x8f\x95\x16\x04\x28\xaf\xd7\xfb\xca\xbb\x4b\x40\x7e";

#define SMALL1 0x9E3779B1ULL
#define SMALL2 0x85EBCA77ULL
#define SMALL3 0xC2B2AE3DULL
#define PRIME1 0x9E3779B185EBCA87ULL
#define PRIME2 0xC2B2AE3D27D4EB4FULL
#define PRIME3 0x165667B19E3779F9ULL
#define PRIME4 0x85EBCA77C2B2AE63ULL
#define PRIME5 0x27D4EB2F165667C5ULL
#define MIXER 0x9FB21C651E98DF25ULL
#define WORD load_little_endian

enum { STRIPE = 64, LONGEST_SHORT = 240 };
typedef struct { u64 low, high; } Wide;

INLINE u64 half(const u8 *p) { return p[0] | p[1] << 8 | p[2] << 16 | (u64)p[3] << 24; }
INLINE u64 key(int at) { return WORD(SECRET + at) ^ WORD(SECRET + at + 8); }
INLINE u64 short_key(int at) { return half(SECRET + at) ^ half(SECRET + at + 4); }
INLINE u64 rotated(u64 x, int bits) { return x << bits | x >> (64 - bits); }
INLINE u64 spread(u64 x, int bits) { return x ^ x >> bits; }
INLINE u64 avalanche(u64 x) { return spread(spread(x, 37) * 0x165667919E3779F9ULL, 32); }
INLINE u64 old_avalanche(u64 x) { return spread(spread(spread(x, 33) * PRIME2, 29) * PRIME3, 32); }

INLINE u64 reversed(u64 x) {
    u64 out = 0;
    for (int i = 0; i < 8; i++, x >>= 8) out = out << 8 | (x & 0xFF);
    return out;
}

INLINE Wide product(u64 a, u64 b) {
    u64 a0 = (u32)a, a1 = a >> 32, b0 = (u32)b, b1 = b >> 32;
    u64 middle = a1 * b0 + (a0 * b0 >> 32);
    return (Wide){a * b, a1 * b1 + (middle >> 32) + ((a0 * b1 + (u32)middle) >> 32)};
}

INLINE u64 folded(u64 a, u64 b) {
    Wide both = product(a, b);
    return both.low ^ both.high;
}

INLINE u64 mix16(const u8 *p, i64 at) {
    return folded(WORD(p) ^ WORD(SECRET + at), WORD(p + 8) ^ WORD(SECRET + at + 8));
}

INLINE void mix32(Wide *sum, const u8 *a, const u8 *b, i64 at) {
    sum->low = (sum->low + mix16(a, at)) ^ (WORD(b) + WORD(b + 8));
    sum->high = (sum->high + mix16(b, at + 16)) ^ (WORD(a) + WORD(a + 8));
}

INLINE u64 up_to_three(const u8 *p, u64 n) { return p[n - 1] | n << 8 | p[0] << 16 | (u64)p[n / 2] << 24; }

static u64 short64(const u8 *p, u64 n) {
    if (n < 4) return old_avalanche(n ? up_to_three(p, n) ^ short_key(0) : key(56));
    if (n <= 8) {
        u64 x = (half(p + n - 4) | half(p) << 32) ^ key(8);
        x = (x ^ rotated(x, 49) ^ rotated(x, 24)) * MIXER;
        return spread((x ^ ((x >> 35) + n)) * MIXER, 28);
    }
    if (n <= 16) {
        u64 low = WORD(p) ^ key(24), high = WORD(p + n - 8) ^ key(40);
        return avalanche(n + reversed(low) + high + folded(low, high));
    }
    u64 sum = n * PRIME1;
    if (n <= 128) {
        for (u64 i = 0; 32 * i < n; i++) sum += mix16(p + 16 * i, 32 * i) + mix16(p + n - 16 * i - 16, 32 * i + 16);
        return avalanche(sum);
    }
    for (u64 i = 0; i < 8; i++) sum += mix16(p + 16 * i, 16 * i);
    sum = avalanche(sum);
    for (u64 i = 8; i < n / 16; i++) sum += mix16(p + 16 * i, 16 * i - 125);
    return avalanche(sum + mix16(p + n - 16, 119));
}

static Wide tiny128(const u8 *p, u64 n) {
    if (!n) return (Wide){old_avalanche(key(64)), old_avalanche(key(80))};
    if (n < 4) {
        u32 turned = (u32)(reversed(up_to_three(p, n)) >> 32);
        return (Wide){short64(p, n), old_avalanche((u32)(turned << 13 | turned >> 19) ^ short_key(8))};
    }
    if (n <= 8) {
        Wide x = product((half(p) | half(p + n - 4) << 32) ^ key(16), PRIME1 + 4 * n);
        x.high += x.low << 1;
        return (Wide){spread(spread(x.low ^ x.high >> 3, 35) * MIXER, 28), avalanche(x.high)};
    }
    Wide x = product(WORD(p) ^ WORD(p + n - 8) ^ key(32), PRIME1);
    u64 last = WORD(p + n - 8) ^ key(48), high = x.high + last + (u32)last * (SMALL2 - 1);
    x = product((x.low + ((n - 1) << 54)) ^ reversed(high), PRIME2);
    return (Wide){avalanche(x.low), avalanche(x.high + high * PRIME2)};
}

static Wide short128(const u8 *p, u64 n) {
    Wide sum = {n * PRIME1, 0};
    if (n <= 16) return tiny128(p, n);
    if (n <= 128) {
        for (i64 i = (n - 1) / 32; i >= 0; i--) mix32(&sum, p + 16 * i, p + n - 16 * i - 16, 32 * i);
    } else {
        for (u64 i = 0; i < 4; i++) mix32(&sum, p + 32 * i, p + 32 * i + 16, 32 * i);
        sum = (Wide){avalanche(sum.low), avalanche(sum.high)};
        for (u64 i = 4; i < n / 32; i++) mix32(&sum, p + 32 * i, p + 32 * i + 16, 32 * i - 125);
        mix32(&sum, p + n - 16, p + n - 32, 103);
    }
    return (Wide){avalanche(sum.low + sum.high), 0 - avalanche(sum.low * PRIME1 + sum.high * PRIME4 + n * PRIME2)};
}

#ifdef AVX2
AVX2 static void add_stripes_avx2(u64 *lanes, const u8 *p, const u8 *secret, i64 stripes) {
    __m256i sums[2] = {_mm256_loadu_si256((__m256i *)lanes), _mm256_loadu_si256((__m256i *)lanes + 1)};
    for (; stripes--; p += STRIPE, secret += 8)
        for (int i = 0; i < 2; i++) {
            __m256i data = _mm256_loadu_si256((const __m256i *)p + i);
            __m256i keyed = _mm256_xor_si256(data, _mm256_loadu_si256((const __m256i *)secret + i));
            __m256i products = _mm256_mul_epu32(keyed, _mm256_srli_epi64(keyed, 32));
            sums[i] = _mm256_add_epi64(sums[i], _mm256_add_epi64(products, _mm256_shuffle_epi32(data, 0x4E)));
        }
    memcpy(lanes, sums, sizeof sums);
}
#endif

static void add_stripes(u64 *lanes, const u8 *p, const u8 *secret, i64 stripes) {
#ifdef AVX2
    if (has_simd) {
        add_stripes_avx2(lanes, p, secret, stripes);
        return;
    }
#endif
    u64 sums[8];
    memcpy(sums, lanes, sizeof sums);
    for (; stripes--; p += STRIPE, secret += 8)
        for (int i = 0; i < 8; i++) {
            u64 keyed = WORD(p + 8 * i) ^ WORD(secret + 8 * i);
            sums[i] += WORD(p + 8 * (i ^ 1)) + (u32)keyed * (keyed >> 32);
        }
    memcpy(lanes, sums, sizeof sums);
}

void start_digest(Digester *digester) {
    *digester = (Digester){{SMALL3, PRIME1, PRIME2, PRIME3, PRIME4, SMALL2, PRIME5, SMALL1}, 0};
}

void digest_blocks(Digester *digester, const u8 *data, i64 blocks) {
    for (u64 *lanes = digester->lanes; blocks--; data += DIGEST_BLOCK, digester->taken += DIGEST_BLOCK) {
        add_stripes(lanes, data, SECRET, DIGEST_BLOCK / STRIPE);
        for (int i = 0; i < 8; i++) lanes[i] = (spread(lanes[i], 47) ^ WORD(SECRET + 128 + 8 * i)) * SMALL1;
    }
}

static Wide long128(Digester *digester, const u8 *tail, i64 size) {
    u64 total = digester->taken + size, *lanes = digester->lanes, blocks = (size - 1) / DIGEST_BLOCK;
    digest_blocks(digester, tail, blocks);
    add_stripes(lanes, tail + blocks * DIGEST_BLOCK, SECRET, (size - 1) % DIGEST_BLOCK / STRIPE);
    add_stripes(lanes, tail + size - STRIPE, SECRET + 121, 1);
    Wide sum = {total * PRIME1, ~(total * PRIME2)};
    for (int i = 0; i < 8; i += 2) {
        sum.low += folded(lanes[i] ^ WORD(SECRET + 11 + 8 * i), lanes[i + 1] ^ WORD(SECRET + 19 + 8 * i));
        sum.high += folded(lanes[i] ^ WORD(SECRET + 117 + 8 * i), lanes[i + 1] ^ WORD(SECRET + 125 + 8 * i));
    }
    return (Wide){avalanche(sum.low), avalanche(sum.high)};
}

void end_digest(Digester *digester, const u8 *tail, i64 size, u8 *out) {
    Wide digest = size <= LONGEST_SHORT ? short128(tail, size) : long128(digester, tail, size);
    u64 big_endian[2] = {little_endian(reversed(digest.high)), little_endian(reversed(digest.low))};
    memcpy(out, big_endian, DIGEST_BYTES);
}

void digest128(const u8 *data, i64 size, u8 *out) {
    Digester digester;
    start_digest(&digester);
    end_digest(&digester, data, size, out);
}

u64 digest64(const u8 *data, i64 size) {
    Digester digester;
    start_digest(&digester);
    return size <= LONGEST_SHORT ? short64(data, size) : long128(&digester, data, size).low;
}
