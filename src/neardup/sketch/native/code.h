/* Source code to the words of its tokens. readers/source_code/ has the twins, and packs the grammars. */
#ifndef CODE_H
#define CODE_H

#include "kernel.h"

/* These three sets of flags are explained in grammar.py. */
enum { KEYWORD = 1, CONSTANT = 2, VALUE = 4, HEAD = 8, BODY = 16, OPTIONAL_MARK = 32, IMPORTING = 64, LEADING_IMPORT = 128,
       IN_IMPORT = 256, ALIAS = 512, MODULE = 1024, FIRST = 2048 };
enum { COMMENT = 1, ESCAPES = 2, LINES = 4, NESTS = 8, DOUBLES = 16, HOLES = 32, FENCED = 64, CHARACTER = 128 };
enum { DIRECTIVES = 1, DOCSTRINGS = 2, SCRIPT = 4, ELEMENTS = 8, RANGES = 16, DIGIT_QUOTES = 32, LOOP_MACROS = 64,
       ARMS = 128, IMPORTS_NAMES = 256 };

enum { KEYWORD_BYTES = 16, SLOT_BITS = 13, MOST_FORMS = 128, PADDING = 2 * KEYWORD_BYTES, WORD_BYTES = 16 };
enum { LETTER, DIGIT, BLANK, NEWLINE, PLAIN_MARK, OTHER_MARK }; /* classes of bytes */
enum { SPELT, NAME, LITERAL };                                  /* any other mark is a byte of punctuation */

typedef struct { char opener[15], closer[15]; u16 style; } Form; /* of a comment or a string */

typedef struct {
    u8 keywords[256][KEYWORD_BYTES], slots[1 << SLOT_BITS], classes[256]; /* keyword 0 stands for an empty slot */
    u16 keyword_roles[256], mark_roles[256], traits, form_count;
    Form forms[MOST_FORMS];
} Grammar;

typedef struct { u32 start, stop; u16 roles, mark; } Token;

typedef struct {
    const Grammar *grammar;
    const u8 *source, *end; /* PADDING zeros follow */
    Token *tokens, *next;   /* a blank one comes before the first */
    u16 first;              /* FIRST, if the next token starts a line */
    u8 mode, *modes;        /* the rest is for scripts */
    i64 depth;
    const u8 *no_pattern_before;
} Lexer;

INLINE const u8 *add_token(Lexer *lexer, const u8 *start, const u8 *stop, u16 mark, u16 roles) {
    *lexer->next++ = (Token){(u32)(start - lexer->source), (u32)(stop - lexer->source), roles | lexer->first, mark};
    lexer->first = 0;
    return stop;
}

INLINE const u8 *add_mark(Lexer *lexer, const u8 *p) {
    return add_token(lexer, p, p + 1, *p, lexer->grammar->mark_roles[*p]);
}

INLINE int opens(u16 mark) { return mark == '(' || mark == '[' || mark == '{'; }
INLINE int closes(u16 mark) { return mark == ')' || mark == ']' || mark == '}'; }

/* code_quotes.c and code_scripts.c. Each returns the place after what it took at p, or NULL. */
const u8 *take_form(Lexer *lexer, const u8 *p);
const u8 *take_script(Lexer *lexer, const u8 *p);

/* code_refining.c. Those that drop tokens return the new end. `stack` has a byte for each token, and one more. */
Token *drop_docstrings(const u8 *source, Token *tokens, Token *end);
void spell_imports(Token *tokens, Token *end, int traits);
Token *drop_optional(Token *tokens, Token *end, int traits, u8 *stack);
void spell_tables(Token *tokens, Token *end);

/* code_lexer.c. Returns 0 when memory has run out. */
int find_tokens(Lexer *lexer, Buffer *room);

/* code_words.c */
typedef struct { Buffer room; Token *tokens; i64 count, length; u8 *text; } Tokenized;

int is_grammar(const void *data, i64 size);
int tokenize(const Grammar *grammar, const u8 *source, i64 size, Tokenized *out); /* likewise */
void free_tokenized(Tokenized *tokenized);

#endif
