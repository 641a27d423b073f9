/* Is it certain that no reader wants a file? readers/registry.py has the last word on all the others. */
#include "kernel.h"

#ifdef _WIN32
#define IS_SEPARATOR(c) ((c) == '/' || (c) == '\\')
#else
#define IS_SEPARATOR(c) ((c) == '/')
#endif

/* Patterns have a line each. Case does not matter, ~ is any white space, and _ is some of that or a >. */
static const u8 *after_pattern(const u8 *p, const u8 *end, const char *pattern) {
    for (; *pattern != '\n'; pattern++) {
        const u8 *start = p;
        if (*pattern == '~' || *pattern == '_') SKIP(p, end, is_space(*p) || (*p == '>' && *pattern == '_'));
        else if (p < end && lower(*p) == (u8)*pattern) p++;
        if (p == start && *pattern != '~') return NULL;
    }
    return p;
}

#define FOR_EACH(pattern, patterns) for (const char *pattern = patterns; *pattern; pattern = strchr(pattern, '\n') + 1)

int has_plain_name(const u8 *path, i64 length, const char *suffixes) {
    const u8 *end = path + length, *name = end, *dot = NULL;
    for (; name > path && !IS_SEPARATOR(name[-1]); name--)
        if (name[-1] == '.' && !dot) dot = name - 1;
    if (name - path >= 5 && IS_SEPARATOR(name[-5]) && (after(name - 4, end, "cur") || after(name - 4, end, "new")))
        return 0; /* perhaps of a Maildir */
    FOR_EACH(suffix, suffixes)
        if (dot && after_pattern(dot, end, suffix) == end) return 0;
    return 1;
}

static int starts_field(const u8 *p, const u8 *end) {
    const u8 *start = p;
    SKIP(p, end, *p > ' ' && *p <= '~' && *p != ':');
    if (p > start) SKIP(p, end, is_blank(*p));
    return p > start && after(p, end, ":");
}

/* Mail has at least two of these fields. */
static int has_mail_fields(const u8 *p, const u8 *end) {
    u64 found = 0;
    while (p < end) {
        u64 bit = 1;
        FOR_EACH(name, "from~:\nto~:\nsubject~:\ndate~:\nreceived~:\nmessage-id~:\nmime-version~:\n") {
            found |= after_pattern(p, end, name) ? bit : 0;
            bit <<= 1;
        }
        SKIP(p, end, !is_line_end(*p));
        SKIP(p, end, is_line_end(*p));
    }
    return count_bits(found) > 1;
}

static int may_be_mail(const u8 *p, const u8 *end, int is_marked) {
    const u8 *count = p; /* Apple Mail puts a number on the first line */
    SKIP(count, end, is_digit(*count));
    if (count > p) SKIP(count, end, *count == ' ' || *count == '\r');
    if (count > p && after(count, end, "\n") && starts_field(count + 1, end)) return 1;
    SKIP(p, end, is_line_end(*p));
    return after(p, end, "From ") || ((is_marked || starts_field(p, end)) && has_mail_fields(p, end));
}

static int has_controls(const u8 *head, i64 size) {
    u8 found = 0;
    for (i64 i = 0; i < size; i++) found |= (head[i] < 7) | (((u8)(head[i] - 0x10) < 16) & (head[i] != 0x1A));
    return found;
}

/* With no leads, no format is read, and it need only be text. */
int has_plain_head(const u8 *head, i64 size, const char *leads) {
    const u8 *end = head + size, *marked = after(head, end, BYTE_ORDER_MARK), *p = marked ? marked : head;
    if (has_controls(head, size) || (*leads && may_be_mail(p, end, !!marked))) return 0;
    while (p) { /* a web page may start with an XML declaration and comments */
        SKIP(p, end, is_space(*p));
        FOR_EACH(lead, leads)
            if (after_pattern(p, end, lead)) return 0;
        const u8 *declaration = after(p, end, "<?xml");
        p = declaration ? after_next(declaration, end, ">") : after_next(after(p, end, "<!--"), end, "-->");
    }
    return 1;
}
