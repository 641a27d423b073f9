"""The grammars. A word that most places allow as a variable's name is no keyword here."""

from dataclasses import replace

from neardup.readers.source_code.grammar import Form, Grammar, Quoting, Trait, roles_of

LINE_COMMENT = Form("//", "", Quoting.COMMENT)
BLOCK_COMMENT = Form("/*", "*/", Quoting.COMMENT | Quoting.LINES)
LONG = Quoting.ESCAPES | Quoting.LINES


def _quoted(quotes: str, style: int = Quoting.ESCAPES, prefixes: str = "") -> list[Form]:
    return [
        Form(prefix + each, each, style) for prefix in prefixes.split() or [""] for each in quotes.split()
    ]


# One grammar for C, C++, Objective-C and CUDA, which share headers and copy from each other.
C = Grammar(
    roles_of(
        keyword="""alignas alignof asm auto bool break case catch char class co_await co_return co_yield
        concept const const_cast consteval constexpr constinit continue decltype default delete do double
        dynamic_cast else enum explicit extern float for friend goto if inline int long mutable namespace new
        noexcept operator override private protected public register reinterpret_cast requires restrict return
        short signed sizeof static static_assert static_cast struct switch template this thread_local throw
        try typedef typeid typename union unsigned using virtual void volatile while
        _Alignas _Atomic _Bool _Generic _Noreturn _Static_assert _Thread_local
        char8_t char16_t char32_t wchar_t size_t ssize_t ptrdiff_t intptr_t uintptr_t
        int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t
        __constant__ __device__ __global__ __host__ __shared__
        @autoreleasepool @catch @class @end @finally @implementation @import @interface @property @protocol
        @selector @synchronized @synthesize @throw @try""",
        constant="true false NULL nullptr nil YES NO",
        head="if for while constexpr",
        body="else do :",
        leading_import="@import",
    ),
    [
        BLOCK_COMMENT,
        Form("//", "", Quoting.COMMENT | Quoting.ESCAPES),
        *_quoted("\" '"),
        *_quoted("\" '", prefixes="L u U u8 @"),
        *_quoted('"', Quoting.FENCED, "R LR uR UR u8R"),
    ],
    Trait.DIRECTIVES | Trait.DIGIT_QUOTES | Trait.LOOP_MACROS | Trait.IMPORTS_NAMES,
    letters="_$@",
)

RAW_QUOTES = " ".join('"' * count for count in range(10, 2, -1))
C_SHARP = Grammar(
    roles_of(
        keyword="""abstract as async await base bool break byte case catch char checked class const continue
        decimal default delegate do double else enum event explicit extern finally fixed float for foreach
        goto if implicit in int interface internal is lock long namespace new operator override params partial
        private protected public readonly ref return sbyte sealed short sizeof stackalloc static struct switch
        this throw try typeof uint ulong unchecked unsafe ushort using var virtual void volatile while
        yield""",
        constant="true false null",
        head="if for foreach while using lock fixed",
        body="else do :",
        leading_import="using",
        in_import="static",
    ),
    [
        LINE_COMMENT,
        BLOCK_COMMENT,
        *_quoted(RAW_QUOTES, Quoting.LINES),
        *_quoted("\" '"),
        *_quoted(RAW_QUOTES, Quoting.LINES, "$ $$ $$$"),
        *_quoted('"', Quoting.ESCAPES | Quoting.HOLES, "$"),
        *_quoted('"', Quoting.LINES | Quoting.DOUBLES, "@"),
        *_quoted('"', Quoting.LINES | Quoting.DOUBLES | Quoting.HOLES, "$@ @$"),
    ],
    Trait.DIRECTIVES | Trait.IMPORTS_NAMES,
    letters="_$@",
)

JAVA = Grammar(
    roles_of(
        keyword="""abstract assert boolean break byte case catch char class continue default do double else
        enum extends final finally float for if implements import instanceof int interface long native new
        package private protected public return short static strictfp super switch synchronized this throw
        throws transient try var void volatile while""",
        constant="true false null",
        head="if for while",
        body="else do :",
        importing="import package",  # or all package-info.java would be alike
        in_import="static",
    ),
    [LINE_COMMENT, BLOCK_COMMENT, *_quoted('"""', LONG), *_quoted("\" '")],
    Trait.IMPORTS_NAMES,
    letters="_$@",
)

# JavaScript has the same keywords, so that a copy from one to the other is seen.
TYPESCRIPT = Grammar(
    roles_of(
        keyword="""abstract as async await break case catch class const continue debugger declare default
        delete do else enum export extends finally for function if implements import in instanceof interface
        keyof let new private protected public readonly return static super switch this throw try typeof var
        void while with yield""",
        constant="true false null undefined",
        value="true false null undefined this super from require ) ]",
        head="if for while with await",
        body="else do :",
        optional=";",
        module="import from require",
    ),
    [LINE_COMMENT, BLOCK_COMMENT, *_quoted("\" '"), Form("#!", "", Quoting.COMMENT)],
    Trait.SCRIPT,
)
JAVASCRIPT = replace(TYPESCRIPT, traits=Trait.SCRIPT | Trait.ELEMENTS)

GO = Grammar(
    roles_of(
        keyword="""break case chan const continue default defer else fallthrough for func go goto if import
        interface map package range return struct switch var bool byte complex64 complex128 error float32
        float64 int int8 int16 int32 int64 rune uint uint8 uint16 uint32 uint64 uintptr""",
        constant="true false nil",
        optional=";",
        importing="import",
    ),
    [LINE_COMMENT, BLOCK_COMMENT, *_quoted("\" '"), *_quoted("`", Quoting.LINES)],
    0,
)

RUST = Grammar(
    roles_of(
        keyword="""as async await break const continue crate dyn else enum extern fn for if impl in let loop
        match mod move mut pub ref return static struct super trait unsafe use where while
        bool char f32 f64 i8 i16 i32 i64 i128 isize str u8 u16 u32 u64 u128 usize""",
        constant="true false",
        body="|",
        importing="use",
        in_import="as crate super bool char f32 f64 i8 i16 i32 i64 i128 isize str u8 u16 u32 u64 u128 usize",
        alias="as",
    ),
    [
        LINE_COMMENT,
        Form("/*", "*/", Quoting.COMMENT | Quoting.LINES | Quoting.NESTS),
        *_quoted('"', LONG),
        *_quoted("'", Quoting.ESCAPES | Quoting.CHARACTER),
        Form("#!/", "", Quoting.COMMENT),
        *_quoted('"', LONG, "b c"),
        *_quoted("'", prefixes="b"),
        *(
            Form(f'{prefix}{"#" * count}"', '"' + "#" * count, Quoting.LINES)
            for count in range(11)
            for prefix in ("r", "br", "cr")
        ),
    ],
    Trait.RANGES | Trait.ARMS | Trait.IMPORTS_NAMES,
)

FORMATTED = "f F t T rf rF Rf RF fr fR Fr FR rt tr"
UNFORMATTED = "r R b B u U rb rB Rb RB br bR Br BR ur"
PYTHON = Grammar(
    roles_of(
        keyword="""and as assert async await break class continue def del elif else except finally for global
        if import in is lambda nonlocal not or pass raise return try while with yield""",
        constant="True False None",
        optional=";",
        importing="import",
        leading_import="from",
        in_import="as",
        alias="as",
    ),
    [
        Form("#", "", Quoting.COMMENT),
        *(
            form
            for holes, prefixes in ((0, ""), (Quoting.HOLES, FORMATTED), (0, UNFORMATTED))
            for quotes, style in (("\"\"\" '''", LONG), ("\" '", Quoting.ESCAPES))
            for form in _quoted(quotes, style | holes, prefixes)
        ),
    ],
    Trait.DOCSTRINGS | Trait.IMPORTS_NAMES,
)

GRAMMARS = {
    **dict.fromkeys(("C", "C++", "Objective-C", "CUDA"), C),
    "C#": C_SHARP,
    "Java": JAVA,
    **dict.fromkeys(("JavaScript", "TSX"), JAVASCRIPT),
    "TypeScript": TYPESCRIPT,
    "Go": GO,
    "Rust": RUST,
    "Python": PYTHON,
}
