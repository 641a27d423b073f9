"""What the name of a file tells: where it lies, and whether it is a copy by nature."""

import re
from collections.abc import Iterator, Mapping

# In the order of their say: a pattern for the name of a file, and one for that of any folder above it.
BY_NAME = {
    "lock_file": (
        r"[^/]*[.-]lock(?:\.(?:json|ya?ml|toml|hcl)|file|b)?|pylock\.[^/]*toml|npm-shrinkwrap\.json"
        r"|go(?:\.work)?\.sum|(?:Package|Cartfile)\.resolved",
        None,
    ),
    "licence": (
        r"(?:[\w.]*[-_.])?(?:(?:un)?licen[cs]es?|copying|copyright|notices?|patents)(?:[-_.][\w.-]*?)?",
        r"licen[cs]es",
    ),
    "vendored": (
        r"(?:gradlew|mvnw)(?:\.bat|\.cmd)?",
        r"_?vendor(?:ed)?|third[-_]?party|3rd[-_]?party|node_modules|bower_components|site-packages",
    ),
    "translation": (r".*\.(?:pot?|xlf|xliff)", "LC_MESSAGES"),
    "ignore_file": (r"\.\w+ignore", None),
    "minified": (r".*[.-]min\.(?:[cm]?js|css)|.*\.(?:js|css)\.map", None),
    "generated": (
        r".*(?:_pb2(?:_grpc)?\.pyi?|\.pb\.(?:go|cc|h)|[._](?:generated|designer)\.\w+|\.snap|\.golden)"
        r"|.*\.snapshot(?:\.\w+)?|PKG-INFO|config\.(?:guess|sub|rpath)|ltmain\.sh|install-sh|depcomp|ylwrap",
        r"[^/]+\.(?:egg|dist)-info|__snapshots__",
    ),
}
# Every path that one of those fits has one of these in it, and few others do.
SIGN = re.compile(
    r"lock|shrinkwrap|\.sum|\.resolved|licen|copy|notice|patents|gradlew|mvnw|vendor|party|_modules|bower_"
    r"|site-pack|\.po|\.xl|lc_mess|ignore|min\.|\.map|_pb2|\.pb\.|generated|designer|snap|-info"
    r"|golden|config\.|ltmain|install-sh|depcomp|ylwrap"
)
PROGRAM = re.compile(r"\.(?:pyi?|[jt]sx?|go|rs|java|kt|rb|php|cs|cpp|cc|[ch]|sh|swift)$")
PATTERNS = {
    reason: re.compile(rf"(?:.*/)?(?:{name}|(?:{folder or '(?!)'})/.*)", re.IGNORECASE | re.DOTALL)
    for reason, (name, folder) in BY_NAME.items()
}


def reasons_in_names(by_folder: Mapping[str, list[str]]) -> Iterator[tuple[str, str]]:
    for names in by_folder.values():
        for name in (each for each in names if SIGN.search(each.lower())):
            for reason, pattern in PATTERNS.items():
                if pattern.fullmatch(name) and not (reason == "licence" and PROGRAM.search(name)):
                    yield name, reason
                    break


def is_under(name: str, scope: list[str]) -> bool:
    return any(folder in (".", name) or name.startswith(folder + "/") for folder in scope)
