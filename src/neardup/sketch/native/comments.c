/* The comments that a text starts with: NEXT_COMMENT of readers/licences.py, which defines them. */
#include "kernel.h"

static int is_in_name(u8 c) { return is_digit(c) || is_letter(c) || c == '_'; }
static int ends_name(const u8 *p, const u8 *end) { return p && (p == end || !is_in_name(*p)); }

static const u8 *after_any_case(const u8 *p, const u8 *end, const char *literal) {
    for (; *literal; p++, literal++)
        if (p == end || lower(*p) != (u8)*literal) return NULL;
    return p;
}

static const u8 *after_some(const u8 *p, const u8 *end, int (*test)(u8)) {
    const u8 *start = p;
    if (p) SKIP(p, end, test(*p));
    return p == start ? NULL : p;
}

static int is_in_package(u8 c) { return is_in_name(c) || c == '.'; }
static int is_white(u8 c) { return is_space(c); }

static const u8 *after_include_guard(const u8 *p, const u8 *end) {
    p = after_some(after_some(after(p, end, "#ifndef "), end, is_in_name), end, is_white);
    if (!(p = after_some(after(p, end, "#define "), end, is_in_name))) return NULL;
    SKIP(p, end, is_blank(*p));
    return p < end && is_line_end(*p) ? p : NULL;
}

static int starts_preamble_line(const u8 *p, const u8 *end) {
    static const char *const STARTS[] = {"#!", "<?xml", "@charset", "declare(", "declare (", "#pragma once", NULL};
    for (const char *const *start = STARTS; *start; start++)
        if (after(p, end, *start)) return 1;
    const u8 *use = *p == '\'' || *p == '"' ? after(p + 1, end, "use ") : NULL;
    return after(use, end, "strict") || after(use, end, "client") || after(use, end, "server") ||
           after_any_case(p, end, "@echo off") || after_any_case(p, end, "<!doctype") ||
           after(after_some(after(p, end, "package "), end, is_in_package), end, ";");
}

static const u8 *after_preamble(const u8 *p, const u8 *end) {
    for (const u8 *next;; p = next) {
        SKIP(p, end, is_space(*p));
        if (p == end) return p;
        if ((next = starts_preamble_line(p, end) ? p : after_include_guard(p, end))) SKIP(next, end, !is_line_end(*next));
        else if (!(next = after(p, end, "<?php"))) return p;
    }
}

/* reStructuredText's: two dots, and the indented lines below. */
static const u8 *after_indented_block(const u8 *p, const u8 *end) {
    if (!(p = after(p, end, "..")) || p == end || !is_space(*p)) return NULL;
    for (const u8 *next = p = after_next(p, end, "\n"); next && (p = next) < end;)
        next = is_blank(*p) ? after_next(p, end, "\n") : after(p + (*p == '\r'), end, "\n");
    return p;
}

static const u8 *after_block(const u8 *p, const u8 *end) {
    static const struct { const char *open, *close; int needs_space; } BLOCKS[] = {
        {"/*", "*/"}, {"<!--", "-->"}, {"\"\"\"", "\"\"\""}, {"r\"\"\"", "\"\"\""}, {"u\"\"\"", "\"\"\""},
        {"'''", "'''"}, {"r'''", "'''"}, {"u'''", "'''"}, {"(*", "*)"}, {"{-", "-}"}, {"<#", "#>"}, {"--[[", "]]"},
        {"#[[", "]]"}, {"#=", "=#", 1}, {"%{", "%}", 1}, {"=begin", "=end"}, {"<%--", "--%>"}, {"{#", "#}"},
        {"{{/*", "}}"}, {"{{-/*", "}}"}, {"{{ /*", "}}"}, {"{{- /*", "}}"}, {"{{!", "}}"},
    };
    for (size_t i = 0; i < sizeof BLOCKS / sizeof *BLOCKS; i++) {
        const u8 *inside = after(p, end, BLOCKS[i].open);
        if (inside && (!BLOCKS[i].needs_space || (inside < end && is_space(*inside))))
            return after_next(inside, end, BLOCKS[i].close);
    }
    return after_indented_block(p, end);
}

static int is_directive(const u8 *p, const u8 *end) {
    static const char *const NAMES[] = {"include", "import", "define", "ifdef", "ifndef", "if", "pragma", NULL};
    for (const char *const *name = NAMES; *name; name++)
        if (ends_name(after(p, end, *name), end)) return 1;
    return 0;
}

static int opens_yaml(const u8 *p, const u8 *end) {
    if (!(p = after(p, end, "-"))) return 0;
    SKIP(p, end, is_space(*p));
    return p < end && p[-1] == '\n' && is_in_name(*p);
}

/* A character that stands for the comment mark at p, or 0. */
static int line_mark(const u8 *p, const u8 *end) {
    u8 next = end - p > 1 ? p[1] : 0;
    switch (p < end ? *p : 0) {
    case ';': case '%': return *p;
    case '/': case ':': return next == *p ? *p : 0;
    case '#': return is_directive(p + 1, end) ? 0 : '#';
    case '-': return next == '-' && !opens_yaml(p + 2, end) ? '-' : 0;
    case '\'': case '!': return is_space(next) || next == *p ? *p : 0;
    case '"': return is_space(next) ? '"' : 0;
    case '@': case 'r': case 'R': return ends_name(after_any_case(p + (*p == '@'), end, "rem"), end) ? 'r' : 0;
    case 'd': return ends_name(after(p, end, "dnl"), end) ? 'd' : 0;
    case '.': return after(p, end, ".\\\"") ? '.' : 0;
    default: return 0;
    }
}

static const u8 *after_marked_lines(const u8 *p, const u8 *end) {
    const u8 *done = NULL;
    for (int mark = line_mark(p, end); mark && line_mark(p, end) == mark;) {
        SKIP(p, end, !is_line_end(*p));
        done = p += after(p, end, "\r\n") ? 2 : p < end;
        SKIP(p, end, is_blank(*p));
    }
    return done;
}

/* Its `stop` is NULL if what comes next is no comment. */
Span next_comment(const u8 *p, const u8 *end) {
    const u8 *start = after_preamble(p, end), *stop = after_block(start, end);
    return (Span){start, stop ? stop : after_marked_lines(start, end)};
}
