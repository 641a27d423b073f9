import re
import runpy
import shutil

import pytest

from support.command import PROJECT, posix_only

EXAMPLES = runpy.run_path(str(PROJECT / "scripts/write_examples.py"))
PAGES = {page.relative_to(PROJECT).as_posix(): page.read_text("utf-8") for page in EXAMPLES["PAGES"]}


def test_the_command_reference_is_current():
    script = runpy.run_path(str(PROJECT / "scripts/write_reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["reference"](), "run scripts/write_reference.py"


def test_every_link_leads_to_a_file_and_a_heading():
    """As GitHub shows the pages. MkDocs checks the site's, which has neither of the pages at the top."""
    pages = PAGES | {"CONTRIBUTING.md": (PROJECT / "CONTRIBUTING.md").read_text("utf-8")}
    links = [(page, link) for page, text in pages.items() for link in re.findall(r"\]\(([^):]+)\)", text)]
    assert len(links) > 30
    for page, link in links:
        name, _, anchor = link.partition("#")
        target = (PROJECT / page).parent / name if name else PROJECT / page
        assert target.is_file(), (page, link)
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8")) if anchor else [""]
        anchors = [re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in headings]
        assert anchor in anchors, (page, link)


def test_every_guide_opens_with_a_command_and_its_output():
    guides = {page: text for page, text in PAGES.items() if page.startswith("docs/guides/")}
    assert len(guides) > 10
    for page, text in guides.items():
        assert re.search(r"```(\w*)", text)[1] in ("console", "pycon"), page


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if "```console" in text])
def test_the_examples_show_real_output(page):
    if re.search(r"(?m)^\$ .*--ocr", PAGES[page]) and not shutil.which("tesseract"):
        pytest.skip("needs Tesseract")
    real = EXAMPLES["with_real_output"](PAGES[page])
    shown, real = map(EXAMPLES["without_durations"], (PAGES[page], real))
    assert shown == real, "run scripts/write_examples.py"
    assert not re.search(r"(?m)^(error: |Traceback|.*sh: .*not found)", real)
