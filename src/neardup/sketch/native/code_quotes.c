/* Where comments and strings end. One that is never closed ends with its line, or else with the source.
 * Its twin is quotes.py. */
#include "code.h"

enum { LONGEST_FENCE = 16 };

/* The place after a string within a hole, or NULL if its line does not close it. */
static const u8 *after_inner_string(const u8 *p, const u8 *end) {
    for (u8 quote = *p++; p < end && *p != '\n'; p += 1 + (*p == '\\'))
        if (*p == quote) return p + 1;
    return NULL;
}

static const u8 *after_body(const Form *form, const u8 *p, const u8 *end) {
    const u8 *found;
    int style = form->style & ~COMMENT;
    if (style == LINES) return (found = after_next(p, end, form->closer)) ? found : end;
    if (!*form->closer && !(style & LINES)) { /* a line, and those that it continues on */
        while ((found = memchr(p, '\n', end - p)) && style & ESCAPES && found[-1] == '\\') p = found + 1;
        return found ? found : end;
    }
    for (i64 nested = 0, holes = 0; p < end;) {
        u8 c = *p;
        if (holes && (c == '"' || c == '\'') && !(form->closer[1] && after(p, end, form->closer)) &&
            (found = after_inner_string(p, end))) p = found;
        else if (c == (u8)*form->closer && (found = after(p, end, form->closer))) {
            if (style & DOUBLES && *found == c) found++;
            else if (!nested--) return found;
            p = found;
        } else if (c == '\\' && (style & ESCAPES || holes)) p += 1 + (p[1] != '{');
        else if (c == '\n' && !(style & LINES) && !holes) return p;
        else if (style & NESTS && (found = after(p, end, form->opener))) p = found, nested++;
        else if (style & HOLES && c == '{' && !holes && p[1] == '{') p += 2;
        else p++, holes += style & HOLES ? (c == '{') - (c == '}' && holes) : 0;
    }
    return end;
}

/* C++'s R"fence( ... )fence". */
static const u8 *after_fenced(const u8 *p, const u8 *end) {
    char closer[LONGEST_FENCE + 3] = ")";
    int length = 1;
    while (length <= LONGEST_FENCE && *p > ' ' && *p < 127 && !strchr("()\\", *p)) closer[length++] = (char)*p++;
    if (*p != '(') return NULL;
    closer[length] = '"';
    return (p = after_next(p, end, closer)) ? p : end;
}

/* As against a lifetime. */
static int is_character(const u8 *p, const u8 *end) {
    if (*p == '\\') return 1;
    for (p++; p < end && (*p & 0xC0) == 0x80;) p++;
    return *p == '\'';
}

const u8 *take_form(Lexer *lexer, const u8 *p) {
    const Grammar *grammar = lexer->grammar;
    for (const Form *form = grammar->forms; form < grammar->forms + grammar->form_count; form++) {
        const u8 *body = after(p, lexer->end, form->opener), *stop;
        if (!body || (form->style & CHARACTER && !is_character(body, lexer->end))) continue;
        stop = form->style & FENCED ? after_fenced(body, lexer->end) : after_body(form, body, lexer->end);
        if (stop) return form->style & COMMENT ? stop : add_token(lexer, p, stop, LITERAL, VALUE);
    }
    return NULL;
}
