/* Source code to a text with a word for each token, on the token's own line. Its twin is tokens.py. */
#include "code.h"

static const char HEX[] = "0123456789abcdef";

INLINE int is_quote(u8 c) { return c == '"' || c == '\''; }

/* Later stages see only letters and digits, so other spellings are given in hexadecimal, or digested. */
static u8 *write_spelling(const u8 *start, const u8 *stop, u8 *out) {
    SKIP(start, stop, is_quote(*start));
    while (start < stop && is_quote(stop[-1])) stop--;
    const u8 *p = start;
    SKIP(p, stop, is_letter(*p) || is_digit(*p));
    if (p == stop && start < stop && stop - start < WORD_BYTES) return (u8 *)memcpy(out, start, WORD_BYTES) + (stop - start);
    if (stop - start == 1) return *out++ = 'x', *out++ = HEX[*start >> 4], *out++ = HEX[*start & 15], out;
    u64 digest = digest64(start, stop - start);
    for (int i = 1; i < WORD_BYTES; i++, digest <<= 4) *out++ = HEX[digest >> 60];
    return out;
}

static i64 write_words(const u8 *source, const u8 *end, const Token *token, const Token *last, u8 *text) {
    u8 words[128][8] = {[NAME] = "name ", [LITERAL] = "literal "}, lengths[128] = {[NAME] = 5, [LITERAL] = 8}, *out = text;
    for (int mark = '!'; mark < 128; mark++)
        memcpy(words[mark], (u8[]){'x', HEX[mark >> 4], HEX[mark & 15], ' '}, lengths[mark] = 4);
    for (const u8 *line = source; token < last; line++) {
        if (!(line = memchr(line, '\n', end - line))) line = end;
        for (; token < last && source + token->start < line; token++) {
            if (token->mark == SPELT) out = write_spelling(source + token->start, source + token->stop, out), *out++ = ' ';
            else memcpy(out, words[token->mark], 8), out += lengths[token->mark];
        }
        if (token < last) *out++ = '\n';
    }
    return out - text;
}

/* Does it hold what keeps the loops within their memory? */
int is_grammar(const void *data, i64 size) {
    const Grammar *grammar = data;
    if (size != sizeof *grammar || (uintptr_t)data % sizeof(u16) || grammar->form_count > MOST_FORMS) return 0;
    int fits = grammar->classes['\n'] == NEWLINE && grammar->classes[0] == BLANK && !grammar->slots[(1 << SLOT_BITS) - 1];
    for (int c = 0; c < 256; c++) fits &= (grammar->classes[c] < PLAIN_MARK) | ((c > ' ') & (c < 128));
    for (const Form *form = grammar->forms; form < grammar->forms + grammar->form_count; form++)
        fits &= *form->opener && !form->opener[sizeof form->opener - 1] && !form->closer[sizeof form->closer - 1];
    return fits;
}

int tokenize(const Grammar *grammar, const u8 *source, i64 size, Tokenized *out) {
    u8 *padded = malloc(size + PADDING), *stack = malloc(size + 1);
    *out = (Tokenized){0};
    if (padded && stack) {
        Lexer lexer = {grammar, padded, padded + size, .first = FIRST, .modes = stack, .no_pattern_before = padded};
        memcpy(padded, source, size), memset(padded + size, 0, PADDING);
        if (find_tokens(&lexer, &out->room)) {
            Token *tokens = out->tokens = lexer.tokens, *end = lexer.next;
            if (grammar->traits & DOCSTRINGS) end = drop_docstrings(padded, tokens, end);
            spell_imports(tokens, end, grammar->traits);
            end = drop_optional(tokens, end, grammar->traits, stack);
            spell_tables(tokens, end);
            out->count = end - tokens;
            if ((out->text = malloc(size + WORD_BYTES * (out->count + 1))))
                out->length = write_words(padded, lexer.end, tokens, end, out->text);
        }
    }
    free(padded), free(stack);
    return out->text != NULL;
}

void free_tokenized(Tokenized *tokenized) { free(tokenized->room.data), free(tokenized->text); }
