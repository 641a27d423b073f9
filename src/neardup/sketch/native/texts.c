/* A plain file, from its path to its digests and signature. Python's readers give the same bits. */
#include "kernel.h"

enum { SLICE = 32 << 10 }; /* of a text, so that its hashes stay in the processor's cache */

void free_workspace(Workspace *space) {
    for (Numbered *file = space->files; file < space->files + 2; file++)
        free(file->text.raw.data), free(file->text.folded.data), free(file->ends.data), free(file->numbers.data);
    Buffer rest[] = {space->words, space->shingles, space->slots, space->sorting, space->sets, space->keys,
                     space->table, space->hashes, space->places, space->flags, space->bits, space->bounds};
    for (size_t i = 0; i < sizeof rest / sizeof *rest; i++) free(rest[i].data);
    free(space);
}

static int copy_text(const u8 *bytes, i64 size, Buffer *into) {
    return size <= LARGEST_FILE && reserve(into, size) && memcpy(into->data, bytes, into->used = size);
}

int load_file(const Recipe *recipe, const u8 *path, i64 length, Text *text) {
    if (*recipe->leads && !has_plain_name(path, length, recipe->suffixes)) return 0;
    text->grammar = NULL;
    if (recipe->languages_size && !choose_grammar(recipe->languages, path, length, text)) return 0;
    if (!(recipe->in_memory ? copy_text(path, length, &text->raw) : read_file(path, length, recipe->leads, &text->raw)))
        return 0;
    text->bytes = text->raw.data, text->size = text->raw.used;
    return 1;
}

Outcome fold_text(const Recipe *recipe, Text *text) {
    u8 *folded = reserve(&text->folded, 3 * text->size + 8);
    i64 read, written;
    if (!folded) return HANDED_BACK;
    fold(text->bytes, text->size, recipe->table, folded, &read, &written);
    if (read < text->size) {
        mark_unknown(text->bytes + read, text->size - read, recipe->table, recipe->unknown);
        return UNFOLDED;
    }
    text->bytes = folded, text->size = written;
    return SKETCHED;
}

/* A file's bytes to its folded text. */
Outcome prepare_file(const Recipe *recipe, Text *text) {
    if (after(text->bytes, text->bytes + text->size, BYTE_ORDER_MARK)) text->bytes += 3, text->size -= 3;
    Coding coding = coding_of(text->bytes, text->size);
    if (coding != OTHER && text->grammar) return tokenize_text(text, coding);
    if (coding == OTHER || (*recipe->leads && !blank_notices(text->bytes, text->size))) return HANDED_BACK;
    return coding == ASCII ? SKETCHED : fold_text(recipe, text);
}

static int add_to_set(Workspace *space, const u64 *shingles, i64 before, i64 count) {
    space->sets.used += 8 * before; /* so that those of earlier slices are kept */
    u64 *room = extend(&space->sets, 8 * count);
    space->sets.used -= 8 * before;
    return room && memcpy(room, shingles, 8 * count);
}

static int close_set(Workspace *space, Sketched *out) {
    u64 *set = extend(&space->sets, 0);
    SortSpace *sorting = reserve(&space->sorting, sizeof *sorting);
    if (!set || !sorting) return 0;
    out->set_length = make_set(set, out->length, sorting, set);
    space->sets.used += 8 * out->set_length;
    return 1;
}

Outcome sketch_text(Workspace *space, const Recipe *recipe, const Text *text, Sketched *out, u16 *signature) {
    i64 most = SLICE / 2 + 2 + recipe->shingle_size, held = 0, undigested = 0;
    u64 *words = reserve(&space->words, 8 * most), *slots = reserve(&space->slots, 8 * recipe->slots);
    u64 *shingles = reserve(&space->shingles, 8 * most + DIGEST_BLOCK + DIGEST_TAIL);
    if (!words || !slots || !shingles) return HANDED_BACK;
    Digester digester;
    start_digest(&digester);
    memset(slots, 0xFF, 8 * recipe->slots);
    out->length = 0;
    for (i64 at = 0, stop; at < text->size; at = stop) {
        stop = word_boundary(text->bytes, at + SLICE, text->size);
        held += hash_words(text->bytes, at, stop, words + held, NULL);
        if (held < recipe->shingle_size && (stop < text->size || out->length)) continue;
        i64 count = shingle(words, held, recipe->shingle_size, shingles + undigested);
        sketch(shingles + undigested, count, slots, recipe->slots);
        if (recipe->wants_sets && !add_to_set(space, shingles + undigested, out->length, count)) return HANDED_BACK;
        out->length += count, undigested += count, held -= count;
        memmove(words, words + count, 8 * held);
        i64 blocks = stop < text->size ? (8 * undigested - DIGEST_TAIL) / DIGEST_BLOCK : 0;
        digest_blocks(&digester, (u8 *)shingles, blocks);
        undigested -= blocks * DIGEST_BLOCK / 8;
        if (blocks) memmove(shingles, (u8 *)shingles + blocks * DIGEST_BLOCK, 8 * undigested);
    }
    end_digest(&digester, (u8 *)shingles, 8 * undigested, out->content);
    for (i64 i = 0; i < recipe->slots; i++) signature[i] = (u16)slots[i];
    return !recipe->wants_sets || close_set(space, out) ? SKETCHED : HANDED_BACK;
}

/* A file that has the bytes of one that was `seen` needs no sketch of its own, unless its name tells its language. */
Outcome sketch_file(Workspace *space, const Recipe *recipe, const Numbering *seen, const u8 *path, i64 length,
                    Sketched *out, u16 *signature) {
    Text *text = &space->files->text;
    if (!load_file(recipe, path, length, text)) return HANDED_BACK;
    out->size = text->size, out->head = digest64(text->bytes, LEAST(text->size, HEAD_BYTES)) >> 1;
    digest128(text->bytes, text->size, out->digest);
    if (!recipe->languages_size && (out->repeats = find_digest(seen, out->digest)) >= 0) return REPEATED;
    Outcome outcome = prepare_file(recipe, text);
    return outcome == SKETCHED ? sketch_text(space, recipe, text, out, signature) : outcome;
}
