/* Source code to tokens, by a grammar's tables. Its twin is lexing.py. */
#include "code.h"

/* The roles of a word of the source, or 0 if it is no keyword. */
INLINE u16 roles_of(const Grammar *grammar, const u8 *word, i64 length) {
    static const u8 ONES[2 * KEYWORD_BYTES] = {255, 255, 255, 255, 255, 255, 255, 255,
                                               255, 255, 255, 255, 255, 255, 255, 255};
    if (length > KEYWORD_BYTES) return 0;
    const u8 *mask = ONES + KEYWORD_BYTES - length;
    u64 low = load_little_endian(word) & load_little_endian(mask);
    u64 high = load_little_endian(word + 8) & load_little_endian(mask + 8);
    for (u64 slot = (low + high) * GOLDEN >> (64 - SLOT_BITS); grammar->slots[slot]; slot++) {
        const u8 *keyword = grammar->keywords[grammar->slots[slot]];
        if (load_little_endian(keyword) == low && load_little_endian(keyword + 8) == high)
            return grammar->keyword_roles[grammar->slots[slot]];
    }
    return 0;
}

INLINE const u8 *take_word(Lexer *lexer, const u8 *start) {
    const Grammar *grammar = lexer->grammar;
    const u8 *p = start + 1, *stop;
    while (grammar->classes[*p] <= DIGIT) p++;
    if ((*p == '"' || *p == '\'' || *p == '#') && (stop = take_form(lexer, start))) return stop;
    u16 roles = roles_of(grammar, start, p - start);
    if (!roles || (grammar->traits & SCRIPT && lexer->next[-1].mark == '.' && lexer->next[-2].mark != '.'))
        return add_token(lexer, start, p, NAME, VALUE);
    return add_token(lexer, start, p, roles & KEYWORD ? SPELT : roles & CONSTANT ? LITERAL : NAME, roles);
}

static const u8 *take_number(Lexer *lexer, const u8 *start) {
    const u8 *classes = lexer->grammar->classes, *p = start + 1;
    for (int traits = lexer->grammar->traits;; p++) {
        if (classes[*p] <= DIGIT) continue;
        if (*p == '.' && p[1] != '.' && !(traits & RANGES && classes[p[1]] == LETTER)) continue;
        if ((*p == '+' || *p == '-') && (lower(p[-1]) == 'e' || lower(p[-1]) == 'p') && is_digit(p[1])) continue;
        if (*p == '\'' && traits & DIGIT_QUOTES && classes[p[1]] <= DIGIT) continue;
        return add_token(lexer, start, p, LITERAL, VALUE);
    }
}

/* A mark that may start something longer. */
static const u8 *take_other(Lexer *lexer, const u8 *p) {
    const u8 *stop;
    if (*p == '\\' && p[1] == '\n') return p + 2;
    if (*p == '.') return is_digit(p[1]) ? take_number(lexer, p) : add_mark(lexer, p);
    if (lexer->grammar->traits & SCRIPT && (stop = take_script(lexer, p))) return stop;
    return (stop = take_form(lexer, p)) ? stop : add_mark(lexer, p);
}

int find_tokens(Lexer *lexer, Buffer *room) {
    enum { STRETCH = 1 << 16, BLANKS = 2 };
    const u8 *classes = lexer->grammar->classes, *p = lexer->source;
    if (!extend(room, BLANKS * sizeof(Token))) return 0;
    memset(room->data, 0, room->used = BLANKS * sizeof(Token));
    do {
        /* A token takes a byte or more, and a step that ends past the stretch adds two at most. */
        i64 bytes = LEAST(STRETCH, lexer->end - p);
        if (!(lexer->next = extend(room, (bytes + 2) * sizeof(Token)))) return 0;
        lexer->tokens = (Token *)room->data + BLANKS;
        for (const u8 *stop = p + bytes; p < stop;) {
            p += *p == ' ';
            u8 class = classes[*p];
            if (class == PLAIN_MARK) p = add_mark(lexer, p);
            else if (class == LETTER) p = take_word(lexer, p);
            else if (class == NEWLINE || class == BLANK) {
                if (class == NEWLINE) lexer->first = FIRST;
                do p++; while (is_blank(*p));
            } else p = class == DIGIT ? take_number(lexer, p) : take_other(lexer, p);
        }
        room->used = (u8 *)lexer->next - (u8 *)room->data;
    } while (p < lexer->end);
    return 1;
}
