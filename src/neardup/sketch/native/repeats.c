/* From the places where some words start, to each passage that starts so. Its twin is the Extender of
 * passages/repeats.py, whose steps it follows. */
#include "kernel.h"

enum { KINDS_COMPARED = 64 };
typedef struct { i64 position, before, side, period, stop, left; u64 following; } Start;
typedef struct { Start *starts; i64 count, known; } Branch;

static i64 shared_by_two(const Words *words, i64 a, i64 b, i64 length, i64 most) {
    most = LEAST(most, words->count - 1 - b); /* b is the later, and a word must follow */
    SKIP(length, most, words->at[a + length] == words->at[b + length]);
    return length;
}

/* In growing steps, so that two that go on alike cost no more than the one that parts first. */
static i64 shared_by_all(const Words *words, Start *starts, i64 count, i64 length) {
    for (i64 step = 4, most = length; length == most; step *= 2) {
        i64 from = length;
        length = most = from + step;
        for (i64 i = 1; i < count && length > from; i++)
            length = shared_by_two(words, starts[0].position, starts[i].position, from, length);
    }
    for (i64 i = 0; i < count; i++)
        starts[i].following = words->at[LEAST(starts[i].position + length, words->count - 1)];
    return length;
}

static i64 step_after(const Start *starts, i64 count, i64 i, i64 length) {
    i64 step = i < 0 || i + 1 >= count ? 0 : starts[i + 1].position - starts[i].position;
    return step <= length ? step : 0;
}

static i64 without_shifts(Start *starts, i64 count, i64 length, u8 *is_wanted) {
    i64 kept = 0;
    memset(is_wanted, 0, count + 1);
    for (i64 i = count - 1, after = 0, later = 0; i >= 0; i--) {
        i64 before = step_after(starts, count, i - 1, length);
        starts[i].left = !after ? 1 : 1 + (later == after ? starts[i + 1].left : 1);
        if (after ? before != after : !before) {
            is_wanted[starts[i].left] = 1;
            if (after && starts[i].period != after) starts[i].period = after, starts[i].stop = 0;
        }
        later = after, after = before;
    }
    for (i64 i = 0; i < count; i++)
        if (is_wanted[starts[i].left]) starts[kept++] = starts[i];
    return kept;
}

static int part_here(const Start *starts, i64 count) {
    const Start *kinds[KINDS_COMPARED];
    int known = 0;
    for (const Start *each = starts; each < starts + count; each++) {
        int differences = 1;
        for (int k = 0; k < known && differences; k++) {
            differences = (kinds[k]->before != each->before) + (kinds[k]->side != each->side)
                        + (kinds[k]->following != each->following);
            if (differences == 3) return 1;
        }
        if (differences && known == KINDS_COMPARED) return 1;
        if (differences) kinds[known++] = each;
    }
    return 0;
}

static int put(Buffer *buffer, const void *item, i64 size) {
    void *room = extend(buffer, size);
    if (room) memcpy(room, item, size), buffer->used += size;
    return room != NULL;
}

static int put_passage(const Words *words, Start *starts, i64 count, i64 length, Buffer *sizes, Buffer *positions) {
    i64 last = -1, before = positions->used;
    for (Start *each = starts; each < starts + count; each++) {
        i64 at = each->position, period = each->period;
        if (at <= last) continue;
        if (period) {
            if (!each->stop) each->stop = at + period + shared_by_two(words, at, at + period, 0, INT64_MAX);
            last = at + (each->stop - length > at ? each->stop - length - at : 0) / period * period;
            for (; at < last; at += (length + period - 1) / period * period)
                if (!put(positions, &at, 8)) return 0;
        }
        if (!put(positions, period ? &last : &at, 8)) return 0;
    }
    return put(sizes, (i64[]){length, (positions->used - before) / 8}, 16);
}

static int wait_if_diverse(Buffer *waiting, Branch branch) {
    int befores = 0, sides = 0;
    for (i64 i = 1; i < branch.count && !(befores && sides); i++) {
        befores |= branch.starts[i].before != branch.starts->before;
        sides |= branch.starts[i].side != branch.starts->side;
    }
    return !(befores && sides) || put(waiting, &branch, sizeof branch);
}

static int by_following(const void *x, const void *y) {
    const Start *a = x, *b = y;
    if (a->following != b->following) return a->following > b->following ? 1 : -1;
    return (a->position > b->position) - (a->position < b->position);
}

/* Most usually go on alike, so only the others are sorted. */
static void group_by_following(Start *starts, i64 count, Start *spare) {
    u64 usual = starts[count / 2].following;
    i64 alike = 0, others = 0;
    for (i64 i = 0; i < count; i++) *(starts[i].following == usual ? starts + alike++ : spare + others++) = starts[i];
    qsort(spare, others, sizeof *spare, by_following);
    memcpy(starts + alike, spare, others * sizeof *spare);
}

int extend_starts(const Words *words, const i64 *rows, i64 total, i64 min_words, Buffer *sizes, Buffer *positions) {
    Start *all = calloc(2 * total + 1, sizeof *all), *spare = all + total;
    Buffer waiting = {0};
    for (i64 i = 0; all && i < total; i++) all[i] = (Start){rows[3 * i], rows[3 * i + 1], rows[3 * i + 2]};
    int fine = all && wait_if_diverse(&waiting, (Branch){all, total, 0});
    while (fine && waiting.used) {
        Branch branch = *(Branch *)((u8 *)waiting.data + (waiting.used -= sizeof branch));
        Start *starts = branch.starts;
        i64 count = branch.count, length = shared_by_all(words, starts, count, branch.known);
        i64 fewer = without_shifts(starts, count, length, (u8 *)spare);
        if (fewer < count) {
            fine = wait_if_diverse(&waiting, (Branch){starts, fewer, length});
            continue;
        }
        if (length >= min_words && part_here(starts, count))
            fine = put_passage(words, starts, count, length, sizes, positions);
        if (starts[count - 1].position + length >= words->count) continue; /* no corpus ends so */
        group_by_following(starts, count, spare);
        for (i64 first = 0, stop = 0; fine && first < count; first = stop) {
            SKIP(stop, count, starts[stop].following == starts[first].following);
            fine = wait_if_diverse(&waiting, (Branch){starts + first, stop - first, length + 1});
        }
    }
    free(all), free(waiting.data);
    return fine;
}
