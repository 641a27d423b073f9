import os
import struct
import zlib
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps

from neardup.readers.picture_file import opened

from support.command import dedupe, groups, needs_fork, query, report_of, scan, similarities
from support.pictures import COPIES, PAGE_KINDS, captioned, jpeg, page, saved, scene
from support.texts import settle, text, write


def test_every_altered_copy_matches_its_own_original_and_diff_agrees():
    alterations = {"original": saved, **COPIES}
    write({f"{seed}/{name}": alter(scene(seed)) for seed in range(2) for name, alter in alterations.items()})
    found = {(each["a"], each["b"]): each["similarity"] for each in scan(".", "--images", "--pairs")["pairs"]}
    assert all(a[:3] == b[:3] for a, b in found)
    assert all({f"./{n}/original", f"./{n}/{name}"} in map(set, found) for n in range(2) for name in COPIES)
    (a, b), lowest = min(found.items(), key=lambda item: item[1])
    assert report_of("diff", b, a, "--images")["similarity"] == lowest < 1


def test_every_format_and_mode_is_read():
    picture = scene(1)
    deep = Image.fromarray(np.asarray(picture.convert("L")).astype(np.uint16) * 257)
    files = {
        f"a.{kind}": saved(picture, kind) for kind in ("JPEG", "PNG", "WEBP", "GIF", "TIFF", "BMP", "AVIF")
    }
    write(files | {"cmyk": jpeg(picture.convert("CMYK")), "deep": saved(deep), "words.txt": "picture"})
    assert list(map(len, groups(scan(".", "--images")))) == [9]


def test_different_words_on_one_background_do_not_match():
    sizes = {"headline": (1 / 10, 1), "lines": (1 / 14, 3), "small print": (1 / 30, 4)}
    for number, (name, size) in enumerate(sizes.items()):
        first, second = (captioned(scene(number, (640, 480)), seed, *size) for seed in (1, 2))
        write({"1": jpeg(first), "2": jpeg(second), "1 again": COPIES["half size"](first)}, name)
    assert sorted(groups(scan(".", "--images"))) == [[f"./{name}/1", f"./{name}/1 again"] for name in sizes]


def test_an_orientation_tag_matches_rotated_pixels():
    tag = Image.Exif()
    tag[0x0112] = 6
    write({"tagged": saved(scene(1), exif=tag), "turned": saved(scene(1).transpose(Image.ROTATE_270))})
    assert similarities(scan(".", "--images")) == [[1.0]]


@pytest.mark.skipif(not any(map(find_spec, ("pi_heif", "pillow_heif"))), reason="needs a decoder of HEIC")
def test_a_phone_photo_is_read_upright_and_a_damaged_one_is_named():
    """The sample is `scene(1)`, stored on its side with the box that turns it back, by libheif."""
    heic = (Path(__file__).with_name("samples") / "turned.heic").read_bytes()
    tag = Image.Exif()
    tag[0x0112] = 6
    avif = saved(scene(1).transpose(Image.ROTATE_90), "AVIF", exif=tag, speed=10)
    write({"a.jpg": jpeg(scene(1)), "b.HEIC": heic, "c.avif": avif})
    write({"cut.heic": heic[:2000], "cut.avif": avif[: len(avif) // 2]})
    report = scan(".", "--images", status=3)
    assert [sorted(each) for each in groups(report)] == [["./a.jpg", "./b.HEIC", "./c.avif"]]
    assert [each["reason"].partition(":")[0] for each in report["errors"]] == ["damaged picture"] * 2
    for name in ("b.HEIC", "c.avif"):
        with open(name, "rb") as file:
            assert ImageOps.exif_transpose(opened(file)).size == scene(1).size


@needs_fork
def test_a_missing_decoder_of_heic_is_named():
    write({"b.HEIC": (Path(__file__).with_name("samples") / "turned.heic").read_bytes()})
    without = "import sys; sys.modules['pi_heif'] = sys.modules['pillow_heif'] = None"
    (error,) = scan("b.HEIC", "--images", status=3, prelude=without)["errors"]
    assert "no decoder for HEIC" in error["reason"]


def test_what_is_transparent_counts_as_white():
    shape = scene(3).convert("L").point(lambda level: 255 * (level > 120))
    hiding = Image.composite(scene(1), scene(2), shape)
    hiding.putalpha(shape)
    write(
        {
            "a": saved(hiding),
            "b": saved(Image.composite(scene(1), Image.new("RGB", shape.size, "white"), shape)),
        }
    )
    assert similarities(scan(".", "--images")) == [[1.0]]


def test_flat_pictures_match_only_identical_bytes():
    blue, white = (Image.new("RGB", (200, 200), colour) for colour in ("blue", "white"))
    write(
        {
            "a": saved(blue),
            "b": saved(blue),
            "c": jpeg(blue),
            "d": saved(white),
            "e": saved(white.resize((1, 1))),
        }
    )
    report = scan(".", "--images")
    assert (groups(report), report["summary"]["bytes_only"]) == ([["./a", "./b"]], {"flat_picture": 5})
    write({"scene": jpeg(scene(1))})
    assert [report_of("diff", "a", other, "--images")["similarity"] for other in ("c", "scene")] == [0, 0]


@pytest.mark.slow
def test_pages_of_different_text_do_not_match():
    write(
        {f"{kind}{seed}": saved(page(seed, kind), compress_level=1) for kind in PAGE_KINDS for seed in (1, 2)}
    )
    write({"again": jpeg(ImageOps.scale(page(1, "scan"), 0.5))})
    assert groups(scan(".", "--images")) == [["./scan1", "./again"]]


def test_files_with_one_first_page_do_not_match():
    write({f"{n}.tif": saved(scene(0), "TIFF", save_all=True, append_images=[scene(n)]) for n in (1, 2)})
    assert groups(scan(".", "--images")) == []


def test_a_huge_or_damaged_picture_is_named():
    header = b"IHDR" + struct.pack(">IIBBBBB", 50_000, 50_000, 8, 2, 0, 0, 0)
    small = saved(scene(1))
    write({"huge.png": small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:]})
    write({"cut.jpg": jpeg(scene(1))[:3000]})
    cut, huge = scan(".", "--images", status=3)["errors"]
    assert "damaged picture" in cut["reason"]
    assert "50,000 by 50,000 pixels, over the limit" in huge["reason"]


def test_the_largest_is_kept_and_a_rescan_a_query_and_clean_agree():
    write(
        {"a.jpg": COPIES["half size"](scene(1)), "the-large.png": saved(scene(1)), "c": jpeg(scene(2))}, "d"
    )
    write({"d/words": text(1), "asked": COPIES["mirrored"](scene(1))})
    settle()
    first, again = (scan("d", "--images", "--index", "index") for _ in range(2))
    assert groups(first) == [["d/the-large.png", "d/a.jpg"]]
    assert (again["clusters"], again["summary"]["read"]) == (first["clusters"], 0)
    assert groups(scan("d", "--images", "-t", "0.05")) == groups(first)
    for where in (["--in", "d", "--images"], ["--index", "index"]):
        assert {os.path.basename(each["id"]) for each in query("asked", *where)["matches"]} == {
            "a.jpg",
            "the-large.png",
        }
    dedupe("clean", "d", "--images", "--near", "--apply")
    assert (os.path.exists("d/a.jpg"), os.path.exists("d/the-large.png")) == (False, True)


def test_black_bars_do_not_make_a_copy_the_keeper():
    write({"a": COPIES["black bars"](scene(1)), "b": jpeg(scene(1))})
    assert groups(scan(".", "--images")) == [["./b", "./a"]]


def test_without_the_flag_many_pictures_get_a_hint():
    write({f"{seed}.JPG": jpeg(scene(seed, (40, 30))) for seed in range(6)})
    assert "--images" in dedupe("scan", ".").err


@pytest.mark.slow
def test_real_photographs_are_all_distinct(real_data):
    report = scan(real_data / "photos", "--images", "--include", "*.jpg", "-t", "0.5")
    assert (report["summary"]["documents"], report["clusters"]) == (125, [])
