import os
import re
import runpy
import subprocess
import sys

import pytest

from support.command import PROJECT, posix_only

PAGES = [PROJECT / "README.md", *PROJECT.glob("docs/*.md")]


def test_the_command_reference_is_current():
    script = runpy.run_path(str(PROJECT / "scripts/write_reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["reference"](), "run scripts/write_reference.py"


def test_every_link_leads_to_a_file_and_a_heading():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)]+)\)", page.read_text("utf-8"))]
    assert len(links) > 30
    for page, link in links:
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.is_file(), (page, link)
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8")) if anchor else [""]
        assert anchor in [re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in headings], (
            page,
            link,
        )


@pytest.mark.slow
@posix_only
def test_the_guide_to_tidying_shows_real_output():
    def shell(script):
        path = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
        env = os.environ | {"NEARDUP": str(PROJECT), "PATH": path}
        return subprocess.check_output(script, shell=True, env=env, stderr=subprocess.STDOUT, text=True)

    guide = (PROJECT / "docs/documents.md").read_text("utf-8")
    shell(re.search(r"(?s)```sh\n(.*?)```", guide)[1])
    runs = re.findall(r"(?ms)^\$ (.*?)\n(.*?)(?=^\$ |^```)", guide)
    assert len(runs) > 4
    assert [(command, shell(command)) for command, _ in runs] == runs
