/* Which tokens are dropped, and which keep their spelling. Its twin is refining.py. */
#include "code.h"

enum { TABLE_LITERALS = 10 };
enum { OF_HEAD = 1, DROPPED = 2, OF_ARMS = 4 }; /* what is known of an open bracket */

INLINE void spell(Token *token) { token->mark = SPELT, token->roles = KEYWORD | (token->roles & FIRST); }

Token *drop_docstrings(const u8 *source, Token *tokens, Token *end) {
    Token *kept = tokens;
    i64 depth = 0;
    for (Token *token = tokens; token < end; token++) {
        depth += opens(token->mark) - (closes(token->mark) && depth);
        int is_alone = token->mark == LITERAL && token->roles & FIRST && !depth && (token + 1 == end || token[1].roles & FIRST);
        if (!is_alone || (source[token->stop - 1] != '"' && source[token->stop - 1] != '\'')) *kept++ = *token;
    }
    return kept;
}

/* Returns the first token after the statement. */
static Token *spell_import(Token *token, Token *end, int traits) {
    if (token->roles & HEAD && token + 1 < end && token[1].mark == '(') return token + 1;
    i64 depth = 0;
    for (token++; token < end && (depth || !(token->roles & FIRST)); token++) {
        if (token->roles & IMPORTING) return token + 1; /* what is taken from a module is no module */
        depth += opens(token->mark) - closes(token->mark);
        if (depth < 0 || token->mark == ';' || token->mark == '=' || (token->roles & (KEYWORD | IN_IMPORT)) == KEYWORD) break;
        if (token->mark == LITERAL || (token->mark == NAME && traits & IMPORTS_NAMES && !(token[-1].roles & ALIAS)))
            spell(token);
    }
    return token;
}

void spell_imports(Token *token, Token *end, int traits) {
    while (token < end) {
        if (token->mark == '#' && token->roles & FIRST && traits & DIRECTIVES) {
            do spell(token++); while (token < end && !(token->roles & FIRST));
        } else if (token->roles & IMPORTING || (token->roles & LEADING_IMPORT && token->roles & FIRST)) {
            token = spell_import(token, end, traits);
        } else if (token++->roles & MODULE && token < end) {
            Token *module = token + (token->mark == '(');
            if (module < end && module->mark == LITERAL) spell(module);
        }
    }
}

INLINE int precedes_statement(Token token) {
    return token.mark == ';' || token.mark == '{' || token.mark == '}' || token.roles & BODY;
}

INLINE int ends_operand(Token token) {
    return token.mark == NAME || token.mark == LITERAL || token.mark == ')' || token.mark == ']' || token.mark == '-';
}

Token *drop_optional(Token *tokens, Token *end, int traits, u8 *stack) {
    Token *kept = tokens, last = {0}, before = {0};
    u8 *top = stack;
    *top = 0;
    for (Token *next = tokens; next < end; next++) {
        Token token = *next;
        int is_dropped = token.roles & OPTIONAL_MARK;
        switch (token.mark) {
        case LITERAL:
            is_dropped = last.mark == LITERAL || (last.mark == '-' && !ends_operand(before));
            if (is_dropped) kept[-1].stop = token.stop, kept[-1].mark = LITERAL;
            break;
        case '(':
            *++top = last.roles & HEAD || (traits & LOOP_MACROS && last.mark == NAME && precedes_statement(before)) ? OF_HEAD : 0;
            break;
        case '[': *++top = 0; break;
        case '{': is_dropped = *++top = last.roles & BODY ? DROPPED : 0; break;
        case ')': case ']': case '}':
            kept -= kept[-1].mark == ',';
            if (*top & OF_HEAD) token.roles |= BODY;
            is_dropped = *top & DROPPED && token.mark == '}';
            top -= top > stack;
            break;
        case '>':
            if ((last.mark != '=' && last.mark != '-') || last.stop != token.start) break;
            token.roles |= BODY;
            if (traits & ARMS && last.mark == '=' && top > stack) *top |= OF_ARMS;
            break;
        case ':':
            if (last.mark == ':') token.roles &= ~BODY;
            break;
        case ',': is_dropped = *top & OF_ARMS; break;
        }
        *kept = token, kept += !is_dropped;
        before = last, last = token;
    }
    return kept;
}

void spell_tables(Token *tokens, Token *end) {
    Token *start = tokens;
    i64 literals = 0;
    for (Token *token = tokens; token <= end; token++) {
        int ends_run = token == end || (token->roles & KEYWORD) | ((token->mark == '(') & (token[-1].mark == NAME));
        if (literals >= TABLE_LITERALS && ends_run)
            for (; start < token; start++)
                if (start->mark == LITERAL) start->mark = SPELT;
        start = ends_run ? token : start;
        literals = ends_run ? 0 : literals + (token->mark == LITERAL);
    }
}
