"""Which member is the keeper, and why."""

import io
import os
import random
import shutil
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import neardup

from support.brute_force import Truth
from support.command import dedupe, groups, report_of, scan
from support.library import scan_here
from support.mail import mbox, message
from support.pictures import jpeg, saved, scene
from support.texts import chain, edited, settle, text, write

DEEP = "papers/of the year two thousand and twenty-three/sorted by their subjects, more or less"
MARKED = {
    "not named as a copy": [
        "tax (2).pdf", "tax(1).pdf", "tax - Copy.pdf", "tax - Copy (3).pdf", "Copy of tax.pdf",
        "tax copy 2.pdf", "tax (another copy).pdf", "tax (3rd copy).pdf", "tax 2.pdf", "tax-1.pdf",
        "tax.pdf.1", "tax - Kopie.pdf", "tax - Copie.pdf", "Copia de tax.pdf", "tax — копия.pdf",
        unicodedata.normalize("NFD", "tax cópia.pdf"), "tax - コピー.pdf", "taxのコピー2.pdf",
        "tax - 副本.pdf", "tax - 복사본.pdf", "x - Copy/tax.pdf",
    ],
    "not a backup": [
        "tax.pdf.bak", "tax.pdf~", "#tax.pdf#", "tax.pdf.orig", "tax (Autosaved).pdf", "backup/tax.pdf",
        "Backups2020/tax.pdf", "Sicherung/tax.pdf", ".stversions/tax~20240105-101500.pdf",
    ],
    "not a sync conflict": [
        "tax (conflicted copy 2024-01-05).pdf", "tax (Ann's conflicted copy 2024-01-05).pdf",
        "tax.sync-conflict-20240105-101500-ABCDEFG.pdf", "tax_conflict-20240105-101500.pdf",
        "tax (In Konflikt stehende Kopie von PC 2024-01-05).pdf", "tax-DESKTOP-4F7K2QX.pdf",
    ],
    "not in the trash": [
        ".Trash-1000/files/tax.pdf", "$RECYCLE.BIN/S-1-5/$R1.pdf", ".Trashes/501/tax.pdf", "#recycle/tax.pdf",
        ".local/share/Trash/files/tax.pdf",
    ],
    "not temporary": ["tmp/tax.pdf", "AppData/Local/Temp/tax.pdf", "tax.tmp", "tax.pdf.crdownload"],
    "not in a cache": [".cache/tax.pdf", "Library/Caches/tax.pdf"],
    "not in a download folder": ["Downloads/tax.pdf", "Téléchargements/tax.pdf", "下载/tax.pdf"],
    "not a draft": ["tax_draft.pdf", "Entwürfe/tax.pdf"],
    "not marked as old": ["tax OLD.pdf", "old/tax.pdf"],
    "not marked as a copy": ["old tax.pdf", "temp files/tax.pdf"],
    "shorter path": [
        "copyright.pdf", "Oldenburg/tax.pdf", "templates/tax.pdf", "drafting.pdf", "tax (2023).pdf",
        "cache.pdf", "conflict of interest.pdf", "コピーライト.pdf", "fee 2.pdf", "bakery/tax.pdf",
    ],
}  # fmt: skip


def keepers(*args, **kwargs):
    return {each["members"][0]["id"]: each["why_kept"] for each in scan(*args, **kwargs)["clusters"]}


def test_each_mark_passes_a_file_over_and_nothing_else_does():
    expected, first = {}, []
    for number, (why, name) in enumerate((why, name) for why, names in MARKED.items() for name in names):
        write(dict.fromkeys((name, f"{DEEP}/tax.pdf"), text(number, 8)), f"d/{number}")
        first.append(f"d/{number}/{name}")
        expected[first[-1] if why == "shorter path" else f"d/{number}/{DEEP}/tax.pdf"] = why
    assert keepers("d", "--hidden") == expected
    assert keepers("d", "--hidden", "--keep", "first") == dict.fromkeys(first, "shorter path")


def test_the_latest_version_among_the_members_is_kept():
    families = [
        ["offer_v12.docx", "offer_v3.docx", "offer_draft.docx"],
        ["deep/Plan Version 10 final.txt", "plan version 2.md"],
        ["manual-1.10.txt", "manual-1.9.txt"],
        ["SpecV10.txt", "SpecV9.txt"],
        ["v10/notes", "v2/notes"],
        ["chapter 2.txt", "chapter 10.txt"],
        ["a_v1", "bb_v2"],
        ["lease_v3_JS.txt", "lease_v2.txt"],
        ["memo_final.txt", "memo_v1.txt"],
        ["Photos/Old Town/Old Bridge.jpg", "Downloads/IMG (1).jpg"],  # a word in a phrase weighs least
        ["offer_v1.txt", "sent to the client.txt"],  # its later versions are in another cluster
    ]
    for seed, names in enumerate(families):
        write({name: edited(seed, edits=edits) for edits, name in enumerate(names)}, "d")
    assert keepers("d").keys() == {f"d/{names[0]}" for names in families}
    assert keepers("d")["d/offer_v12.docx"] == "later version"


def test_a_mark_that_all_members_have_hides_no_other():
    write(
        dict.fromkeys(("backup/a", "longer/name/a"), text(1)) | {"x (1)": text(2), "x (12)": text(2)},
        "backup",
    )
    assert keepers("backup") == {"backup/longer/name/a": "not a backup", "backup/x (1)": "shorter path"}


def test_references_and_the_order_of_paths_come_before_marks_and_globs_before_those():
    write(dict.fromkeys(("backup/a", "docs/a", "docs/sub/a.bak", "docs/sub/long"), text(1)))
    assert keepers("backup", "docs") == {"backup/a": "earlier PATH"}
    assert keepers("docs", "--reference", "backup", "--avoid", "backup") == {"backup/a": "reference"}
    assert keepers("backup", "docs", "--prefer", "*.bak") == {"docs/sub/a.bak": "matches --prefer"}
    assert keepers(".", "--avoid", "docs/", "--avoid", "*.x") == {"./backup/a": "not in --avoid"}
    for glob in ("sub/*", "docs/sub", os.path.abspath("docs/sub")):
        assert list(keepers("docs", "--prefer", glob, "--avoid", "a.*")) == ["docs/sub/long"]
    write({"dedupe.toml": 'prefer = ["docs/sub/*.bak"]'})
    assert list(keepers(".", cwd="docs")) == ["./sub/a.bak"]
    assert neardup.scan("docs", prefer="long").clusters[0].why_kept == "matches --prefer"


def test_of_pictures_of_one_size_the_less_compressed_is_kept():
    scene(2).save(padded := io.BytesIO(), "JPEG", quality=40, comment=b"x" * 60_000)
    write({"1.jpg": jpeg(scene(1), 40), "1-sharp.jpg": jpeg(scene(1), 90)}, "d")
    write({"2.jpg": padded.getvalue(), "2-sharp.jpg": jpeg(scene(2), 90)}, "d")
    write({"3.webp": saved(scene(3), "WEBP", quality=30), "3-sharp.webp": saved(scene(3), "WEBP")}, "d")
    write({"4.png": saved(scene(4)), "4-larger.bmp": saved(scene(4), "BMP")}, "d")
    sharp = dict.fromkeys(("d/1-sharp.jpg", "d/2-sharp.jpg", "d/3-sharp.webp"), "less compressed")
    assert keepers("d", "--images") == sharp | {"d/4.png": "shorter path"}


def test_rows_messages_and_the_originals_of_check_keep_their_order():
    files = {"box": mbox([message(text(1))]), "rows.jsonl": f'{{"t": "{text(2)}"}}\n', "file": text(3)}
    for folder in ("old", "current"):
        write(files, folder)
    assert sorted(keepers(".", "--field", "t")) == ["./current/file", "./old/box#1", "./old/rows.jsonl#1"]
    originals = [each["original"]["path"] for each in report_of("check", ".", status=1)["findings"]]
    assert "old/file" in originals


def test_a_rescan_follows_a_new_name_and_a_new_spelling_of_the_path():
    write({"a": text(1), "b/c": text(1), "backup/x": text(2), "longer/name": text(2)}, "d")
    settle()
    first = scan("d", "--index", "index")
    assert scan("d", "--index", "index")["clusters"] == first["clusters"]
    os.rename("d/a", "d/~")
    assert sorted(keepers("d", "--index", "index")) == ["d/b/c", "d/longer/name"]
    assert "d/b/c  (not temporary)" in dedupe("scan", "d", "--index", "index").out


@pytest.mark.parametrize("examples", [6, pytest.param(60, marks=pytest.mark.slow)])
def test_marks_change_nothing_but_keep_order(examples):
    @settings(max_examples=examples)
    @given(seed=st.integers(0, 10**6))
    def check(seed):
        chooser, texts = random.Random(seed), [*chain(8), text(1), edited(1)]
        shutil.rmtree("d", ignore_errors=True)
        names = [f"d/{chooser.choice(['a', 'old', 'tmp', 'longer'])}/f{chr(97 + n)}" for n in range(14)]
        names.sort(key=lambda name: ("tmp" in name, "old" in name, len(name), name))
        write(files := {name: chooser.choice(texts) for name in names})
        truth = Truth(files, 0.7)
        assert scan_here("d", index="index")[:2] == (truth.clusters(), truth.pairs)
        assert scan_here("d", index="index", pairs=False)[0] == truth.clusters()

    check()


def test_a_similar_folder_that_is_a_backup_is_the_redundant_one():
    write({f"{folder}/{seed}": text(seed) for folder in ("backup", "documents") for seed in range(3)}, "d")
    report = scan("d")
    assert (report["folders"][0]["b"], groups(report)[0][0][:12]) == ("d/backup", "d/documents/")
