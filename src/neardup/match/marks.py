"""What the name of a file or folder says: that it is a copy, or which version it is."""

import re
import unicodedata
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from neardup.match.keeper import Mark

# Whole words, in the languages of the desktops. Those that are common words in another are left out.
FOLDER_WORDS = {
    Mark.TRASH: "trash trashes recycler papierkorb corbeille papelera cestino lixeira prullenbak kosz "
    "papperskorg papirkurv roskakori корзина ごみ箱 ゴミ箱 回收站 废纸篓 垃圾桶 휴지통",
    Mark.TEMPORARY: "tmp temp temporary temporaryitems temporär temporaire temporales временные 临时文件",
    Mark.CACHE: "cache caches pycache thumbnails caché кэш 缓存 キャッシュ",
    Mark.BACKUP: "stversions filehistory timemachine snapshots",
    Mark.DOWNLOAD: "download downloads téléchargements descargas scaricati transferências pobrane hämtningar "
    "overførsler nedlastinger lataukset stažené letöltések indirilenler "
    "загрузки завантаження ダウンロード 下载 下載 다운로드",
}
WORDS = {
    Mark.DRAFT: "draft drafts entwurf entwürfe brouillon brouillons borrador borradores bozza bozze rascunho "
    "szkic utkast черновик 下書き 草稿 초안",
    Mark.OLD: "old outdated obsolete superseded alt veraltet ancien ancienne viejo antiguo vecchio antigo "
    "oud stary gammal старый старая старое 旧 旧版",
    Mark.BACKUP: "backup backups bak bkp autosave autosaved autorecovered autorecovery sicherung sicherungen "
    "recovered sicherungskopie datensicherung sauvegarde sauvegardes respaldo säkerhetskopia "
    "резервная резервные バックアップ 备份 備份 백업",
    Mark.COPY: "copy copies duplicate duplicates kopie kopien copie copia còpia cópia kopia kópia kopi kopio "
    "kopija kopya kopyası koopia másolat másolata копия копія копие αντίγραφο עותק نسخة コピー 副本 "
    "salin salinan 複本 拷贝 拷貝 複製 사본 복사본",
}
LATER_WORDS = frozenset({"final", "new", "latest", "revised", "corrected", "updated", "edited", "neu"})
PATTERNS = {
    Mark.TRASH: r"^\$?recycle[. ]bin$|^[#@]recycle$|^\.trashed-\d+-|^deleted (?:items|files)$",
    Mark.TEMPORARY: r"^temporary (?:internet )?files$|^~\$?|^\.~|\.(?:te?mp|swp|part|partial|crdownload)$",
    # Syncthing and ownCloud; Dropbox and Nextcloud; OneDrive.
    Mark.CONFLICT: r"[._](?:sync-)?conflict-\d{8}[\w-]*|-(?:desktop|laptop)-[0-9a-z]{7,8}\b"
    r"|[(\[][^()\[\]]{0,99}(?:[ck]onfli[ckt]|конфликт|競合|問題のある|冲突|衝突|충돌)[^()\[\]]{0,99}[)\]]",
    Mark.BACKUP: r"\.~\d+~$|~$|^#(?=.*#$)|~\d{8}-\d{6}|\.(?:orig|save|wbk|xlk)$|\bback[ -]up\b",
    Mark.COPY: r"[(\[]\d{1,3}[)\]]|\bbản sao\b|สําเนา",
}
VERSION = re.compile(
    r"(?<![^\W\d_])(?:v|ver|vers|versi[oó]ne?|versão|versie|wersja|версия|rev|revision|draft)"
    r"[ ._-]{0,2}(?P<named>\d{1,9}(?:[._]\d{1,9})*)(?!\d)"
    r"|(?<![^\W_])(?<!\.)(?P<dotted>(?:0|[1-9]\d?)(?:\.(?:0|[1-9]\d{0,2})){1,3})(?!\.?\d)"
)
FINAL, LAST = re.compile(r"(?<![^\W\d_])final(?![^\W\d_])"), 10**9
# As macOS, Safari, Firefox and wget number a second file of one name.
NUMBERED = re.compile(r"[ _-]\d{1,2}(?=\.[^.]*$|$)|\.\d{1,2}$")
# Where words are not spaced, the sign is the end of a run of letters.
UNSPACED = "\u3040-\u30ff\u3400-\u9fff"
LETTERS = rf"[{UNSPACED}]+|[^\W\d_{UNSPACED}]+"  # slow to compile, and most names do without
LONGEST_UNSPACED = 6


def _by_word(*tables: dict[Mark, str]) -> dict[str, Mark]:
    return {word: mark for table in tables for mark, words in table.items() for word in words.split()}


OF_FILES, OF_FOLDERS = _by_word(WORDS), _by_word(FOLDER_WORDS, WORDS)
ANY_PATTERN = re.compile("|".join(f"(?P<{mark.name}>{pattern})" for mark, pattern in PATTERNS.items()))
EVERYDAY = {Mark.TRASH, Mark.TEMPORARY, Mark.CACHE, Mark.DRAFT, Mark.OLD}
OF_REVISIONS = {Mark.DRAFT, Mark.OLD, Mark.CONFLICT, Mark.BACKUP}


class Version(NamedTuple):
    stem: str
    number: tuple[int, ...]
    is_named: bool  # by a word such as "v", and so no date or section


def marks_of(name: str, *, is_folder: bool = False) -> set[Mark]:
    name, known = _folded(name), OF_FOLDERS if is_folder else OF_FILES
    words = _words(name)
    if not name.isascii():
        ends = range(2, LONGEST_UNSPACED + 1)
        words += [word[-end:] for word in words if re.match(f"[{UNSPACED}]", word) for end in ends]
    marks = {known[word] for word in words if word in known}
    if not marks.isdisjoint(EVERYDAY):
        # As a mark, such a word comes last.
        own = [
            word for word in words[: None if is_folder or "." not in name else -1] if word not in LATER_WORDS
        ]
        ending = {known[word] for word in takewhile(known.__contains__, reversed(own))} | {
            known.get(words[-1])
        }
        marks = {Mark.DOUBTFUL if each in EVERYDAY - ending else each for each in marks}
    return marks | {Mark[str(found.lastgroup)] for found in ANY_PATTERN.finditer(name)}


def version_of(name: str) -> Version | None:
    """Its stem is what comes before it, since initials or a date may follow. "final" is the last one."""
    folded = _folded(name)
    if not (found := list(VERSION.finditer(folded))):
        return Version(stem_of(name), (LAST,), False) if FINAL.search(folded) else None
    last = max(reversed(found), key=lambda each: bool(each["named"]))
    number = tuple(map(int, re.split("[._]", last["named"] or last["dotted"])))
    return Version(stem_of(folded[: last.start()] + ".x") or stem_of(name), number, bool(last["named"]))


@lru_cache(1024)
def stem_of(name: str, *, keeps_dotted: bool = False) -> str:
    """Without its suffix, its version and its marks."""
    name = ANY_PATTERN.sub(" ", _folded(name))
    name = VERSION.sub(lambda found: found[0] if found["dotted"] and keeps_dotted else " ", name)
    name = re.sub(r"(?<=.)\.[a-z]\w{0,7}(?:\.(?:bak|old|backup))?\s*$", "", name)
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"^\s*copy\s+of ", "", name))
    return " ".join(word for word in words if word not in OF_FILES and word not in LATER_WORDS)


def is_version_of(name: str, keeper: str) -> bool:
    """Do the names say that this is another state of the keeper's document?

    "bill (1)" and "bill new" do not: so next month's bill is named.
    """
    if stem_of(name, keeps_dotted=True) != stem_of(keeper, keeps_dotted=True):
        return False
    is_later = not LATER_WORDS.isdisjoint(set(_words(keeper)).difference(_words(name)))
    return is_later or _state(name) != _state(keeper)


def unnumbered(name: str) -> str:
    return NUMBERED.sub("", name, count=1)


def _state(name: str) -> tuple[object, ...]:
    version, marks = version_of(name), marks_of(name).union(map(OF_FILES.get, _words(name)))
    return marks & OF_REVISIONS, version.number if version and version.is_named else None


def _words(name: str) -> list[str]:
    return re.findall("[a-z]+" if name.isascii() else LETTERS, _folded(name))


def _folded(name: str) -> str:
    name = re.sub(r"(?<=[a-z])V(?=\d)", " V", name) if "V" in name else name
    # Turkish İ lowers to two characters.
    return name.lower() if name.isascii() else unicodedata.normalize("NFKC", name).replace("İ", "i").lower()
