/* Files of source code that need no reader. choosing.py and tokenizing.py have the twins. */
#include "code.h"

enum { MOST_SUFFIXES = 128, SUFFIX_BYTES = 15, NO_PROGRAM = 255 };

typedef struct {
    struct { u8 spelling[SUFFIX_BYTES], grammar; } suffixes[MOST_SUFFIXES];
    Grammar grammars[];
} Languages;

int are_languages(const u8 *data, i64 size) {
    const Languages *languages = (const void *)data;
    if (size < (i64)sizeof *languages) return !size;
    i64 count = (size - sizeof *languages) / sizeof(Grammar);
    int fits = 1;
    for (i64 i = 0; i < count; i++) fits &= is_grammar(languages->grammars + i, sizeof(Grammar));
    for (int i = 0; fits && i < MOST_SUFFIXES; i++)
        fits = languages->suffixes[i].grammar < count || languages->suffixes[i].grammar == NO_PROGRAM;
    return fits;
}

int choose_grammar(const u8 *data, const u8 *path, i64 length, Text *text) {
    const Languages *languages = (const void *)data;
    u8 suffix[SUFFIX_BYTES] = {0};
    i64 dot = length - 1;
    while (dot > 0 && path[dot] != '.') dot--;
    if (dot <= 0 || length - dot > SUFFIX_BYTES) return 0;
    for (i64 i = dot; i < length; i++) suffix[i - dot] = lower(path[i]);
    for (int i = 0; i < MOST_SUFFIXES; i++) {
        if (memcmp(suffix, languages->suffixes[i].spelling, SUFFIX_BYTES)) continue;
        u8 number = languages->suffixes[i].grammar;
        text->grammar = number == NO_PROGRAM ? NULL : languages->grammars + number;
        return 1;
    }
    return 0;
}

static const u8 *after_odd_space(const u8 *p, const u8 *end) {
    static const char *const SPACES[] = {"\xC2\xA0", "\xE2\x80\xA8", "\xE2\x80\xA9", "\xE3\x80\x80", BYTE_ORDER_MARK};
    const u8 *found = NULL;
    for (size_t i = 0; !found && i < sizeof SPACES / sizeof *SPACES; i++) found = after(p, end, SPACES[i]);
    return found;
}

/* Lines end in line feeds, and spaces are those of ASCII. Returns the new size. */
static i64 tidy(u8 *text, i64 size) {
    u8 *out = text;
    for (const u8 *p = text, *end = text + size, *found; p < end;) {
        if (*p == '\r') p += 1 + (p + 1 < end && p[1] == '\n'), *out++ = '\n';
        else if (*p >= 0xC2 && (found = after_odd_space(p, end))) p = found, *out++ = ' ';
        else *out++ = *p++;
    }
    return out - text;
}

Outcome tokenize_text(Text *text, Coding coding) {
    Tokenized found;
    if (coding != ASCII || memchr(text->bytes, '\r', text->size)) text->size = tidy(text->bytes, text->size);
    int is_done = tokenize(text->grammar, text->bytes, text->size, &found);
    free(found.room.data), free(text->folded.data);
    text->folded = (Buffer){found.text, found.length, 0};
    text->bytes = found.text, text->size = found.length;
    return is_done ? SKETCHED : HANDED_BACK;
}
