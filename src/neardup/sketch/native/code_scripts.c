/* What JavaScript reads by its context: patterns, templates and JSX. Its twin is scripts.py. */
#include "code.h"

enum { CODE, TAG, LAST_TAG, TEXT, IN_TEMPLATE }; /* the last is a flag on a mode that waits */

static void enter(Lexer *lexer, u8 mode, u8 flag) { lexer->modes[lexer->depth++] = lexer->mode | flag, lexer->mode = mode; }

/* Returns whether a template goes on. */
static int leave(Lexer *lexer) {
    u8 waiting = lexer->depth ? lexer->modes[--lexer->depth] : CODE;
    lexer->mode = waiting & ~IN_TEMPLATE;
    return waiting & IN_TEMPLATE;
}

static int follows_value(const Lexer *lexer) {
    const Token *last = lexer->next - 1, *before = last - 1;
    if (last->mark == '+' || last->mark == '-') return before->mark == last->mark;
    if (last->mark == '!') return before->roles & VALUE && before->stop == last->start;
    return last->roles & VALUE;
}

/* As far as its end or its next hole. */
static const u8 *take_template(Lexer *lexer, const u8 *start) {
    const u8 *p = start + 1;
    while (p < lexer->end && *p != '`' && !(*p == '$' && p[1] == '{')) p += 1 + (*p == '\\');
    if (*p != '$') return add_token(lexer, start, LEAST(p + 1, lexer->end), LITERAL, VALUE);
    enter(lexer, CODE, IN_TEMPLATE);
    return add_token(lexer, start, p + 2, LITERAL, 0);
}

static const u8 *take_pattern(Lexer *lexer, const u8 *start) {
    const u8 *p = start + 1;
    for (int in_class = 0; p < lexer->end && *p != '\n'; p += 1 + (*p == '\\' && p[1] != '\n')) {
        if (*p == '/' && !in_class) {
            do p++; while (is_letter(*p));
            return add_token(lexer, start, p, LITERAL, VALUE);
        }
        in_class = *p == '[' || (in_class && *p != ']');
    }
    lexer->no_pattern_before = p; /* or each slash would search the line again */
    return add_mark(lexer, start);
}

/* As against a comparison, a shift, or the parameters of a generic function. */
static int starts_element(const Lexer *lexer, const u8 *p) {
    const u8 *classes = lexer->grammar->classes, *name = ++p;
    if (!(lexer->grammar->traits & ELEMENTS) || follows_value(lexer) || lexer->next[-1].mark == '<') return 0;
    if (classes[*p] != LETTER) return *p == '>';
    while (classes[*p] <= DIGIT) p++;
    while (*p == ' ') p++;
    return *p != ',' && *p != '=' && !after(p, lexer->end, "extends ") &&
           !((u8)(*name - 'A') < 26 && after(p, lexer->end, ">("));
}

/* The text of an element is a literal. A brace or an arrow in it shows that it was no element after all. */
static const u8 *take_text(Lexer *lexer, const u8 *p) {
    SKIP(p, lexer->end, *p <= ' ');
    const u8 *start = p, *stop = p;
    for (; p < lexer->end && *p != '<' && *p != '{' && *p != '}' && !(*p == '=' && p[1] == '>'); p++)
        if (*p > ' ') stop = p + 1;
    if (start < stop) add_token(lexer, start, stop, LITERAL, VALUE);
    while (lexer->mode == TEXT && (*p == '}' || *p == '=')) leave(lexer);
    return p;
}

const u8 *take_script(Lexer *lexer, const u8 *p) {
    const u8 *stop;
    u8 mode = lexer->mode;
    switch (*p) {
    case '`': return take_template(lexer, p);
    case '"': case '\'':
        if (mode != TAG) return NULL;
        stop = memchr(p + 1, *p, lexer->end - p - 1);
        return add_token(lexer, p, stop ? stop + 1 : lexer->end, LITERAL, VALUE);
    case '/':
        if (p[1] == '/' || p[1] == '*' || mode != CODE || follows_value(lexer) || p < lexer->no_pattern_before) return NULL;
        return take_pattern(lexer, p);
    case '{': enter(lexer, CODE, 0); break;
    case '}':
        if (leave(lexer)) return take_template(lexer, p);
        break;
    case '<':
        if (mode == TEXT && p[1] == '/') lexer->mode = LAST_TAG;
        else if (mode == TAG || mode == LAST_TAG) enter(lexer, LAST_TAG, 0); /* type arguments */
        else if (mode == TEXT || starts_element(lexer, p)) enter(lexer, TAG, 0);
        break;
    case '>':
        if (mode == TAG && lexer->next[-1].mark != '/') lexer->mode = TEXT;
        else if (mode != CODE) leave(lexer);
        break;
    default: return NULL;
    }
    p = add_mark(lexer, p);
    return lexer->mode == TEXT ? take_text(lexer, p) : p;
}
