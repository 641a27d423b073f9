/* The hot loops. twin.py defines what each computes, and gives the same bits.
 *
 * A batch is one flat buffer plus `bounds`: item i is buffer[bounds[i]:bounds[i + 1]].
 * Python allocates every buffer. The wrappers at the bottom check sizes and release the GIL.
 */
#ifndef WITHOUT_PYTHON /* the loops alone, for a test on another processor */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#endif
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef uint8_t u8;
typedef uint64_t u64;
typedef int64_t i64;

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define AVX2 __attribute__((target("avx2,bmi,popcnt")))
#elif defined(__aarch64__) && !defined(__AARCH64EB__)
#include <arm_neon.h>
#define NEON
#endif

#ifdef _MSC_VER
#include <intrin.h>
static inline int lowest_bit(u64 x) { unsigned long at; _BitScanForward64(&at, x); return (int)at; }
#else
#define lowest_bit __builtin_ctzll
#endif

#define GOLDEN 0x9E3779B97F4A7C15ULL
#define SHINGLE_BASE 0xD1342543DE82EF95ULL
#define EMPTY UINT64_MAX
#define VALUE_BITS 48
#define EACH_BYTE(b) (0x0101010101010101ULL * (b))

static inline u64 mix(u64 x) {
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL;
    return x ^ (x >> 31);
}

static inline u64 load_little_endian(const u8 *p) {
    u64 x;
    memcpy(&x, p, 8);
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    x = __builtin_bswap64(x);
#endif
    return x;
}

/* ---- Folding: see folding.py, which fills the table ---- */

typedef struct { u8 bytes[6], length_plus_one, combining_class; } Folded;

/* The width of the well-formed UTF-8 sequence at p, or 0. Surrogates are never in the table. */
static inline int decode(const u8 *p, i64 left, uint32_t *code) {
    if (*p < 0xC2 || left < 2 || (p[1] & 0xC0) != 0x80) return 0;
    *code = (*p & 0x1F) << 6 | (p[1] & 0x3F);
    if (*p < 0xE0) return 2;
    if (left < 3 || (p[2] & 0xC0) != 0x80) return 0;
    *code = *code << 6 | (p[2] & 0x3F);
    if (*p < 0xF0) return *code < 0x800 ? 0 : 3;
    if (*p > 0xF4 || left < 4 || (p[3] & 0xC0) != 0x80) return 0;
    *code = (*code & 0x7FFF) << 6 | (p[3] & 0x3F);
    return *code < 0x10000 || *code > 0x10FFFF ? 0 : 4;
}

/* Stops at the start of the first combining sequence that the table cannot settle. */
static void fold(const u8 *text, i64 size, const Folded *table, u8 *out, i64 *read, i64 *written) {
    i64 from = 0, to = 0, safe_from = 0, safe_to = 0;
    u8 last_class = 0;
    while (from < size) {
        if (text[from] < 0x80) {
            for (; from + 9 <= size && !(load_little_endian(text + from + 1) & EACH_BYTE(0x80)); from += 8, to += 8)
                memcpy(out + to, text + from, 8);
            safe_from = from, safe_to = to, last_class = 0;
            out[to++] = text[from++];
            continue;
        }
        uint32_t code;
        int width = decode(text + from, size - from, &code);
        if (!width || !table[code].length_plus_one) break;
        u8 combining_class = table[code].combining_class;
        if (!combining_class) safe_from = from, safe_to = to;
        else if (combining_class < last_class) break;
        last_class = combining_class;
        memcpy(out + to, &table[code], 8);
        to += table[code].length_plus_one - 1;
        from += width;
    }
    *read = from < size ? safe_from : from;
    *written = from < size ? safe_to : to;
}

/* ---- Words ---- */

/* One bit for each of 64 bytes: is it an ASCII letter or digit, or above ASCII? */
static u64 word_bytes_portable(const u8 *p) {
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

AVX2 static u64 word_bytes_avx2(const u8 *p) {
    u64 mask = 0;
    for (int i = 0; i < 64; i += 32) {
        __m256i x = _mm256_loadu_si256((const __m256i *)(p + i));
        __m256i letter = within(_mm256_or_si256(x, _mm256_set1_epi8(0x20)), 'a', 'z');
        __m256i word = _mm256_or_si256(x, _mm256_or_si256(letter, within(x, '0', '9')));
        mask |= (u64)(uint32_t)_mm256_movemask_epi8(word) << i;
    }
    return mask;
}
#endif

#ifdef NEON
/* NEON cannot gather a bit from each byte, so each byte keeps its own bit, and neighbours are added up. */
static u64 word_bytes_neon(const u8 *p) {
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

static u64 (*word_bytes)(const u8 *) = word_bytes_portable;

/* Digits already have the 0x20 bit, so setting it in every ASCII byte changes only capitals. */
static inline u64 lower_case(u64 x) { return x | (~x & EACH_BYTE(0x80)) >> 2; }

static inline u64 hash_word(const u8 *word, i64 length, const u8 *end) {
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
static i64 hash_words(const u8 *text, i64 size, u64 *out) {
    enum { STRETCH = 2048 };
    i64 edges[STRETCH + 1], words = 0, found = 0;
    u64 inside = 0;
    for (i64 at = 0; at <= size;) {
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
        for (i64 i = 0; i + 1 < found; i += 2)
            out[words++] = hash_word(text + edges[i], edges[i + 1] - edges[i], text + size);
        if (found & 1) edges[0] = edges[found - 1];
        found &= 1;
    }
    return words;
}

/* ---- Shingles and sets. `out` may overlap the input, if it starts no later. ---- */

static i64 shingle(const u64 *words, i64 count, i64 size, u64 *out) {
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
static void winnow(const u64 *hashes, i64 count, i64 window, i64 *out) {
    for (i64 start = 0, least = -1; start + window <= count; start++) {
        i64 next = start + window - 1;
        if (least < start) least = next = start;
        for (; next < start + window; next++) least = hashes[next] <= hashes[least] ? next : least;
        out[start] = least;
    }
}

enum { NEAR = 24, SPREAD_LIMIT = 1 << 15 };
typedef struct { u64 values[SPREAD_LIMIT]; uint32_t starts[2 * SPREAD_LIMIT + 1]; } Scratch;

/* Brings each value to within a few dozen places of its own. Hashes are evenly spread, so one
 * pass into about as many buckets as values does it, several times faster than a comparison sort. */
static void nearly_sort(u64 *values, i64 count, Scratch *scratch) {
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
        nearly_sort(values, lower, scratch);
        nearly_sort(values + lower, count - lower, scratch);
        return;
    }
    int shift = 0;
    while ((high - low) >> shift >= 2 * (u64)count) shift++;
#define BUCKET(value) (((value) - low) >> shift)
    uint32_t *starts = scratch->starts, buckets = (uint32_t)BUCKET(high) + 1, total = 0;
    memset(starts, 0, buckets * sizeof *starts);
    for (i64 i = 0; i < count; i++) starts[BUCKET(values[i])]++;
    for (uint32_t i = 0; i < buckets; i++) starts[i] = total += starts[i];
    for (i64 i = 0; i < count; i++) scratch->values[--starts[BUCKET(values[i])]] = values[i];
    memcpy(values, scratch->values, count * sizeof *values);
    for (i64 i = 0, end; i + NEAR / 2 < count; i = end) { /* buckets that are still too full */
        for (end = i + NEAR / 2; end < count && BUCKET(values[end]) == BUCKET(values[i]);) end++;
        nearly_sort(values + i, end - i, scratch);
    }
}

static i64 make_set(u64 *values, i64 count, Scratch *scratch, u64 *out) {
    nearly_sort(values, count, scratch);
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

static i64 (*count_shared)(const u64 *, const u64 *, const u64 *, const u64 *) = count_shared_portable;

/* ---- Signatures ---- */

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

static void sketch(const u64 *hashes, i64 count, u64 *slots, u64 width) {
    u64 *thinned = NULL, first_empty = 0;
    memset(slots, 0xFF, width * sizeof *slots);
    for (u64 round = 0; count && first_empty < width; round++) {
        u64 salt = (round + 1) * GOLDEN;
        /* Many hashes that leave slots empty are mostly repeats: do not pay for them every round. */
        if (round && count > 4096 && (thinned || (thinned = malloc(count * sizeof *thinned)))) {
            count = thin_out(hashes, count, salt, thinned);
            hashes = thinned;
        }
        for (i64 i = 0; i < count; i++) {
            u64 hash = mix(hashes[i] + salt);
            u64 slot = round < width ? (hash >> 32) * width >> 32 : round - width;
            u64 value = round << VALUE_BITS | (hash & EMPTY >> (64 - VALUE_BITS));
            slots[slot] = value < slots[slot] ? value : slots[slot];
        }
        while (first_empty < width && slots[first_empty] != EMPTY) first_empty++;
    }
    free(thinned);
}

static i64 count_equal(const u8 *a, const u8 *b, i64 width) {
    uint16_t equal = 0;
    for (i64 i = 0; i < width; i++) equal += a[i] == b[i];
    return equal;
}

/* Chooses this processor's own instructions, or plain C, and returns the name of the choice. */
static const char *use_simd(int wanted) {
    word_bytes = word_bytes_portable, count_shared = count_shared_portable;
#ifdef AVX2
    if (wanted && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi"))
        return word_bytes = word_bytes_avx2, count_shared = count_shared_avx2, "AVX2";
#elif defined(NEON)
    if (wanted) return word_bytes = word_bytes_neon, "NEON";
#endif
    return "portable";
}

/* ---- Python wrappers ---- */
#ifndef WITHOUT_PYTHON

#define ITEMS(view) ((view).len / 8)

static int bounds_fit(const Py_buffer *view, i64 limit) {
    const i64 *bounds = view->buf;
    if (ITEMS(*view) < 1 || bounds[0] != 0) return 0;
    for (i64 i = 1; i < ITEMS(*view); i++)
        if (bounds[i] < bounds[i - 1] || bounds[i] > limit) return 0;
    return 1;
}

/* Releases the buffers, and turns a failed check into an exception. */
static PyObject *finish(int fits, Py_buffer *views, int count) {
    while (count--) PyBuffer_Release(&views[count]);
    if (fits) Py_RETURN_NONE;
    PyErr_SetString(PyExc_ValueError, "the buffers and bounds do not fit each other");
    return NULL;
}

/* Runs `produce` on each item [start, start + length), and rewrites the bounds for its output. */
#define REWRITE_ITEMS(view, produce)                               \
    Py_BEGIN_ALLOW_THREADS                                         \
    i64 *bounds = (view).buf, start = 0;                           \
    for (i64 i = 1; i < ITEMS(view); i++) {                        \
        i64 length = bounds[i] - start, written = bounds[i - 1];   \
        bounds[i] = written + (produce);                           \
        start += length;                                           \
    }                                                              \
    Py_END_ALLOW_THREADS

static PyObject *py_fold(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* text, table, out */
    i64 read = 0, written = 0;
    if (!PyArg_ParseTuple(args, "y*y*w*", &v[0], &v[1], &v[2])) return NULL;
    int fits = ITEMS(v[1]) == 0x110000 && v[2].len >= 3 * v[0].len + 8;
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        fold(v[0].buf, v[0].len, v[1].buf, v[2].buf, &read, &written);
        Py_END_ALLOW_THREADS
    }
    PyObject *none = finish(fits, v, 3);
    Py_XDECREF(none);
    return none ? Py_BuildValue("LL", (long long)read, (long long)written) : NULL;
}

static PyObject *py_hash_words(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* text, bounds, out */
    if (!PyArg_ParseTuple(args, "y*w*w*", &v[0], &v[1], &v[2])) return NULL;
    int fits = bounds_fit(&v[1], v[0].len) && ITEMS(v[2]) >= v[0].len / 2 + ITEMS(v[1]);
    if (fits) { REWRITE_ITEMS(v[1], hash_words((u8 *)v[0].buf + start, length, (u64 *)v[2].buf + written)) }
    return finish(fits, v, 3);
}

static PyObject *py_shingle(PyObject *self, PyObject *args) {
    Py_buffer v[2]; /* hashes, bounds */
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "w*w*n", &v[0], &v[1], &size)) return NULL;
    u64 *hashes = v[0].buf;
    int fits = bounds_fit(&v[1], ITEMS(v[0])) && size > 0;
    if (fits) { REWRITE_ITEMS(v[1], shingle(hashes + start, length, size, hashes + written)) }
    return finish(fits, v, 2);
}

static PyObject *py_winnow(PyObject *self, PyObject *args) {
    Py_buffer v[2]; /* hashes, out */
    Py_ssize_t window;
    if (!PyArg_ParseTuple(args, "y*nw*", &v[0], &window, &v[1])) return NULL;
    int fits = window > 0 && ITEMS(v[1]) > ITEMS(v[0]) - window;
    Py_BEGIN_ALLOW_THREADS
    if (fits) winnow(v[0].buf, ITEMS(v[0]), window, v[1].buf);
    Py_END_ALLOW_THREADS
    return finish(fits, v, 2);
}

static PyObject *py_make_sets(PyObject *self, PyObject *args) {
    Py_buffer v[2]; /* hashes, bounds */
    Scratch *scratch = malloc(sizeof *scratch);
    if (!scratch) return PyErr_NoMemory();
    if (!PyArg_ParseTuple(args, "w*w*", &v[0], &v[1])) return free(scratch), NULL;
    u64 *hashes = v[0].buf;
    int fits = bounds_fit(&v[1], ITEMS(v[0]));
    if (fits) { REWRITE_ITEMS(v[1], make_set(hashes + start, length, scratch, hashes + written)) }
    free(scratch);
    return finish(fits, v, 2);
}

static PyObject *py_sketch(PyObject *self, PyObject *args) {
    Py_buffer v[3]; /* hashes, bounds, out */
    Py_ssize_t width;
    if (!PyArg_ParseTuple(args, "y*y*nw*", &v[0], &v[1], &width, &v[2])) return NULL;
    const i64 *bounds = v[1].buf, items = ITEMS(v[1]) - 1;
    int fits = bounds_fit(&v[1], ITEMS(v[0])) && width > 0 && width < 1 << 15 && ITEMS(v[2]) == items * width;
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 0; fits && i < items; i++)
        sketch((u64 *)v[0].buf + bounds[i], bounds[i + 1] - bounds[i], (u64 *)v[2].buf + i * width, width);
    Py_END_ALLOW_THREADS
    return finish(fits, v, 3);
}

static PyObject *py_count_shared(PyObject *self, PyObject *args) {
    Py_buffer v[5]; /* hashes, bounds, a, b, out */
    if (!PyArg_ParseTuple(args, "y*y*y*y*w*", &v[0], &v[1], &v[2], &v[3], &v[4])) return NULL;
    const u64 *hashes = v[0].buf, *bounds = v[1].buf, *a = v[2].buf, *b = v[3].buf, limit = ITEMS(v[0]);
    int fits = ITEMS(v[1]) > 0 && v[2].len == v[4].len && v[3].len == v[4].len;
    u64 sets = ITEMS(v[1]) - 1;
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 0; fits && i < ITEMS(v[4]); i++) {
        if (!(fits = a[i] < sets && b[i] < sets)) break;
        const u64 *x = bounds + a[i], *y = bounds + b[i];
        if (!(fits = x[0] <= x[1] && x[1] <= limit && y[0] <= y[1] && y[1] <= limit)) break;
        ((i64 *)v[4].buf)[i] = count_shared(hashes + x[0], hashes + x[1], hashes + y[0], hashes + y[1]);
    }
    Py_END_ALLOW_THREADS
    return finish(fits, v, 5);
}

static PyObject *py_count_equal(PyObject *self, PyObject *args) {
    Py_buffer v[4]; /* rows, a, b, out */
    Py_ssize_t width;
    if (!PyArg_ParseTuple(args, "y*ny*y*w*", &v[0], &width, &v[1], &v[2], &v[3])) return NULL;
    const u8 *rows = v[0].buf;
    const u64 *a = v[1].buf, *b = v[2].buf;
    int fits = width > 0 && width < 1 << 15 && v[1].len == v[3].len && v[2].len == v[3].len;
    u64 count = fits ? v[0].len / width : 0;
    Py_BEGIN_ALLOW_THREADS
    for (i64 i = 0; fits && i < ITEMS(v[3]); i++)
        if ((fits = a[i] < count && b[i] < count))
            ((i64 *)v[3].buf)[i] = count_equal(rows + a[i] * width, rows + b[i] * width, width);
    Py_END_ALLOW_THREADS
    return finish(fits, v, 4);
}

static PyObject *py_use_simd(PyObject *self, PyObject *wanted) {
    return PyUnicode_FromString(use_simd(wanted == Py_True));
}

static PyMethodDef methods[] = {
    {"fold", py_fold, METH_VARARGS, NULL},
    {"hash_words", py_hash_words, METH_VARARGS, NULL},
    {"shingle", py_shingle, METH_VARARGS, NULL},
    {"winnow", py_winnow, METH_VARARGS, NULL},
    {"make_sets", py_make_sets, METH_VARARGS, NULL},
    {"sketch", py_sketch, METH_VARARGS, NULL},
    {"count_shared", py_count_shared, METH_VARARGS, NULL},
    {"count_equal", py_count_equal, METH_VARARGS, NULL},
    {"use_simd", py_use_simd, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModuleDef_Init(&module); }
#endif
