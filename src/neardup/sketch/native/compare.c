/* Exact similarities within a group of plain files that resemble each other.
 *
 * Each distinct shingle of the group gets a number, so that a set is a few words of bits. Where a file goes on
 * with the same bytes as the one before it, the numbers are copied, and nothing is hashed or looked up.
 */
#include "kernel.h"

enum { NUMBER_BITS = 24, MOST_NUMBERS = (1 << NUMBER_BITS) - 1, SMALL_TABLE = 1 << 17 };
enum { SHORTEST_STRETCH = 128, LONGEST_STRETCH = 16 << 10 };

/* A slot has the low byte of a hash above its number plus one, so that a probe seldom needs the hash. */
typedef struct { Workspace *space; u32 *slots, *places; u64 *hashes, size; i64 count, room; } Table;
typedef struct { u64 bits, place; } Block; /* 64 numbers of a set */

INLINE u64 home_of(const Table *table, u64 hash) { return (hash >> 32) * table->size >> 32; }

INLINE u32 *slot_of(const Table *table, u64 hash) {
    u64 at = home_of(table, hash);
    for (u32 held; (held = table->slots[at]); at = at + 1 < table->size ? at + 1 : 0)
        if (held >> NUMBER_BITS == (u8)hash && table->hashes[(held & MOST_NUMBERS) - 1] == hash) break;
    return table->slots + at;
}

static void *with_room(Buffer *buffer, i64 kept, i64 wanted) {
    buffer->used = kept;
    return extend(buffer, wanted - kept) ? buffer->data : NULL;
}

static int make_room(Table *table, i64 room) {
    Workspace *space = table->space;
    if (room > MOST_NUMBERS) return 0;
    table->room = room = LEAST(room + room / 3, MOST_NUMBERS), table->size = room < SMALL_TABLE ? 4 * room : room + room / 3;
    table->slots = reserve(&space->table, 4 * table->size);
    table->hashes = with_room(&space->hashes, 8 * table->count, 8 * room);
    table->places = with_room(&space->places, 4 * table->count, 4 * room);
    if (!table->slots || !table->hashes || !table->places) return table->room = 0;
    memset(table->slots, 0, 4 * table->size);
    for (i64 i = 0; i < table->count; i++) {
        if (i + 16 < table->count) prefetch(table->slots + home_of(table, table->hashes[i + 16]));
        *slot_of(table, table->hashes[i]) = (u32)table->hashes[i] << NUMBER_BITS | (u32)(i + 1);
    }
    return 1;
}

static int number_shingles(Table *shared, const u64 *hashes, i64 count, u32 *numbers, i64 first) {
    if (shared->count + count > shared->room && !make_room(shared, shared->count + count)) return 0;
    Table table = *shared;
    for (i64 i = 0; i < LEAST(count, 16); i++) prefetch(table.slots + home_of(&table, hashes[i]));
    for (i64 i = 0; i < count; i++) {
        if (i + 16 < count) prefetch(table.slots + home_of(&table, hashes[i + 16]));
        u32 *slot = slot_of(&table, hashes[i]);
        if (!*slot) {
            table.hashes[table.count] = hashes[i], table.places[table.count] = (u32)(first + i);
            *slot = (u32)hashes[i] << NUMBER_BITS | (u32)++table.count;
        }
        numbers[first + i] = (*slot & MOST_NUMBERS) - 1;
    }
    shared->count = table.count;
    return 1;
}

static i64 common_length(const u8 *a, const u8 *b, i64 most) {
    i64 length = 0;
    while (length + 64 <= most && !memcmp(a + length, b + length, 64)) length += 64;
    SKIP(length, most, a[length] == b[length]);
    return length;
}

/* From the last shingle of `file`, if `before` has it too, for as long as their bytes agree. */
static i64 copy_run(const Table *table, Numbered *file, const Numbered *before) {
    u32 *ends = file->ends.data, *numbers = file->numbers.data, last = numbers[file->shingles - 1];
    const u32 *their_ends = before->ends.data, *their_numbers = before->numbers.data;
    i64 place = table->places[last], word = place + file->words - file->shingles, copied = 0;
    if (word >= before->words || their_numbers[place] != last) return 0;
    i64 ours = ends[file->words - 1], theirs = their_ends[word];
    i64 most = LEAST(file->text.size - ours, before->text.size - theirs);
    i64 stop = theirs + common_length(file->text.bytes + ours, before->text.bytes + theirs, most);
    /* A word that ends where the run does may go on in one of the files. */
    their_ends += word + 1, ends += file->words;
    for (i64 step = 1, left = before->words - word - 1; step;)
        if (copied + step <= left && their_ends[copied + step - 1] < stop) copied += step, step *= 2;
        else step /= 2;
    for (i64 i = 0; i < copied; i++) ends[i] = their_ends[i] + (u32)(ours - theirs);
    memcpy(numbers + file->shingles, their_numbers + place + 1, 4 * copied);
    file->words += copied, file->shingles += copied;
    return copied;
}

static int number_file(Table *table, i64 shingle_size, Numbered *file, const Numbered *before) {
    const Text *text = &file->text;
    u32 *ends = reserve(&file->ends, 2 * text->size + 8), *numbers = reserve(&file->numbers, 2 * text->size + 8);
    for (i64 stretch = before->words ? SHORTEST_STRETCH : LONGEST_STRETCH; ends && numbers;) {
        i64 start = file->shingles ? ends[file->shingles - 1] : 0; /* of the next shingle */
        i64 stop = word_boundary(text->bytes, start + stretch, text->size);
        u64 *hashes = reserve(&table->space->words, 4 * stretch + 16);
        if (!hashes) break;
        i64 words = hash_words(text->bytes, start, stop, hashes, ends + file->shingles);
        int is_last = stop == text->size;
        if (words < shingle_size && !is_last) {
            stretch *= 2;
            continue;
        }
        i64 count = words < shingle_size && file->shingles ? 0 : shingle(hashes, words, shingle_size, hashes);
        if (!number_shingles(table, hashes, count, numbers, file->shingles)) break;
        file->words = file->shingles + words, file->shingles += count;
        if (is_last) return file->shingles > 0;
        stretch = copy_run(table, file, before) > 8 ? SHORTEST_STRETCH : LEAST(2 * stretch, LONGEST_STRETCH);
    }
    return 0;
}

/* Returns the size of the set, or 0. The group's first file has all the numbers that there are so far. */
static i64 keep_set(const Table *table, const Numbered *file, int is_first) {
    Workspace *space = table->space;
    const u32 *numbers = file->numbers.data;
    i64 places = table->count / 64 + 1, blocks = 0, size = 0;
    Block *set = extend(&space->sets, LEAST(file->shingles + 1, places) * sizeof *set);
    /* A flag for each number, and then for each block. All are clear before and after. */
    i64 bytes = 65 * places + 8, cleared = space->flags.used;
    u8 *flags = with_room(&space->flags, cleared, bytes > cleared ? bytes : cleared);
    if (!set || !flags) return 0;
    if (bytes > cleared) memset(flags + cleared, 0, bytes - cleared), space->flags.used = bytes;
    u8 *touched = flags + 64 * places;
    if (is_first) {
        for (; blocks < places; blocks++) set[blocks] = (Block){EMPTY, blocks};
        set[blocks - 1].bits = (1ULL << table->count % 64) - 1;
    } else {
        for (i64 i = 0, count = file->shingles; i < count; i++) {
            u32 number = numbers[i];
            flags[number] = touched[number / 64] = 1;
        }
        for (u8 *at = touched; (at = memchr(at, 1, touched + places - at)); *at = 0, blocks++) {
            u8 *own = flags + 64 * (at - touched);
            set[blocks] = (Block){0, at - touched};
            for (int i = 0; i < 64; i += 8) /* the product gathers a bit from each byte */
                set[blocks].bits |= (load_little_endian(own + i) * 0x0102040810204080ULL >> 56) << i;
            memset(own, 0, 64);
        }
    }
    for (i64 i = 0; i < blocks; i++) size += count_bits(set[i].bits);
    space->sets.used += blocks * sizeof *set;
    return size;
}

static void note_places(const Table *table, const Numbered *file) {
    const u32 *numbers = file->numbers.data;
    for (i64 i = file->shingles; i--;) table->places[numbers[i]] = (u32)i;
}

static int load_unchanged(const Recipe *recipe, const Group *group, i64 at, Text *text) {
    u8 digest[DIGEST_BYTES];
    if (!load_file(recipe, group->paths + group->bounds[at], group->bounds[at + 1] - group->bounds[at], text)) return 0;
    digest128(text->bytes, text->size, digest);
    return !memcmp(digest, group->digests + at * DIGEST_BYTES, DIGEST_BYTES) && prepare_file(recipe, text) == SKETCHED;
}

/* Pairs with a file that has changed, or is not plain, are left as they are. Those with one `a` come together. */
void compare_group(Workspace *space, const Recipe *recipe, const Group *group, double *similarities) {
    struct { i64 start, stop, size; } *sets = reserve(&space->bounds, (group->stop - group->first) * sizeof *sets);
    Table table = {space};
    Numbered *file = space->files, *before = file + 1, *other;
    before->words = space->sets.used = 0;
    if (!sets || !make_room(&table, LEAST(group->lengths[group->stop - 1], MOST_NUMBERS))) return;
    for (i64 at = group->first, i = 0; at < group->stop; at++, i++) {
        sets[i].start = space->sets.used / sizeof(Block), sets[i].size = file->words = file->shingles = 0;
        int is_first = !table.count;
        if (load_unchanged(recipe, group, at, &file->text) && number_file(&table, recipe->shingle_size, file, before)) {
            sets[i].size = keep_set(&table, file, is_first);
            if (!is_first && at + 1 < group->stop) note_places(&table, file);
            other = before, before = file, file = other;
        }
        if (!table.room) return;
        sets[i].stop = space->sets.used / sizeof(Block);
    }
    const Block *blocks = space->sets.data;
    u64 *bits = reserve(&space->bits, table.count / 8 + 8);
    if (!bits) return;
    memset(bits, 0, table.count / 8 + 8);
    for (i64 pair = 0; pair < group->pairs;) {
        i64 a = group->a[pair] - group->first;
        for (i64 i = sets[a].start; i < sets[a].stop; i++) bits[blocks[i].place] = blocks[i].bits;
        for (; pair < group->pairs && group->a[pair] - group->first == a; pair++) {
            i64 b = group->b[pair] - group->first, shared = 0;
            for (i64 i = sets[b].start; i < sets[b].stop; i++) shared += count_bits(bits[blocks[i].place] & blocks[i].bits);
            if (sets[a].size && sets[b].size) similarities[pair] = (double)shared / (sets[a].size + sets[b].size - shared);
        }
        for (i64 i = sets[a].start; i < sets[a].stop; i++) bits[blocks[i].place] = 0;
    }
}
