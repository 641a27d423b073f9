"""Just enough of each language to find its comments, strings, imports and functions."""

from typing import NamedTuple


class Syntax(NamedTuple):
    text: bytes  # a pattern for comments and strings
    indents: bool = False  # a function ends with its indentation, not with a brace
    flat: bool = False  # a brace in the first column ends all that came before it


def _any(*patterns: bytes) -> bytes:
    return b"|".join(patterns)


def _quoted(mark: bytes, *, lines: bool = False) -> bytes:
    """It may be left open, so that no search fails at length and is then repeated."""
    return rb"%b(?:[^%b\\%b]++|\\.)*+%b?" % (mark, mark, b"" if lines else rb"\n", mark)


SLASHES = rb"//[^\n]*+|/\*(?:[^*]++|\*(?!/))*+(?:\*/)?"
HASH, DASHES = rb"#(?<![$\\{]#)(?![\[{])[^\n]*+", rb"--[^\n]*+"
TRIPLE = rb'""".*?(?:"""|\Z)|' + rb"'''.*?(?:'''|\Z)"
DOUBLE, SINGLE, TEMPLATE = _quoted(b'"'), _quoted(b"'"), _quoted(b"`", lines=True)
CHARACTER = rb"'(?:\\.|[^'\\\n])'"
HERE_DOCUMENT = rb"<(?<![\w)]<)<[<~-]?['\"]?(?P<tag>[A-Z]\w{2,}+).*?(?:\n[ \t]*+(?P=tag)\b|\Z)"
# A regular expression, or a slash in the text of JSX, as in image/*
SCRIPT_SLASHES = _any(
    rb"/(?:(?<=[(,=:!&|?]/)|(?<=[,=:&|?n] /))(?![/*])(?:[^/\\\n\[]|\\.|\[[^]\n]{0,99}+\]){1,500}+/",
    rb"/(?<=\w/)\*",
    SLASHES,
)
RAW_IN_C = rb'"(?<=R")(?P<tag>\w*+)\(.*?(?:\)(?P=tag)"|\Z)'
RAW_IN_RUST = rb'r(?<![^\Wbc]r)(?P<tag>#*+)".*?(?:"(?P=tag)|\Z)'

_LANGUAGES = {
    "c h cc cpp cxx hh hpp hxx inl cu cuh m mm": Syntax(
        _any(SLASHES, RAW_IN_C, DOUBLE, CHARACTER), flat=True
    ),
    "java cs kt kts scala swift zig": Syntax(_any(SLASHES, TRIPLE, DOUBLE, CHARACTER)),
    "js jsx mjs cjs ts tsx mts cts vue svelte dart groovy gradle": Syntax(
        _any(SCRIPT_SLASHES, TRIPLE, DOUBLE, SINGLE, TEMPLATE)
    ),
    "go": Syntax(_any(SLASHES, DOUBLE, CHARACTER, rb"`[^`]*+`?")),
    "rs": Syntax(_any(SLASHES, RAW_IN_RUST, _quoted(b'"', lines=True), CHARACTER)),
    "php": Syntax(_any(SLASHES, HASH, HERE_DOCUMENT, DOUBLE, SINGLE)),
    "py pyi pyx ex exs jl": Syntax(_any(HASH, TRIPLE, DOUBLE, SINGLE), indents=True),
    "rb rake": Syntax(_any(HASH, HERE_DOCUMENT, DOUBLE, SINGLE), indents=True),
    "sh bash zsh pl pm t r ps1 cmake": Syntax(_any(HASH, HERE_DOCUMENT, DOUBLE, SINGLE)),
    "lua hs elm sql": Syntax(_any(DASHES, DOUBLE), indents=True),
    "ml mli fs clj erl f90 vb": Syntax(DOUBLE, indents=True),
}
SYNTAX_OF = {f".{suffix}": syntax for suffixes, syntax in _LANGUAGES.items() for suffix in suffixes.split()}

# The patterns below are for text whose comments and strings may have been taken out.
_LIST = rb"(?:\([^()]*+\)?|\{(?:[^{}]++|\{(?:[^{}]++|\{[^{}]*+\})*+\})*+\}?)"
_IMPORTS = (
    rb"(?:from[ \t]++\S++[ \t]++|@\w*+[ \t]*+|public )?import\b(?:[^({\n\\]++|\\\n?)*+" + _LIST + b"?",
    rb"(?:pub(?:\([\w :]*+\))? )?use[ \t]++(?:function |const )?[\w:\\]*+(?=\{)" + _LIST,  # Rust, PHP
    rb"(?:pub(?:\([\w :]*+\))? |global )?(?:use|using|extern crate|mod|namespace)[ \t]++[^(){};\n]++;",
    rb"(?:using|use|package|open|alias|include|Imports)[ \t]++[\w.:\\'\"]++(?:"
    + _LIST
    + rb"|,? ?(?:qw|as:|only ?:|[:,]).*+|[^ \n]*+[ \t]*+$)",
    rb"#[ \t]*+(?:include|import)\b|@(?:use|forward)\b|\(:(?:require|import|use)\b[^()]*+",
    rb"(?:(?:require|include)(?:_relative|_once)?|export|part|source)[ \t]*+(?:$|[;'\"]|\S++[ \t]*+$)",
    rb"(?:require(?:_once)?|library|-include(?:_lib)?|-import)[ \t]*+\(|autoload[ \t(]",
    rb"export[ \t]++(?:type )?(?:\*(?: as \w++)?|\{[^{}]*+\})\s*+from\b",
    rb"(?:(?:pub )?const|var|let|local|,)?[ \t]*+(?:\w++|\{[^{}]*+\})[ \t]*+=[ \t]*+(?:require|@import)\b",
)
IMPORTS = rb"^[ \t]*+(?:" + _any(*_IMPORTS) + rb").*+"

_ARGUMENTS = rb"\((?:[^(){};]++|\((?:[^(){};]++|\([^(){};]*+\))*+\)|\{[^(){};]*+\})*+\)"
_AFTER_ARGUMENTS = _any(
    rb"[^(){};\n]++(?:(?<=interface)\{\})?",
    _ARGUMENTS,
    rb"(?<=,)\n|(?<=where)\n|\n(?=[ \t]*+(?:[{:]|throws|where|->|__))",
)
_WITHOUT_ARGUMENTS = _any(
    rb"(?:sub|function) \w++",
    rb"(?:export )?(?:const|let|var) \w++ = (?:async )?\w++ (?==>)",
    rb'(?:it|test)\(", (?:async )?(?:function ?)?(?:\([\w, ]*+\)|\w++)',  # a test in JavaScript
)
BRACED_HEAD = (
    rb"^(?P<indent>[ \t]*+)(?P<lead>(?P<bare>(?:%b)(?=(?: ?=>)?\s*+\{))|[^\n(){};]*+)"
    rb"(?(bare)|%b)(?P<tail>(?:%b){0,40}+)(?P<end>[{;])" % (_WITHOUT_ARGUMENTS, _ARGUMENTS, _AFTER_ARGUMENTS)
)
INDENTED_HEAD = (
    rb"^(?P<indent>[ \t]*+)(?P<lead>(?:async |local )?(?:defp?|function) [^(\n]*+)"
    rb"(?:\((?:[^()]++|\([^()]*+\))*+\))?.*+"
)
