/* Runs the kernel on some bytes, without Python: as a program, or as a libFuzzer target. */
#include "code.h"
#include <stdio.h>
#include <unistd.h>

enum { SLOTS = 64 };

static Folded table[CODE_POINTS];
static u8 unknown[CODE_POINTS];
static const Recipe RECIPE = {5, SLOTS, 1, ".md\n", "<p_\n{~\"cells\"\n", table, unknown, 0};

/* Text to its shingle set and slots. Buffers are no larger than the wrappers demand. */
static i64 run(const u8 *text, i64 size, u64 **set, u64 *slots) {
    static SortSpace sorting;
    u64 *hashes = *set = malloc((size / 2 + 2) * sizeof *hashes);
    i64 count = shingle(hashes, hash_words(text, 0, size, hashes, NULL), 5, hashes);
    memset(slots, 0xFF, SLOTS * sizeof *slots);
    sketch(hashes, count, slots, SLOTS);
    return make_set(hashes, count, &sorting, hashes);
}

#ifdef FUZZING
#define CHECK(claim) if (!(claim)) abort()

static void try_arrays(const u8 *text, i64 size) {
    static SortSpace sorting;
    u64 *plain, *quick, slots[2][SLOTS];
    u8 digests[2][DIGEST_BYTES];
    use_simd(0);
    i64 count = run(text, size, &plain, slots[0]), read, written, raw = size / 8;
    digest128(text, size, digests[0]), digest64(text, size);
    use_simd(1);
    digest128(text, size, digests[1]);
    CHECK(run(text, size, &quick, slots[1]) == count && !memcmp(slots[0], slots[1], sizeof *slots));
    CHECK(!memcmp(digests[0], digests[1], DIGEST_BYTES));
    CHECK(count_shared(plain, plain + count, quick, quick + count, count) == count);

    /* The bytes themselves as hashes, which are not spread evenly. */
    i64 window = size % 9 + 1, *chosen = malloc((raw >= window ? raw - window + 1 : 0) * sizeof *chosen);
    memcpy(quick, text, 8 * raw);
    winnow(quick, raw, window, chosen);
    for (i64 i = make_set(quick, raw, &sorting, quick); i > 1; i--) CHECK(quick[i - 2] < quick[i - 1]);

    u8 *folded = malloc(3 * size + 8);
    fold(text, size, table, folded, &read, &written);
    free(plain), free(quick), free(chosen), free(folded);
}

/* The bytes as strings, which are sorted and numbered, and as signatures. */
static void try_columns(const u8 *text, i64 size) {
    enum { MOST = 64 };
    i64 bounds[MOST + 1] = {0}, order[MOST], spare[MOST / 2], count = 0;
    u32 slots[2 * MOST] = {0};
    u8 digests[MOST][DIGEST_BYTES], digest[DIGEST_BYTES];
    Numbering numbering = {slots, *digests, MOST, 0};
    for (; count < MOST && bounds[count] + 4 <= size; order[count] = count, count++) {
        bounds[count + 1] = bounds[count] + text[bounds[count]] % 4 + 1;
        digest128(text + bounds[count], bounds[count + 1] - bounds[count], digest);
        i64 number = number_digest(&numbering, digest);
        CHECK(find_digest(&numbering, digest) == number);
    }
    sort_strings(text, bounds, order, count, spare);
    for (i64 i = 1; i < count; i++) CHECK(text[bounds[order[i - 1]]] <= text[bounds[order[i]]]);
    u8 *copy = malloc(bounds[count] + 1);
    u64 keys[4 * MOST / 10];
    gather(text, bounds, bounds + 1, count, copy);
    CHECK(!memcmp(copy, text, bounds[count]));
    band_keys((u16 *)copy, bounds[count] / 10, 5, 2, 2, 0, keys);
    band_keys((u16 *)copy, bounds[count] / 20, 5, 2, 2, 1, keys);
    u32 heads[3] = {0}, *own = (u32 *)copy;
    Chains chains = {heads, malloc(bounds[count] / 8 * 2 * sizeof(Link) + 1), 3, bounds[count] / 8 * 2, 2};
    Buffer found = {0};
    for (i64 i = 0; i < bounds[count] / 8; i++) {
        add_to_chains(&chains, own + 2 * i, i);
        CHECK(reserve(&found, 0) && find_in_chains(&chains, own + 2 * i, &found) && *(u32 *)found.data == i);
    }
    free(found.data), free(chains.links);
    free(copy);
}

/* A workspace's buffers have room to spare, so the parsers also get bytes that end where their memory does. */
static void try_parsers(Workspace *space, const u8 *text, i64 size) {
    static const u8 NAMES[] = "tk";
    Fields fields = {{{NAMES, NAMES + 1}, {NAMES + 1, NAMES + 2}}, 1, 1 + size % 2};
    u8 *copy = memcpy(malloc(size), text, size);
    has_plain_name(text, size, RECIPE.suffixes), has_plain_head(text, size, RECIPE.leads);
    coding_of(text, size), mark_unknown(text, size, table, unknown), blank_notices(copy, size);
    i64 lines, rows;
    count_rows(text, size, &lines, &rows);
    RowPlace *places = malloc(rows * sizeof *places);
    CHECK(place_rows(text, size, places, rows) == rows && (!rows || places[rows - 1].line_stop <= size));
    free(places);
    Sketched *out = malloc(rows * sizeof *out);
    u16 *signatures = malloc(rows * SLOTS * sizeof *signatures);
    sketch_rows(space, &RECIPE, &fields, text, size, out, signatures, rows);
    free(copy), free(out), free(signatures);
}

/* In one of the grammars that scripts/fuzz wrote. The tokens must be in order, and within the source. */
static void try_code(const u8 *text, i64 size) {
    static Grammar grammars[16];
    static i64 count;
    if (!count) {
        FILE *file = fopen("grammars", "rb");
        CHECK(file && (count = fread(grammars, sizeof *grammars, 16, file)) && !fclose(file));
    }
    Tokenized found;
    CHECK(is_grammar(grammars + size % count, sizeof *grammars) && tokenize(grammars + size % count, text, size, &found));
    for (const Token *token = found.tokens; token < found.tokens + found.count; token++)
        CHECK(token[-1].stop <= token->start && token->start < token->stop && token->stop <= size);
    free_tokenized(&found);
}

enum { MOST_WORDS = 96 };

static i64 changes_by_table(const Sides *sides, i64 a_words, i64 b_words) {
    i64 row[MOST_WORDS + 1] = {0};
    for (i64 x = 0; x < a_words; x++)
        for (i64 y = 0, corner = 0; y < b_words; y++) {
            i64 above = row[y + 1], is_match = sides->a[x * sides->step] == sides->b[y * sides->step];
            row[y + 1] = is_match ? corner + 1 : above > row[y] ? above : row[y];
            corner = above;
        }
    return a_words + b_words - 2 * row[b_words];
}

/* Two parts of the words are lined up, onwards or back, and judged by the table of common subsequences. */
static void try_edits(const u64 *words, i64 count, const u8 *choices) {
    i64 cut = choices[0] % (count - 1) + 1, most = choices[1] % MOST_WORDS, is_back = choices[2] & 1;
    i64 *space = malloc((2 * most + 5) * sizeof *space);
    Sides sides = {words + is_back * (cut - 1), words + (is_back ? count - 1 : cut), cut, count - cut, 1 - 2 * is_back};
    i64 changes = changes_by_table(&sides, sides.a_room, sides.b_room);
    CHECK(count_changes(&sides, most, space) == (changes <= most ? changes : -1));
    Reach best = reach(&sides, &(Scoring){choices[2] / 2 % 8, choices[3] % 64, choices[4], most}, INT64_MAX, space);
    CHECK(best.a_words <= sides.a_room && best.b_words <= sides.b_room && best.changes <= most);
    CHECK(best.changes >= changes_by_table(&sides, best.a_words, best.b_words));
    free(space);
}

/* From each place of the second word. All places of a passage must hold the same words. */
static void try_repeats(const u64 *words, i64 count, const u8 *choices) {
    i64 rows[3 * MOST_WORDS], starts = 0, min_words = choices[0] % 8 + 1;
    Buffer sizes = {0}, positions = {0};
    for (i64 at = 1; at < count; at++)
        if (words[at] == words[1])
            memcpy(rows + 3 * starts++, (i64[]){at, words[at - 1], at / (choices[1] + 1)}, 3 * sizeof *rows);
    CHECK(extend_starts(&(Words){words, count}, rows, starts, min_words, &sizes, &positions));
    const i64 *size = sizes.data, *place = positions.data;
    for (i64 left = sizes.used / 16; left--; place += size[1], size += 2)
        for (i64 i = 0; i < size[1]; i++)
            CHECK(size[0] >= min_words && !memcmp(words + place[0], words + place[i], size[0] * sizeof *words));
    free(sizes.data), free(positions.data);
}

/* Five bytes choose the settings. The next are words of four kinds, and one of its own ends them, as in a corpus. */
static void try_passages(const u8 *text, i64 size) {
    i64 count = LEAST(size - 5, MOST_WORDS);
    if (count < 2) return;
    u64 *words = malloc(count * sizeof *words);
    for (i64 i = 0; i < count; i++) words[i] = i + 1 < count ? text[5 + i] % 4 : 4;
    try_edits(words, count, text), try_repeats(words, count, text);
    free(words);
}

/* Three files that overlap. The group's similarities must be those of their sorted sets. */
static void try_files(Workspace *space, const u8 *text, i64 size) {
    static const i64 a[] = {0, 0, 1}, b[] = {1, 2, 2};
    static u32 no_slots[2];
    char paths[3 * 32];
    u8 digests[3][DIGEST_BYTES];
    i64 bounds[4] = {0}, lengths[3], starts[4] = {0};
    Sketched files[3] = {0};
    Numbering nothing = {no_slots, *digests, 1, 0};
    double found[3] = {-1, -1, -1}, expected[3] = {-1, -1, -1};
    space->sets.used = 0;
    for (int i = 0; i < 3; i++) {
        u16 signature[SLOTS];
        bounds[i + 1] = bounds[i] + sprintf(paths + bounds[i], "fuzzed-%d-%d", getpid(), i);
        remove(paths + bounds[i]); /* some file systems flush a file that is overwritten */
        FILE *file = fopen(paths + bounds[i], "wb");
        fwrite(text, 1, size * i / 3, file), fwrite(text + size / 2, 1, size - size / 2, file), fclose(file);
        sketch_file(space, &RECIPE, &nothing, (u8 *)paths + bounds[i], bounds[i + 1] - bounds[i], files + i, signature);
        memcpy(digests[i], files[i].digest, DIGEST_BYTES);
        starts[i + 1] = starts[i] + files[i].set_length, lengths[i] = 1;
    }
    for (int i = 0; i < 3; i++) {
        const u64 *sets = space->sets.data;
        i64 x = files[a[i]].set_length, y = files[b[i]].set_length;
        if (!x || !y) continue;
        i64 shared = count_shared(sets + starts[a[i]], sets + starts[a[i]] + x,
                                  sets + starts[b[i]], sets + starts[b[i]] + y, 0);
        expected[i] = (double)shared / (x + y - shared);
    }
    compare_group(space, &RECIPE, &(Group){(u8 *)paths, *digests, bounds, lengths, 0, 3, a, b, 3}, found);
    CHECK(!memcmp(found, expected, sizeof found));
    Buffer names = {0}, statuses = {0};
    CHECK(list_folder((const u8 *)".", 1, &names, &statuses) >= 3);
    free(names.data), free(statuses.data);
}

int LLVMFuzzerTestOneInput(const u8 *text, size_t size) {
    if (!table[0x81].length_plus_one)
        for (int code = 0x80; code < CODE_POINTS; code++) table[code] = (Folded){"ab def", code % 8, code % 3};
    Workspace *space = calloc(1, sizeof *space);
    try_arrays(text, size), try_columns(text, size), try_parsers(space, text, size), try_files(space, text, size);
    try_code(text, size), try_passages(text, size);
    free_workspace(space);
    return 0;
}
#else
/* Writes what it makes of the bytes in a file; and then of the file itself, if it is plain. */
int main(int count, char **arguments) {
    static u8 text[1 << 20];
    static u32 no_slots[2];
    u64 *set, slots[SLOTS];
    u16 signature[SLOTS] = {0};
    Sketched file = {0};
    puts(use_simd(1));
    i64 members = run(text, fread(text, 1, sizeof text, fopen(arguments[1], "rb")), &set, slots);
    fwrite(slots, sizeof *slots, SLOTS, stdout);
    fwrite(set, sizeof *set, members, stdout);
    Numbering nothing = {no_slots, text, 1, 0};
    const u8 *path = (u8 *)arguments[1];
    Workspace *space = calloc(1, sizeof *space);
    if (sketch_file(space, &RECIPE, &nothing, path, strlen(arguments[1]), &file, signature) == SKETCHED) {
        fwrite(file.digest, 1, DIGEST_BYTES, stdout), fwrite(file.content, 1, DIGEST_BYTES, stdout);
        fwrite(signature, sizeof *signature, SLOTS, stdout);
    }
    return 0;
}
#endif
