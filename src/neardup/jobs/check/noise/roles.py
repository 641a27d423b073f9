"""What a file is for, as far as its name tells."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum

from neardup.jobs.check.naming import is_under
from neardup.jobs.check.noise.syntax import SYNTAX_OF
from neardup.readers.stream import suffix_of


class Role(Enum):
    SOURCE = "source"
    TEST = "test"
    DOCUMENTATION = "documentation"
    HISTORY = "history"
    DATA = "data"
    OTHER = "other"


DATA_SUFFIX = re.compile(
    r"\.(?:[ct]sv|psv|tab|dat|data|(?:geo|nd|topo)?json[cl5]?|har|ya?ml|toml|ini|cfg|conf|properties|plist"
    r"|xml|xsd|svg|resx|(?:cs|vb|fs|vcx?)proj|filters|sln|pbxproj|log|out|output|stdout|stderr|expected"
    r"|golden|trace|diff|patch|pem|crt|key|asc|hex|srt|vtt|ics|vcf|eml|mbox|arff|fasta|pdb|gpx|kml|ttl)"
)
PROSE_SUFFIX = re.compile(r"\.(?:md|markdown|mdx|rst|txt|adoc|asciidoc|org|tex|texi|pod|rdoc|html?|[1-9])")
BUILD_NAME = re.compile(
    r"(?:GNU)?[Mm]akefile(?:\..*)?|.*\.(?:mk|am|gypi?|bazel)|CMakeLists\.txt|meson\.build|BUILD|K(?:build|config).*"
)
HISTORY_NAME = re.compile(r"(?i:change-?log|changes|history|news|release[-_]?notes)(?:[-_.].*)?")
TEST_NAME = re.compile(
    r"(?:^|/)_*(?i:(?:\w+[-_.])?(?:tests?|specs?|bench(?:es|marks?)?)|testing|testsuite)_*/"
    r"|(?:^|/)(?:conftest|tests?|test[-_][^/]*|Test[A-Z][^/]*)\.\w+$"
    r"|(?:[-_.](?:unit)?(?:tests?|spec)|[a-z0-9](?:Tests?|TestCase|Spec))\.\w+$"
)
FIXTURES = r"_*(?:[\w.]+[-_])?(?:fixtures?|test[-_]?(?:data|files|cases)|golden|snapshots?|corpus|mocks)_*"
IN_TESTS = r"(?:tests?|specs?)/(?:[^/]+/)*?(?:data|resources|assets|files|inputs|expected|cases|syntax-tests)"
EXAMPLES = r"_*(?:examples?|samples?|demos?|tutorials?)"
FIXTURE_FOLDER = re.compile(rf"(?:[^/]+/)*?(?:{FIXTURES}|{IN_TESTS})/", re.IGNORECASE)
SAMPLE_FOLDER = re.compile(rf"(?:[^/]+/)*?(?:{FIXTURES}|{IN_TESTS}|{EXAMPLES})/", re.IGNORECASE)


def roles_of(paths: Sequence[str], scope: list[str]) -> list[Role]:
    """Where documents outnumber source files within the scope, they are the work, not its documentation."""
    roles = list(map(_role_of, paths))
    counts = Counter(role for path, role in zip(paths, roles, strict=True) if is_under(path, scope))
    if counts[Role.SOURCE] + counts[Role.TEST] > counts[Role.DOCUMENTATION]:
        return roles
    return [Role.OTHER if role is Role.DOCUMENTATION else role for role in roles]


def suggested_allow(findings: list[list[str]], allow: Sequence[str]) -> list[str]:
    """If most findings have at most one of their paths outside fixtures and examples, the globs for those."""
    folders = [[found and found[0] for found in map(SAMPLE_FOLDER.match, paths)] for paths in findings]
    settled = [own for own in folders if own.count(None) <= 1]
    if 2 * len(settled) <= len(findings):
        return []
    wanted = sorted({folder for own in settled for folder in own if folder})
    return [*allow, *(re.sub(r"[][*?{}!\\]", r"\\\g<0>", folder) for folder in wanted)]


def _role_of(path: str) -> Role:
    path = path.removesuffix(".in")  # a template of the file so named
    name, suffix = path.rpartition("/")[2], suffix_of(path)
    if suffix in SYNTAX_OF:
        return Role.TEST if TEST_NAME.search(path) else Role.SOURCE
    if DATA_SUFFIX.fullmatch(suffix) or BUILD_NAME.fullmatch(name) or FIXTURE_FOLDER.match(path):
        return Role.DATA
    if HISTORY_NAME.fullmatch(name):
        return Role.HISTORY
    if not suffix or PROSE_SUFFIX.fullmatch(suffix):  # unless it turns out to be a script
        return Role.DOCUMENTATION
    return Role.TEST if TEST_NAME.search(path) else Role.OTHER
