/* Blanks leading licence comments. It leaves the same words as readers/licences.py, which defines them. */
#include "kernel.h"

enum { SEARCHED_BYTES = 64 << 10, SHORTEST_DESCRIPTION = 300, MOST_NOTICES = 64, FIRST_CHUNK = 500 << 10 };

/* In a phrase, _ is the gap between two words, and $ is c or s. Case does not matter. */
static const u8 *phrase(const u8 *p, const u8 *end, const char *wanted) {
    for (; p && *wanted; wanted++) {
        const u8 *start = p;
        if (*wanted == '_') {
            SKIP(p, end, !is_letter(*p) && p - start <= 20);
            if (p == start || p - start > 20) return NULL;
        } else if (p == end || (*wanted == '$' ? (lower(*p) | 0x10) != 's' : lower(*p) != (u8)*wanted)) {
            return NULL;
        } else {
            p++;
        }
    }
    return p;
}
#define HAS(wanted) phrase(p, end, wanted)

static int is_year(const u8 *p, const u8 *end) {
    return end - p >= 4 && is_digit(p[0]) && is_digit(p[1]) && is_digit(p[2]) && is_digit(p[3]);
}

static int names_a_holder(const u8 *p, const u8 *end) {
    for (int skipped = 0; p && p < end && skipped <= 3; skipped++, p++) {
        const u8 *name = p;
        SKIP(name, end, name - p < 40 && (is_letter(*name) || *name == ' ' || *name == '.' || *name == ','));
        if (is_year(name, end) || HAS("(c)") || HAS("by ") || HAS("the ") || HAS("notice")) return 1;
        if (is_digit(*p) || is_letter(*p) || *p == '_') break;
    }
    return 0;
}

static const u8 *after_spaces(const u8 *p, const u8 *end) {
    if (p) SKIP(p, end, *p == ' ');
    return p;
}

static int starts_notice(const u8 *p, const u8 *end) {
    const u8 *rest;
    switch (lower(*p)) {
    case '(': return (rest = after_spaces(HAS("(c)"), end)) && is_year(rest, end);
    case 0xC2: return !!HAS("\xC2\xA9");
    case '@': return HAS("@licen$e") || HAS("@copyright");
    case 'a': return HAS("all_rights_reserved") || HAS("apache_licen$e");
    case 'b': return !!HAS("bsd_licen$e");
    case 'c': return names_a_holder(HAS("copyright"), end) || HAS("commons_licen$e");
    case 'i': return HAS("isc_licen$e") || HAS("is_free_software");
    case 'l':
        return (p = HAS("licen$e")) && (after(after_spaces(p, end), end, ":") || HAS("d_under") || HAS("d_to") ||
                                        HAS("_file") || HAS("_agreement") || HAS("_information"));
    case 'm': return !!HAS("mit_licen$e");
    case 'p': return HAS("public_licen$e") || HAS("permission_is_hereby_granted") || HAS("permission_to_use");
    case 'r': return !!HAS("redistribution_and_use");
    case 's':
        return HAS("spdx-license") || HAS("spdx-filecopyright") || HAS("software_licen$e") || HAS("style_licen$e");
    case 't': return !!HAS("the_public_domain");
    case 'u': return !!HAS("under_the_terms_of");
    default: return 0;
    }
}

static int starts_legal_word(const u8 *p, const u8 *end) {
    switch (lower(*p)) {
    case 'l': return HAS("licen$") || HAS("liable") || HAS("liability");
    case 'c': return !!HAS("copyright");
    case 'w': return !!HAS("warrant");
    case 'r': return !!HAS("redistribut");
    case 'p': return !!HAS("permission");
    default: return 0;
    }
}

INLINE const u8 *search(int (*starts)(const u8 *, const u8 *), const u8 *p, const u8 *end) {
    SKIP(p, end, !starts(p, end));
    return p < end ? p : NULL;
}

static Span next_paragraph_break(const u8 *p, const u8 *end) {
    while ((p = after_next(p, end, "\n"))) {
        const u8 *start = p - 1;
        SKIP(p, end, *p != '\n' && *p != '_' && !is_in_word(*p));
        if (p < end && *p == '\n') return (Span){start, p + 1};
    }
    return (Span){end, NULL};
}

/* Whole paragraphs that come before anything legal stay, if they are more than a title. */
static const u8 *after_description(const u8 *start, const u8 *sign) {
    if (sign - start < SHORTEST_DESCRIPTION) return start;
    const u8 *word = search(starts_legal_word, start, sign), *last = start;
    for (const u8 *next; (next = next_paragraph_break(last, word ? word : sign).stop);) last = next;
    return last - start >= SHORTEST_DESCRIPTION ? last : start;
}

static int has_four_words(const u8 *p, const u8 *end) {
    for (int words = 0; words < 4; words++) {
        SKIP(p, end, !is_in_word(*p));
        if (p == end) return 0;
        const u8 *start = p;
        SKIP(p, end, *start > 127 ? *p > 127 && p - start < 6 : is_digit(*p) || is_letter(*p));
    }
    return 1;
}

static void blank_legal_paragraphs(const u8 *p, const u8 *end) {
    for (Span gap; p; p = gap.stop) {
        gap = next_paragraph_break(p, end);
        if (search(starts_legal_word, p, gap.start) || search(starts_notice, p, gap.start))
            memset((u8 *)p, ' ', gap.start - p);
    }
}

int blank_notices(u8 *text, i64 size) {
    Span notices[MOST_NOTICES], comment;
    const u8 *p = text;
    int count = 0;
    for (; (comment = next_comment(p, text + LEAST(size, SEARCHED_BYTES))).stop; p = comment.stop) {
        const u8 *sign = count ? search(starts_legal_word, comment.start, comment.stop) : NULL;
        if (!sign && !(sign = search(starts_notice, comment.start, comment.stop))) continue;
        if (count == MOST_NOTICES) return 0;
        notices[count++] = (Span){after_description(comment.start, sign), comment.stop};
    }
    if (!count) return 1;
    int has_more = has_four_words(notices[count - 1].stop, text + LEAST(size, FIRST_CHUNK));
    if (!has_more && size > FIRST_CHUNK) return 0; /* Python would look no further than its first chunk */
    for (Span *notice = notices; notice < notices + count; notice++)
        if (has_more && p - text != SEARCHED_BYTES) memset((u8 *)notice->start, ' ', notice->stop - notice->start);
        else blank_legal_paragraphs(notice->start, notice->stop);
    return 1;
}
