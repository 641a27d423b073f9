"""The GitHub action, and the examples of docs/guides/ci-setup.md."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.command import PROJECT, posix_only
from support.repository import commit, git
from support.texts import lines, write

yaml = pytest.importorskip("yaml")
pytestmark = [pytest.mark.slow, posix_only]

REAL_HOME = os.path.expanduser("~")
ACTION = yaml.safe_load((PROJECT / "action.yml").read_text())
GUIDE = (PROJECT / "docs/guides/ci-setup.md").read_text("utf-8")
EXAMPLES = dict(re.findall(r"(?s)```(?:yaml|sh)\n# ([^\n]*)\n(.*?)```", GUIDE))
WORKFLOWS = {name: text for name, text in EXAMPLES.items() if name.startswith(".github/")}
BLOCK = lines("block", 10)


def shell(script, cwd=".", **variables):
    # pip's own settings are in the real home folder. test_install.py covers compiling.
    env = os.environ | {"HOME": REAL_HOME, "CC": "no-such-compiler", "PIP_COMPILE": "false"}
    env |= {"PATH": os.path.dirname(sys.executable) + os.pathsep + env["PATH"]} | variables
    command = ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", script]
    return subprocess.run(
        command, cwd=cwd, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def adopt(example):
    """A repository with an old copy, and a branch that brings a copied block."""
    clone = Path("../neardup")
    shutil.copytree(
        PROJECT / "src", clone / "src", ignore=shutil.ignore_patterns("*.so", "*.egg-info", "*.pyc")
    )
    for name in ("action.yml", "pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(PROJECT / name, clone)
    for step in (["init"], ["add", "--all"], ["commit", "-m", "all"]):
        git(*step, cwd=clone)
    done = shell(next(text for name, text in EXAMPLES.items() if name.startswith(example)))
    assert done.returncode == 0, done.stdout
    commit({"old": lines(1), "older": lines(1), "source": lines(2) + BLOCK})
    git("checkout", "-b", "feature")
    commit({"my code/new": lines(3) + BLOCK})
    commit({"other": lines(4)})
    git("checkout", "main")
    commit({"later": lines(1)})


def test_the_action_runs_in_a_shallow_checkout(tmp_path):
    adopt("The source")
    git("checkout", "--detach")
    git("merge", "--no-ff", "-m", "merge", "feature")
    git("update-ref", "refs/pull/1/merge", "HEAD")
    merge, origin = git("rev-parse", "HEAD").strip(), Path.cwd().as_uri()
    checkout, summary = tmp_path / "checkout", tmp_path / "summary"
    pull_request = {"GITHUB_BASE_REF": "main", "GITHUB_REF": "refs/pull/1/merge"}

    def run(inputs, ref="refs/pull/1/merge", event=pull_request):
        shutil.rmtree(checkout, ignore_errors=True)
        git("init", checkout)
        git("remote", "add", "origin", origin, cwd=checkout)
        git("fetch", "--depth=1", "origin", ref, cwd=checkout)
        git("checkout", "FETCH_HEAD", cwd=checkout)
        summary.write_text("")
        values = {
            f"inputs.{name}": inputs.get(name, each["default"]) for name, each in ACTION["inputs"].items()
        }
        runner = event | {"GITHUB_ACTIONS": "true", "GITHUB_SHA": merge, "RUNNER_TEMP": str(tmp_path)}
        runner |= {
            "GITHUB_ACTION_PATH": f"{checkout}/third_party/neardup",
            "GITHUB_STEP_SUMMARY": str(summary),
        }
        for step in ACTION["runs"]["steps"]:
            own = {name: (values | event).get(value.strip("${ }"), "") for name, value in step["env"].items()}
            if (done := shell(step["run"], checkout, PYTHONPATH="", **runner, **own)).returncode:
                break
        print(done.stdout)
        return done.returncode, re.findall("(?m)^::error file=(.*?),", done.stdout)

    assert run({}) == (0, [])
    assert git("status", "--porcelain", "--ignored", cwd=checkout) == ""
    blocks, found = {"passages": "true"}, (1, ["my code/new"])
    assert run(blocks | {"paths": "'my code' old", "output": "out/a.sarif"}) == found
    assert len(json.loads((checkout / "out/a.sarif").read_text())["runs"][0]["results"]) == 1
    assert "my code/new" in summary.read_text()
    assert git("rev-list", "--count", "HEAD", cwd=checkout) == "3\n"
    assert run(blocks | {"summary": "false", "output": "a.xml"}, "feature") == found
    assert (summary.read_text(), "<failure" in (checkout / "a.xml").read_text()) == ("", True)
    push = {"GITHUB_REF": "refs/heads/feature"}
    assert run(blocks | {"since": "main", "edited": "true", "within-files": "true"}, "feature", push) == found
    base = {"github.event.merge_group.base_sha": git("rev-parse", "main").strip()}
    assert run(blocks, event=push | base) == found
    assert run({"code": "true"}, "feature", push) == (1, ["older"])
    assert run(blocks | {"args": "--allow 'my code/*' --allow '$(exit 9)'"}) == (0, [])
    for wrong in ({"passages": "yes"}, {"args": "'"}, {"since": "no-such-branch"}, {"output": "a.odd"}):
        assert run(wrong) == (2, [])


def test_the_examples_for_gitlab_jenkins_and_pre_commit_find_a_copy(tmp_path):
    adopt("A wheel")
    git("clone", "--branch=feature", Path.cwd().as_uri(), clone := tmp_path / "clone")
    done = shell(EXAMPLES["In Jenkins"], clone, WORKSPACE_TMP=str(tmp_path), PYTHONPATH="")
    assert (done.returncode, (clone / "dedupe.xml").read_text().count("<failure")) == (1, 2), done.stdout
    installed = {"PATH": f"{tmp_path}/dedupe/bin{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": ""}
    script = "\n".join(yaml.safe_load(EXAMPLES[".gitlab-ci.yml"])["copies"]["script"])
    done = shell(script, clone, CI_MERGE_REQUEST_TARGET_BRANCH_NAME="main", **installed)
    assert (done.returncode, (clone / "dedupe.xml").read_text().count("<failure")) == (1, 1), done.stdout
    write({".pre-commit-config.yaml": EXAMPLES[".pre-commit-config.yaml"]}, clone)
    script = f"'{sys.executable}' -m pre_commit run --all-files"
    done = shell(script, clone, PRE_COMMIT_HOME=str(tmp_path / "pre-commit"), **installed)
    assert (done.returncode, "older:1: copy of old" in done.stdout) == (1, True), done.stdout


def test_the_action_and_the_examples_fit_their_schemas():
    pytest.importorskip("check_jsonschema")
    write(WORKFLOWS | {".gitlab-ci.yml": EXAMPLES[".gitlab-ci.yml"]})
    for schema, files in {
        "github-actions": [PROJECT / "action.yml"],
        "github-workflows": [*WORKFLOWS, *PROJECT.glob(".github/workflows/*")],
        "gitlab-ci": [".gitlab-ci.yml"],
    }.items():
        command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}", *files]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    assert not any("${{" in step["run"] for step in ACTION["runs"]["steps"])
    assert all(f"`{name}`" in GUIDE for name in ACTION["inputs"])


@pytest.mark.skipif(not shutil.which("actionlint"), reason="needs actionlint")
def test_actionlint_accepts_every_workflow():
    pages = "".join(
        page.read_text("utf-8") for page in (PROJECT / "README.md", *PROJECT.glob("docs/**/*.md"))
    )
    examples = [text for text in re.findall(r"(?s)```yaml\n(.*?)```", pages) if "runs-on:" in text]
    assert len(examples) >= len(WORKFLOWS) > 1
    shutil.copytree(PROJECT / ".github", ".github")
    write({f".github/workflows/example{number}.yml": text for number, text in enumerate(examples)})
    commit({"third_party/neardup/action.yml": (PROJECT / "action.yml").read_text()})
    done = subprocess.run(["actionlint"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
