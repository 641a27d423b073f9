/* Finds fields at the top of a JSON object. It accepts only what Python's parser would, and not all of that. */
#include "kernel.h"

enum { DEEPEST = 32 };

static const u8 *after_space(const u8 *p, const u8 *end) {
    if (p) SKIP(p, end, is_blank(*p));
    return p;
}

static const u8 *after_mark(const u8 *p, const u8 *end, const char *mark) {
    return after_space(after(after_space(p, end), end, mark), end);
}

/* The four hexadecimal digits at p, or -1. */
static int32_t code_at(const u8 *p, const u8 *end) {
    int32_t code = 0;
    if (!p || end - p < 4) return -1;
    for (int i = 0; i < 4; i++) {
        if (!is_digit(p[i]) && (u8)(lower(p[i]) - 'a') > 5) return -1;
        code = code << 4 | (is_digit(p[i]) ? p[i] - '0' : lower(p[i]) - 'a' + 10);
    }
    return code;
}

static const char ESCAPES[] = "\"\\/bfnrt", ESCAPED[] = "\"\\/\b\f\n\r\t";

static const u8 *after_string(const u8 *p, const u8 *end) {
    if (!(p = after(p, end, "\""))) return NULL;
    for (const u8 *quote = NULL, *escape;; p = escape + 2) {
        if ((!quote || quote < p) && !(quote = memchr(p, '"', end - p))) return NULL;
        if (!(escape = memchr(p, '\\', quote - p))) return quote + 1;
        if (escape[1] == 'u' ? code_at(escape + 2, end) < 0 : !memchr(ESCAPES, escape[1], 8)) return NULL;
    }
}

static const u8 *after_digits(const u8 *p, const u8 *end) {
    const u8 *start = p;
    if (p) SKIP(p, end, is_digit(*p));
    return p == start ? NULL : p;
}

static const u8 *after_number(const u8 *p, const u8 *end) {
    p += *p == '-';
    p = after(p, end, "0") ? p + 1 : after_digits(p, end);
    if (after(p, end, ".")) p = after_digits(p + 1, end);
    if (!after(p, end, "e") && !after(p, end, "E")) return p;
    return after_digits(p + 1 + (after(p + 1, end, "+") || after(p + 1, end, "-")), end);
}

static const u8 *after_value(const u8 *p, const u8 *end, int depth, const Fields *fields, Span *values);

static const u8 *after_member(const u8 *p, const u8 *end, int depth, const Fields *fields, Span *values) {
    const u8 *named = after_string(p, end), *value = after_mark(named, end, ":");
    const u8 *stop = after_value(value, end, depth, NULL, NULL);
    if (!stop || !fields) return stop;
    if (memchr(p, '\\', named - p)) return NULL;
    for (int i = 0; i < fields->count; i++) {
        Span name = fields->names[i];
        if (name.stop - name.start == named - p - 2 && !memcmp(name.start, p + 1, named - p - 2))
            values[i] = (Span){value, stop};
    }
    return stop;
}

static const u8 *after_value(const u8 *p, const u8 *end, int depth, const Fields *fields, Span *values) {
    if (!p || p == end || depth > DEEPEST) return NULL;
    switch (*p) {
    case '"': return after_string(p, end);
    case 't': return after(p, end, "true");
    case 'f': return after(p, end, "false");
    case 'n': return after(p, end, "null");
    case '{': case '[': break;
    default: return after_number(p, end);
    }
    const char *close = *p == '{' ? "}" : "]";
    if (after(p = after_space(p + 1, end), end, close)) return p + 1;
    for (const u8 *next = p; next; next = after_mark(p, end, ","))
        p = *close == '}' ? after_member(next, end, depth + 1, fields, values)
                          : after_value(next, end, depth + 1, NULL, NULL);
    return after(after_space(p, end), end, close);
}

/* 0 unless the row is one sound object that has all the fields. */
int find_fields(Span row, const Fields *fields, Span *values) {
    memset(values, 0, fields->count * sizeof *values);
    if (*row.start != '{' || after_value(row.start, row.stop, 0, fields, values) != row.stop) return 0;
    for (int i = 0; i < fields->count; i++)
        if (!values[i].start) return 0;
    return 1;
}

static u8 *encode(u32 code, u8 *out) {
    static const u8 LEADS[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (u8)(LEADS[more] | code >> 6 * more);
    while (more--) *out++ = 0x80 | (code >> 6 * more & 0x3F);
    return out;
}

/* Writes the text of a string or a number, which is no longer than its source. NULL for any other value. */
u8 *unescape(Span value, u8 *out) {
    int is_string = *value.start == '"';
    if (!is_string && *value.start != '-' && !is_digit(*value.start)) return NULL;
    for (const u8 *p = value.start + is_string, *end = value.stop - is_string;;) {
        const u8 *escape = memchr(p, '\\', end - p), *stop = escape ? escape : end;
        memcpy(out, p, stop - p), out += stop - p;
        if (!escape) return out;
        if (escape[1] != 'u') {
            *out++ = ESCAPED[strchr(ESCAPES, escape[1]) - ESCAPES], p = escape + 2;
            continue;
        }
        int32_t code = code_at(escape + 2, end);
        p = escape + 6;
        if (code >= 0xD800 && code < 0xE000) {
            int32_t low = code_at(after(p, end, "\\u"), end);
            if (code >= 0xDC00 || low < 0xDC00 || low >= 0xE000) return NULL;
            code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF)), p += 6;
        }
        out = encode(code, out);
    }
}
