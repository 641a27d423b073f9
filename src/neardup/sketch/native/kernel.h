/* The loops over bytes. Only the files in python/ know Python, and nothing else needs the GIL.
 *
 * A batch is one flat buffer plus `bounds`: item i is buffer[bounds[i]:bounds[i + 1]].
 */
#ifndef KERNEL_H
#define KERNEL_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int64_t i64;

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#elif defined(__aarch64__) && !defined(__AARCH64EB__)
#include <arm_neon.h>
#define NEON
#endif

#ifdef _MSC_VER
#include <intrin.h>
static inline int lowest_bit(u64 x) { unsigned long at; _BitScanForward64(&at, x); return (int)at; }
#define prefetch(address) ((void)0)
#define INLINE static __forceinline
#define UNROLLED
#else
#define lowest_bit __builtin_ctzll
#define prefetch __builtin_prefetch
#define UNROLLED _Pragma("GCC unroll 4")
#define INLINE static inline __attribute__((always_inline))
#endif

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define little_endian __builtin_bswap64
#else
#define little_endian(x) (x)
#endif

#define GOLDEN 0x9E3779B97F4A7C15ULL
#define SHINGLE_BASE 0xD1342543DE82EF95ULL
#define EMPTY UINT64_MAX
#define EACH_BYTE(b) (0x0101010101010101ULL * (b))
#define LEAST(a, b) ((a) < (b) ? (a) : (b))
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

INLINE u64 mix(u64 x) {
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL;
    return x ^ (x >> 31);
}

INLINE u64 load_little_endian(const u8 *p) {
    u64 x;
    memcpy(&x, p, 8);
    return little_endian(x);
}

INLINE int count_bits(u64 x) {
    x -= x >> 1 & EACH_BYTE(0x55);
    x = (x & EACH_BYTE(0x33)) + (x >> 2 & EACH_BYTE(0x33));
    return (int)(((x + (x >> 4)) & EACH_BYTE(0x0F)) * EACH_BYTE(1) >> 56);
}

/* ---- Bytes, as regular expressions see them ---- */

INLINE u8 lower(u8 c) { return (u8)(c - 'A') < 26 ? c + 32 : c; }
INLINE int is_digit(u8 c) { return (u8)(c - '0') < 10; }
INLINE int is_letter(u8 c) { return (u8)((c | 32) - 'a') < 26; }
INLINE int is_space(u8 c) { return c == ' ' || (u8)(c - '\t') < 5; }
INLINE int is_blank(u8 c) { return c == ' ' || c == '\t'; }
INLINE int is_line_end(u8 c) { return c == '\n' || c == '\r'; }
INLINE int is_in_word(u8 c) { return c > 127 || is_digit(c) || is_letter(c); }
#define SKIP(p, end, test) do { while ((p) < (end) && (test)) (p)++; } while (0)
typedef struct { const u8 *start, *stop; } Span;

/* What follows a literal at p, or NULL. A NULL goes through, so that calls can be chained. */
INLINE const u8 *after(const u8 *p, const u8 *end, const char *literal) {
    for (; p && *literal; p++, literal++)
        if (p == end || *p != (u8)*literal) return NULL;
    return p;
}

/* What follows the first such literal from p on, or NULL. */
static inline const u8 *after_next(const u8 *p, const u8 *end, const char *literal) {
    for (const u8 *found; p && (p = memchr(p, *literal, end - p)); p++)
        if ((found = after(p, end, literal))) return found;
    return NULL;
}

/* ---- buffers.c ---- */

typedef struct { void *data; i64 room, used; } Buffer;

void *reserve(Buffer *buffer, i64 bytes); /* what it held is lost. NULL when memory has run out */
void *extend(Buffer *buffer, i64 bytes);  /* room after what is used, which is kept */
void release_free_memory(void);

/* ---- processor.c ---- */

extern int has_simd;
const char *use_simd(int wanted);

/* ---- xxh3.c ---- */

enum { DIGEST_BYTES = 16, DIGEST_BLOCK = 1024, DIGEST_TAIL = 256 };
typedef struct { u64 lanes[8]; i64 taken; } Digester;

void start_digest(Digester *digester);
void digest_blocks(Digester *digester, const u8 *data, i64 blocks); /* leave a tail of DIGEST_TAIL or more */
void end_digest(Digester *digester, const u8 *tail, i64 size, u8 *out);
void digest128(const u8 *data, i64 size, u8 *out);
u64 digest64(const u8 *data, i64 size);

/* ---- numbering.c ---- */

typedef struct { u32 *slots; u8 *digests; i64 capacity, count; } Numbering; /* twice as many slots */

i64 find_digest(const Numbering *numbering, const u8 *digest); /* or -1 */
i64 number_digest(Numbering *numbering, const u8 *digest);

/* ---- strings.c ---- */

void gather(const u8 *data, const i64 *starts, const i64 *stops, i64 count, u8 *out);
void sort_strings(const u8 *data, const i64 *bounds, i64 *order, i64 count, i64 *spare);

/* ---- fold.c ---- */

enum { CODE_POINTS = 0x110000 };
typedef struct { u8 bytes[6], length_plus_one, combining_class; } Folded;
typedef enum { ASCII, UTF8, OTHER } Coding; /* the last also for text with an escape character */

Coding coding_of(const u8 *text, i64 size);
void fold(const u8 *text, i64 size, const Folded *table, u8 *out, i64 *read, i64 *written);
void mark_unknown(const u8 *text, i64 size, const Folded *table, u8 *unknown);

/* ---- words.c. `out` may overlap the input, if it starts no later. ---- */

void prepare_words(void);
i64 hash_words(const u8 *text, i64 start, i64 stop, u64 *out, u32 *ends);
i64 word_boundary(const u8 *text, i64 from, i64 size);
i64 shingle(const u64 *words, i64 count, i64 size, u64 *out);
void winnow(const u64 *hashes, i64 count, i64 window, i64 *out);

/* ---- edits.c. `space` has room for twice the most changes, and five more. ---- */

typedef struct { const u64 *a, *b; i64 a_room, b_room, step; } Sides;
typedef struct { long long penalty, drop, assured, most_changes; } Scoring;
typedef struct { long long a_words, b_words, changes, score; } Reach;

Reach reach(const Sides *sides, const Scoring *scoring, i64 enough, i64 *space);
i64 count_changes(const Sides *sides, i64 most, i64 *space);

/* ---- repeats.c. Rows are a position, the word before it and a side. 0 when memory has run out. ---- */

typedef struct { const u64 *at; i64 count; } Words;

int extend_starts(const Words *words, const i64 *rows, i64 count, i64 min_words, Buffer *sizes, Buffer *positions);

/* ---- sets.c ---- */

enum { SPREAD_LIMIT = 1 << 15 };
typedef struct { u64 values[SPREAD_LIMIT]; u32 starts[2 * SPREAD_LIMIT + 1]; } SortSpace;

i64 make_set(u64 *values, i64 count, SortSpace *space, u64 *out);
i64 count_shared(const u64 *a, const u64 *a_end, const u64 *b, const u64 *b_end, i64 needed);

/* ---- minhash.c ---- */

void sketch(const u64 *hashes, i64 count, u64 *slots, u64 width); /* merges into the slots */
i64 count_equal(const u8 *a, const u8 *b, i64 width);
void band_keys(const u16 *signatures, i64 count, i64 width, i64 bands, i64 rows, int wide, void *out);

/* ---- chains.c ---- */

typedef struct { u32 key, next; } Link;
typedef struct { u32 *heads; Link *links; i64 head_count, link_count, bands; } Chains;

void add_to_chains(const Chains *chains, const u32 *keys, i64 number);
int find_in_chains(const Chains *chains, const u32 *keys, Buffer *numbers);

/* ---- comments.c, notices.c, sniff.c and disk.c ---- */

enum { HEAD_BYTES = 8 << 10, LARGEST_FILE = 32 << 20 };
typedef struct { i64 kind, links, size, modified_ns, changed_ns, inode; } Status;

Span next_comment(const u8 *p, const u8 *end);
int blank_notices(u8 *text, i64 size); /* 0 if it leaves that to Python */
int has_plain_name(const u8 *path, i64 length, const char *suffixes);
int has_plain_head(const u8 *head, i64 size, const char *leads);
int read_file(const u8 *path, i64 length, const char *leads, Buffer *into);
i64 list_folder(const u8 *path, i64 length, Buffer *names, Buffer *statuses); /* how many, or -errno */

/* ---- texts.c ---- */

typedef enum { HANDED_BACK, SKETCHED, UNFOLDED, REPEATED } Outcome;

typedef struct {
    i64 shingle_size, slots; /* no slots: no signatures */
    int wants_sets;
    const char *suffixes, *leads; /* of the files that have readers. No leads: all text is taken as it is */
    const Folded *table;
    u8 *unknown; /* a flag for each code point that the table turned out to lack */
    int in_memory; /* each path is the text itself */
    const u8 *languages; /* for source code, as code_files.c says */
    ptrdiff_t languages_size;
} Recipe;

typedef struct { Buffer raw, folded; u8 *bytes; i64 size; const void *grammar; } Text;
typedef struct { Text text; Buffer ends, numbers; i64 words, shingles; } Numbered;

/* One thread's memory. It lasts from call to call, since fresh pages cost more than the work on them. */
typedef struct {
    Numbered files[2];
    Buffer words, shingles, slots, sorting, sets, keys, table, hashes, places, flags, bits, bounds;
} Workspace;

typedef struct {
    i64 outcome, size, head, length, set_length, repeats, offset, line, key_length;
    u8 digest[DIGEST_BYTES], content[DIGEST_BYTES];
} Sketched;

void free_workspace(Workspace *space);
int load_file(const Recipe *recipe, const u8 *path, i64 length, Text *text);
Outcome prepare_file(const Recipe *recipe, Text *text);
Outcome fold_text(const Recipe *recipe, Text *text);
Outcome sketch_text(Workspace *space, const Recipe *recipe, const Text *text, Sketched *out, u16 *signature);
Outcome sketch_file(Workspace *space, const Recipe *recipe, const Numbering *seen, const u8 *path, i64 length,
                    Sketched *out, u16 *signature);

/* ---- code_files.c. code.h has the rest of the tokenizer. ---- */

int are_languages(const u8 *languages, i64 size);
int choose_grammar(const u8 *languages, const u8 *path, i64 length, Text *text); /* 0 if it leaves that to Python */
Outcome tokenize_text(Text *text, Coding coding);

/* ---- compare.c ---- */

typedef struct {
    const u8 *paths, *digests;
    const i64 *bounds, *lengths;
    i64 first, stop; /* its files */
    const i64 *a, *b;
    i64 pairs;
} Group;

void compare_group(Workspace *space, const Recipe *recipe, const Group *group, double *similarities);

/* ---- mail.c ---- */

i64 header_fields(const u8 *data, i64 size, const Span *names, int count, Span *values);
i64 strip_tags(const u8 *html, i64 size, const Span *inline_tags, int count, u8 *out);

/* ---- json.c and rows.c ---- */

enum { MOST_FIELDS = 16 };
typedef struct { Span names[MOST_FIELDS + 1]; int compared, count; } Fields; /* the id's, if any, comes last */

int find_fields(Span row, const Fields *fields, Span *values);
u8 *unescape(Span string, u8 *out);
typedef struct { i64 line_start, start, stop, line_stop; } RowPlace;
i64 place_rows(const u8 *data, i64 size, RowPlace *out, i64 room);
void count_rows(const u8 *data, i64 size, i64 *lines, i64 *rows);
void sketch_rows(Workspace *space, const Recipe *recipe, const Fields *fields, const u8 *data, i64 size,
                 Sketched *out, u16 *signatures, i64 room);

#endif
