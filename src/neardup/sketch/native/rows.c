/* Rows of JSON Lines to their digests and signatures. readers/formats/json_records.py gives the same bits. */
#include "kernel.h"

typedef struct { const u8 *at, *end, *feed; } Lines; /* `feed` is the next LF, or the end */

static int is_padding(u8 c) { return is_blank(c) || is_line_end(c) || !c || c == 0x1A; }

/* The next line, without what surrounds its row. Lines end with LF, CRLF or CR. */
static Span next_row(Lines *lines) {
    const u8 *p = lines->at, *stop;
    if ((!lines->feed || lines->feed < p) && !(lines->feed = memchr(p, '\n', lines->end - p))) lines->feed = lines->end;
    if (!(stop = memchr(p, '\r', lines->feed - p))) stop = lines->feed;
    lines->at = stop + (after(stop, lines->end, "\r\n") ? 2 : stop < lines->end);
    SKIP(p, stop, is_padding(*p));
    while (stop > p && is_padding(stop[-1])) stop--;
    return (Span){after(p, stop, BYTE_ORDER_MARK) ? p + 3 : p, stop};
}

void count_rows(const u8 *data, i64 size, i64 *lines, i64 *rows) {
    *lines = *rows = 0;
    for (Lines left = {data, data + size, NULL}; left.at < left.end; ++*lines) {
        Span row = next_row(&left);
        *rows += row.start < row.stop;
    }
}

/* Where each row is, and its line without a byte-order mark. Returns how many it placed. */
i64 place_rows(const u8 *data, i64 size, RowPlace *out, i64 room) {
    i64 count = 0;
    for (Lines left = {data, data + size, NULL}; left.at < left.end && count < room;) {
        i64 line = left.at - data + (after(left.at, left.end, BYTE_ORDER_MARK) ? 3 : 0);
        Span row = next_row(&left);
        if (row.start < row.stop) out[count++] = (RowPlace){line, row.start - data, row.stop - data, left.at - data};
    }
    return count;
}

/* The compared fields, one on each line. */
static int text_of(const Span *values, int count, Text *text) {
    i64 most = count;
    for (int i = 0; i < count; i++) most += values[i].stop - values[i].start;
    u8 *out = text->bytes = reserve(&text->raw, most);
    for (int i = 0; out && i < count; i++)
        if ((out = unescape(values[i], out))) *out++ = '\n';
    text->size = out ? out - text->bytes : 0;
    return !!out;
}

static Outcome sketch_row(Workspace *space, const Recipe *recipe, const Fields *fields, Span row, Sketched *out,
                          u16 *signature) {
    Span values[MOST_FIELDS + 1], *id = values + fields->compared;
    Text *text = &space->files->text;
    if (out->size > LARGEST_FILE || !find_fields(row, fields, values) || !text_of(values, fields->compared, text))
        return HANDED_BACK;
    if (fields->count > fields->compared) {
        u8 *key = extend(&space->keys, id->stop - id->start), *stop = key ? unescape(*id, key) : NULL;
        if (!stop || coding_of(key, stop - key) == OTHER) return HANDED_BACK;
        out->key_length = stop - key;
    }
    Coding coding = coding_of(text->bytes, text->size);
    Outcome outcome = coding == OTHER ? HANDED_BACK : coding == UTF8 ? fold_text(recipe, text) : SKETCHED;
    if (outcome == SKETCHED) outcome = sketch_text(space, recipe, text, out, signature);
    if (outcome != SKETCHED) return outcome;
    if (!out->length) return HANDED_BACK; /* Python tells an empty row from one without words */
    digest128(row.start, out->size, out->digest);
    space->keys.used += out->key_length;
    return SKETCHED;
}

/* Each row gets its place, even if it is handed back. Lines count from 0. */
void sketch_rows(Workspace *space, const Recipe *recipe, const Fields *fields, const u8 *data, i64 size,
                 Sketched *out, u16 *signatures, i64 room) {
    Lines left = {data, data + size, NULL};
    for (i64 line = 0; left.at < left.end && room; line++) {
        i64 offset = left.at - data;
        Span row = next_row(&left);
        if (row.start == row.stop) continue;
        *out = (Sketched){.size = row.stop - row.start, .offset = offset, .line = line};
        out->outcome = sketch_row(space, recipe, fields, row, out, signatures);
        out++, room--, signatures += recipe->slots;
    }
}
