"""Wholes: things that only work complete, so that no file may be taken out of them."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from neardup.jobs.clean.pages import PAGE_SUFFIXES, loaded_by
from neardup.model.paths import names_by_folded_form


class Whole(NamedTuple):
    """Each of its rules alone makes one. They are regular expressions for whole names, in lower case."""

    where: str  # is a file of it, as a plan says
    named: str = ""  # a folder whose path ends so; the choices are separated by spaces
    holding: tuple[str, ...] = ()  # a folder that has an entry for each word of one of these
    together: tuple[tuple[str, str], ...] = ()  # two entries of a folder, whose first groups are equal
    lasts: bool = False  # a file in it is there for good, so that a copy elsewhere may go


ANY_FILE = r"(.+)\.\w+"
PAGE = r"(.+)\.(?:[xs]?html?|php|aspx?)"
PAGE_FOLDER = (
    r"(.+)[_.-](?:files|file|filer|dateien|fichiers|bestanden|archivos|arquivos|ficheiros|fitxers|fitxategiak"
    r"|tiedostot|pliki|soubory|elemei|dosyalar|datoteke|failid|fails|bylos|fajlovi)"
)

WHOLES = {
    "version_control": Whole(
        "in version control data",
        named=r"\.git \.hg \.svn \.bzr \.jj \.pijul _darcs",
        holding=(
            "head objects refs",  # git
            "entries repository root",  # CVS
            "format db hooks locks",  # Subversion
        ),
    ),
    "environment": Whole(
        "in environments and installed packages",
        named=r"node_modules bower_components (?:site|dist)-packages __pypackages__ lib/python\d\.\d+ "
        r"\.cargo/registry \.rustup \.m2/repository \.nuget/packages \.gradle \.pnpm-store \.yarn pkg/mod "
        r"vendor/bundle renv/library nix/store .+\.egg",
        holding=(
            r"pyvenv\.cfg",
            "conda-meta",
            r".+\.dist-info",
            r"autoload\.php composer",
            r"modules\.txt .+\.(?:com|org)",
            r"manifest\.lock pods\.xcodeproj",
            "gems specifications",
            r"\.cargo-checksum\.json",
        ),
        together=(("()node_modules", r"()(?:package(?:-lock)?\.json|yarn\.lock|pnpm-lock\.yaml)"),),
    ),
    "application": Whole(
        "in applications",
        named=r".+\.(?:app|appex|appdir|framework|xcframework|bundle|plugin|kext|prefpane|vst3) "
        r".+\.(?:xcodeproj|xcassets) program\sfiles(?:\s\(x86\))? steamapps",
        holding=(r"unins(?:\d+|t|tall)\.exe .+\.dll", r"resources\.pak locales", r"omni\.ja", "apprun usr"),
    ),
    "library": Whole(
        "in libraries and documents that are folders",
        named=r".+\.(?:(?:photos?|ap|migratedphoto|lr|music|tv|imovie)library|lrdata|cocatalog) "
        r".+\.(?:pages|numbers|key|rtfd|scriv|textbundle|dtbase2|enlp|gdb|zarr|vmwarevm|pvm|utm) "
        r".+\.(?:fcpbundle|logicx|band) itunes\s(?:media|music) video_ts bdmv",
        holding=(
            r"metadata\.db",  # calibre
            r"zotero\.sqlite",
            r"dicomdir",
            r"mimetype meta-inf",  # an unpacked e-book
        ),
        lasts=True,
    ),
    "snapshot": Whole(
        "in a backup program's snapshots",
        named=r"backups\.backupdb .+\.(?:sparsebundle|backupbundle) \d{4}-\d\d-\d\d-\d{6}\.backup "
        r"[.#@]snapshots? \.zfs timeshift(?:-btrfs)?/snapshots.* backintime filehistory windowsimagebackup "
        r"mobilesync/backup \.stversions (?:hourly|daily|weekly|monthly|yearly|alpha|beta|gamma)\.\d+",
        holding=(
            "config data keys snapshots",  # restic
            r"config data (?:index|hints)\.\d+",  # Borg
            r"kopia\.repository(?:\.f)?",
            "rdiff-backup-data",
            r"duplicity-full\..+",
            "chunks snapshots",  # Duplicacy
        ),
    ),
    "saved_page": Whole("of saved web pages", together=((PAGE, PAGE_FOLDER),)),
    "sidecar": Whole(
        "that have or are a sidecar",
        together=(
            (ANY_FILE, r"(.+)\.(?:xmp|aae|thm|lrv|on1|lrc|cue|nfo|[tjp]gw|tfw)"),
            (r"(.+)", r"(.+\.\w+)\.(?:xmp|pp3|dop|arp|sig|asc|md5|sha\d+|aux\.xml|(?:supp[\w-]*\.)?json)"),
            (r"(.+)\.(?:mkv|mp4|m4v|avi|mov|webm)", r"(.+?)(?:\.[a-z-]{2,6})?\.(?:srt|vtt|ass|sub|idx)"),
            (r"img_e?(\d+)\.\w+", r"img_o?(\d+)\.aae"),
            # Google Takeout numbers a second one after the suffix, and cuts long names short.
            (r"(.+)\(\d+\)\.\w+", r"(.+?)\.\w+(?:\.supp[\w-]*)?\(\d+\)\.json"),
            (r"(.{46}).*", r"(.{46})\.json"),
        ),
        lasts=True,
    ),
    "live_photo": Whole(
        "that are half of a Live Photo",
        together=((r"(.+)\.(?:hei[cf]|jpe?g)", r"(.+?)(?:_hevc)?\.(?:mov|mp4)"),),
        lasts=True,
    ),
    "file_set": Whole(
        "that are one of a set, such as a split archive",
        together=(
            (r"(.+?)\.(?:part0*1\.rar|rar|zip|001)", r"(.+)\.(?:part\d+\.rar|[rz]\d\d|0\d\d)"),
            (r"(.+)\.shp", r"(.+)\.(?:shx|dbf|prj|cpg)"),
            (r"(.+)", r"(.+\.\w+)-(?:wal|shm|journal)"),  # SQLite
        ),
        lasts=True,
    ),
}


class Wholes:
    """It looks at the disk, since what shows a whole may be hidden, excluded, or above the PATHs."""

    def __init__(self, scanned: Iterable[str]) -> None:
        self._as_a_whole, self._paired = cache(self._kind_as_a_whole), cache(self._pairs_in)
        # The two above ask for one folder in turn.
        self._names_in = lru_cache(1)(partial(names_by_folded_form, fold=_folded))
        self._page_folders = {
            os.path.dirname(path) for path in scanned if path.lower().endswith(PAGE_SUFFIXES)
        }
        self._of_pages: set[str] = set()  # pages, what they load, and the folders between

    def of_file(self, path: str) -> str | None:
        """The kind of whole that it is in. Of several, one that does not last."""
        return _weightiest(self._inherited(path), self._of_a_page(path))

    def of_folder(self, path: str) -> str | None:
        return _weightiest(self._as_a_whole(path), self._of_a_page(path))

    def _inherited(self, path: str) -> str | None:
        folder, name = os.path.split(path)
        above = self._as_a_whole(folder)
        return (
            above if above and not WHOLES[above].lasts else _weightiest(above, self._paired(folder).get(name))
        )

    def _kind_as_a_whole(self, path: str) -> str | None:
        if os.path.dirname(path) == path:
            return None
        if (above := self._inherited(path)) and not WHOLES[above].lasts:
            return above
        return _weightiest(above, next(_kinds_of_folder(path, _as_lines(self._names_in(path))), None))

    def _of_a_page(self, path: str) -> str | None:
        while self._page_folders:
            self._inherited(os.path.join(self._page_folders.pop(), ""))
        return "saved_page" if path in self._of_pages else None

    def _pairs_in(self, folder: str) -> dict[str, str]:
        """Its entries that belong together with another, each with its kind. It notes what its pages load."""
        names = self._names_in(folder)
        kinds = {name: kind for each, kind in _paired(_as_lines(names)) for name in names[each]}
        pages = (
            os.path.join(folder, name)
            for each in names
            if each.endswith(PAGE_SUFFIXES)
            for name in names[each]
        )
        for page in filter(os.path.isfile, pages):
            for path in loaded_by(page):
                between = set(Path(path).parents).difference(Path(page).parents)
                self._of_pages.update(map(str, (page, path, *between)))
        return kinds


def _weightiest(*kinds: str | None) -> str | None:
    return min(filter(None, kinds), key=lambda kind: WHOLES[kind].lasts, default=None)


def _kinds_of_folder(path: str, names: str) -> Iterator[str]:
    end = _folded("/".join(path.split(os.sep)[-2:]))
    for kind, whole in WHOLES.items():
        is_named = whole.named and _whole_line(f"(?:.*/)?(?:{'|'.join(whole.named.split())})").match(end)
        if is_named or any(
            all(_whole_line(each).search(names) for each in own.split()) for own in whole.holding
        ):
            yield kind


def _paired(names: str) -> Iterator[tuple[str, str]]:
    for kind, main, companion in ((kind, *pair) for kind, whole in WHOLES.items() for pair in whole.together):
        if companions := _by_key(companion, names):
            mains = _by_key(main, names)
            sets = (own | mains[key] for key, own in companions.items() if key in mains)
            yield from ((name, kind) for together in sets if len(together) > 1 for name in together)


def _by_key(pattern: str, lines: str) -> dict[str, set[str]]:
    names = defaultdict(set)
    for found in _whole_line(pattern).finditer(lines):
        names[found[1]].add(found[0])
    return names


def _as_lines(names: dict[str, list[str]]) -> str:
    return "\n".join(names)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).lower().replace("\n", "/")


@cache
def _whole_line(pattern: str) -> re.Pattern[str]:
    return re.compile(f"(?m)^(?:{pattern})$")
