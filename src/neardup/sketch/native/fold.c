/* UTF-8, and folding it. folding.py fills the table. */
#include "kernel.h"

/* The width of the well-formed UTF-8 sequence at p, or 0. Surrogates are never in the table. */
static inline int decode(const u8 *p, i64 left, u32 *code) {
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
void fold(const u8 *text, i64 size, const Folded *table, u8 *out, i64 *read, i64 *written) {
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
        u32 code;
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

void mark_unknown(const u8 *text, i64 size, const Folded *table, u8 *unknown) {
    u32 code;
    for (i64 at = 0; at < size; at++)
        if (decode(text + at, size - at, &code) && !table[code].length_plus_one) unknown[code] = 1;
}

enum { STRETCH = 1024, ESCAPE = 0x1B };

INLINE int is_plain_ascii(const u8 *text, i64 size) {
    u8 bits = 0;
    UNROLLED for (i64 i = 0; i < size; i++) bits |= text[i] | (text[i] == ESCAPE ? 0xFF : 0);
    return bits < 0x80;
}

Coding coding_of(const u8 *text, i64 size) {
    Coding coding = ASCII;
    for (i64 at = 0; at < size;) {
        i64 stop = LEAST(at + STRETCH, size);
        if (stop - at == STRETCH ? is_plain_ascii(text + at, STRETCH) : is_plain_ascii(text + at, stop - at)) at = stop;
        for (int width; at < stop; at += width, coding = UTF8) {
            u32 code = 0;
            width = text[at] < 0x80 ? text[at] != ESCAPE : decode(text + at, size - at, &code);
            if (!width || (code >= 0xD800 && code < 0xE000)) return OTHER;
        }
    }
    return coding;
}
