/* A message's header, and the markup of its HTML. The patterns in readers/mail/ define the results. */
#include "kernel.h"

static const u8 *line_end(const u8 *p, const u8 *end) {
    const u8 *found = memchr(p, '\n', end - p);
    return found ? found : end;
}

static int is_word(u8 c) { return c == '_' || (c >= '0' && c <= '9') || (lower(c) >= 'a' && lower(c) <= 'z'); }

static int starts_with(const u8 *p, const u8 *end, const u8 *lower_case, i64 length) {
    if (end - p < length) return 0;
    for (i64 i = 0; i < length; i++)
        if (lower(p[i]) != lower_case[i]) return 0;
    return 1;
}

/* The number of the name that [p, end) spells, in any case, or -1. */
static int number_of(const Span *names, int count, const u8 *p, const u8 *end) {
    for (int i = 0; i < count; i++)
        if (names[i].stop - names[i].start == end - p && starts_with(p, end, names[i].start, end - p)) return i;
    return -1;
}

/* Sets the first value of each name that the header has, and returns the header's length. */
i64 header_fields(const u8 *data, i64 size, const Span *names, int count, Span *values) {
    const u8 *end = data + size, *done = data;
    int strays = 0;
    for (const u8 *line = data; line < end && *line != '\n' && strays <= 2;) {
        const u8 *name_end = line, *stop = line_end(line, end);
        while (name_end < stop && *name_end > ' ' && *name_end <= '~' && *name_end != ':') name_end++;
        const u8 *colon = name_end;
        while (colon < stop && (*colon == ' ' || *colon == '\t')) colon++;
        if (name_end == line || colon == stop || *colon != ':') {
            strays++, line = stop + (stop < end);
            continue;
        }
        while (end - stop > 1 && (stop[1] == ' ' || stop[1] == '\t')) stop = line_end(stop + 1, end);
        int number = number_of(names, count, line, name_end);
        if (number >= 0 && !values[number].start) values[number] = (Span){colon + 1, stop};
        strays = 0, done = line = stop + (stop < end);
    }
    return done - data;
}

/* Each tag becomes the line feeds that it stands for, which are never more. Returns the new length. */
i64 strip_tags(const u8 *p, i64 size, const Span *inline_tags, int count, u8 *out) {
    const u8 *end = p + size, *start = out;
    while (p < end) {
        const u8 *open = memchr(p, '<', end - p);
        if (!open) open = end;
        memcpy(out, p, open - p), out += open - p;
        if (open == end) break;
        const u8 *name = open + 1 + (end - open > 1 && open[1] == '/'), *close = name;
        if (name < end && (*name == '!' || *name == '?' || (lower(*name) >= 'a' && lower(*name) <= 'z')))
            for (close++; close < end && (is_word(*close) || *close == ':');) close++;
        const u8 *name_end = close;
        while (name_end > name && close < end && *close != '<' && *close != '>') close++;
        if (name_end == name || close == end || *close == '<') {
            *out++ = '<', p = open + 1;
            continue;
        }
        if (name_end - name == 2 && starts_with(name, name_end, (const u8 *)"br", 2)) *out++ = '\n';
        else if (!memchr(name, ':', name_end - name) && number_of(inline_tags, count, name, name_end) < 0)
            *out++ = '\n', *out++ = '\n';
        p = close + 1;
    }
    return out - start;
}
