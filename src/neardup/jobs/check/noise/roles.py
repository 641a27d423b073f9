"""What a file is for, as far as its name tells."""

import posixpath
import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum

from neardup.jobs.check.naming import is_under
from neardup.jobs.check.noise.syntax import SYNTAX_OF
from neardup.readers.stream import suffix_of


class FileRole(Enum):
    SOURCE = "source"
    TEST = "test"
    DOCUMENTATION = "documentation"
    DATA = "data"
    OTHER = "other"


DATA_SUFFIX = re.compile(
    r"\.(?:[ct]sv|psv|tab|dat|data|(?:geo|nd|topo)?json[cl5]?|har|ya?ml|toml|ini|cfg|conf|properties|plist"
    r"|xml|xsd|svg|resx|(?:cs|vb|fs|vcx?)proj|filters|sln|pbxproj|log|out|output|stdout|stderr|expected"
    r"|golden|trace|diff|patch|pem|crt|key|asc|hex|srt|vtt|ics|vcf|arff|fasta|pdb|gpx|kml|ttl|dtsi?)"
)
PROSE_SUFFIX = re.compile(r"\.(?:md|markdown|mdx|rst|txt|adoc|asciidoc|org|tex|texi|pod|rdoc|html?|[1-9])")
BUILD_NAME = re.compile(
    r"(?:GNU)?[Mm]akefile(?:\..*)?|.*\.(?:mk|am|gypi?|bazel)|CMakeLists\.txt|meson\.build|BUILD|K(?:build|config).*"
)
TEST_FOLDER = re.compile(
    r"(?:^|/)_*(?i:(?:unit[-_]?)?test|(?:x|unit|[\w.]+[-_.])?tests|spec|bench(?:es|marks?)?|testing|testsuite)_*/"
)
TEST_NAME = re.compile(
    rf"{TEST_FOLDER.pattern}|\.t$|(?:^|/)(?:conftest|tests?|test[-_][^/]*|Test[A-Z][^/]*)\.\w+$"
    r"|(?:[-_.](?:unit)?(?:tests?|spec)|[a-z0-9](?:Tests?|TestCase|Spec))\.\w+$"
)
FIXTURES = (
    r"_*(?:[\w.]+[-_])?(?:fixtures?|(?:test|sample)[-_]?(?:data|files|cases)|golden|snapshots?|corpus)_*"
)
FIXTURE_FOLDER = re.compile(
    rf"(?:[^/]+/)*?(?:{FIXTURES}|tests?/(?:data|resources|_?files|\w*cases))/", re.IGNORECASE
)
EXAMPLE_FOLDER = re.compile(r"(?:[^/]+/)*?_*(?:examples?|samples?|demos?|tutorials?)/", re.IGNORECASE)
WITHIN_TESTS = re.compile(r"(?:[^/]+/)*?_*(?:(?:x|unit|\w+[-_])?tests|test|spec)_*/[^/]+/", re.IGNORECASE)
FEW_SOURCES, DOCUMENTS_A_SOURCE = 10, 4


def roles_of(paths: Sequence[str], scope: list[str]) -> list[FileRole]:
    """Where the scope has little source code, its documents are the work, not the documentation of it."""
    roles = list(map(role_of, paths))
    counts = Counter(role for path, role in zip(paths, roles, strict=True) if is_under(path, scope))
    sources = counts[FileRole.SOURCE] + counts[FileRole.TEST]
    if sources * (DOCUMENTS_A_SOURCE if sources >= FEW_SOURCES else 1) > counts[FileRole.DOCUMENTATION]:
        return roles
    return [FileRole.OTHER if role is FileRole.DOCUMENTATION else role for role in roles]


def _fixture_folder_of(path: str) -> str | None:
    """The outermost, with a slash at its end. Among tests, all that is not source code is a fixture."""
    found = FIXTURE_FOLDER.match(path) or (suffix_of(path) not in SYNTAX_OF and WITHIN_TESTS.match(path))
    return found[0] if found else None


def suggested_globs(pairs: list[tuple[str, str]], start: str) -> list[str]:
    """If most copies or their originals lie in fixtures or examples, those folders, as seen from `start`."""
    folders = [sample_folder_of(copy) or sample_folder_of(original) for copy, original in pairs]
    wanted = [
        each.removeprefix(start) for each in folders if each and each.startswith(start) and each != start
    ]
    if 2 * len(wanted) <= len(folders):
        return []
    distinct = sorted(set(wanted))
    outermost = (each for each in distinct if not any(each.startswith(at) for at in distinct if at != each))
    return [re.sub(r"[][*?{}!\\]", r"\\\g<0>", folder) for folder in outermost]


def sample_folder_of(path: str) -> str | None:
    """Of examples or of fixtures."""
    return found[0] if (found := EXAMPLE_FOLDER.match(path)) else _fixture_folder_of(path)


def role_of(path: str) -> FileRole:
    if path.startswith("../"):  # the folders of a reference tell nothing
        path = posixpath.basename(path)
    path = path.removesuffix(".in")  # a template of the file so named
    name, suffix = path.rpartition("/")[2], suffix_of(path)
    if suffix in SYNTAX_OF:
        return FileRole.TEST if TEST_NAME.search(path) else FileRole.SOURCE
    if DATA_SUFFIX.fullmatch(suffix) or BUILD_NAME.fullmatch(name) or _fixture_folder_of(path):
        return FileRole.DATA
    if not suffix or PROSE_SUFFIX.fullmatch(suffix):  # unless it turns out to be a script
        return FileRole.DATA if TEST_FOLDER.search(path) else FileRole.DOCUMENTATION
    return FileRole.TEST if TEST_NAME.search(path) else FileRole.OTHER
