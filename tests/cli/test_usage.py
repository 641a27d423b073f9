"""Options, errors, hints and signals."""

import os
import signal
import subprocess
import sys
import time

import pytest

from support.command import COMMAND, dedupe, groups, linux_only, posix_only, scan, start
from support.texts import edited, numbered, text, write


@pytest.mark.parametrize("spelling", ["0.8", "80%", "0,8", ".8", " 80 % "])
def test_spellings_of_a_threshold(spelling):
    assert scan(".", "-t", spelling)["settings"]["threshold"] == 0.8


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([".", "-t", "80"], "did you mean 80% or 0.8"),
        ([".", "-t", "nan"], "not a number"),
        ([".", "-t", "0"], "between 0.05 and 1"),
        ([".", "--shingle-size", "0"], "--shingle-size must be"),
        ([".", "--min-size", "big"], "not a size"),
        ([".", "--min-size", "1,000"], "thousands or decimals"),
        ([".", "--min-size", "2k", "--max-size", "1k"], "--min-size is larger"),
        ([".", "--index", "x", "--no-index"], "contradict"),
        ([".", "-0", "--format", "json"], "-0 belongs to"),
        ([".", "--index", "."], "needs the name of a file"),
        ([], "Give a PATH"),
        ([".", "missing"], "cannot scan 'missing': no such file"),
        ([".", "--reference", "missing"], "cannot scan 'missing'"),
        (["--files-from", "missing"], "--files-from list 'missing'"),
        ([".", "-o", "missing/report.json"], "cannot write to 'missing/report.json'"),
        ([".", "-o", "."], "it is a folder"),
        ([".", "-o", "report.xyz"], "suffix '.xyz'"),
        ([".", "-o", "a.txt"], "would overwrite"),
        (["a.txt", "-o", "a.txt"], "would overwrite"),
    ],
)
def test_wrong_usage_is_refused_before_any_work(args, message, cache):
    write({"a.txt": text(1)})
    done = dedupe("scan", *args, status=2)
    assert message in done.err
    assert not done.out
    assert not cache.exists()
    assert os.listdir() == ["a.txt"]


def test_flags_beat_variables():
    env = {"DEDUPE_THRESHOLD": "90%", "DEDUPE_SHINGLE_SIZE": "3", "DEDUPE_NO_INDEX": "1"}
    settings = scan(".", "-t", "0.5", "--index", "named", env=env)["settings"]
    assert (settings["threshold"], settings["shingle_size"]) == (0.5, 3)
    assert os.path.exists("named")


def test_the_suggested_threshold_reports_the_closest_pair():
    write({"a": text(1), "b": edited(1, edits=12), "c": text(2)})
    assert "closest pair is ./a and ./b, at 53.1%; --threshold 0.53 would" in dedupe("scan", ".").err
    assert groups(scan(".", "-t", "0.53")) == [["./a", "./b"]]


def test_the_closest_of_many_is_found():
    write(numbered([*map(text, range(500)), edited(77, edits=30)]))
    assert scan(".")["closest"].items() >= {"a": "./00077.txt", "b": "./00500.txt"}.items()


def test_two_short_paragraphs_get_advice():
    write({"a": "The cat sat on the warm mat today.", "b": "The cat lay on the warm rug today."})
    assert "--shingle-size 2" in dedupe("scan", "a", "b").err


def test_the_summary_is_one_line_and_quiet_drops_it():
    write({"a": "same", "b": "same", "empty": ""})
    (line,) = dedupe("scan", ".").err.splitlines()
    assert line.startswith("2 documents, 1 cluster, 1 duplicate, 4 B redundant; skipped 1 empty; ")
    assert not dedupe("scan", ".", "-q").err


def test_version_names_the_kernel():
    assert "(kernel: NumPy)" in dedupe("--version", env={"NEARDUP_KERNEL": "numpy"}).out


def test_help_has_examples_and_does_not_load_numpy():
    done = dedupe("scan", "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "dedupe scan ./docs" in done.out
    assert "click" in done.err
    assert "numpy" not in done.err


def test_shell_completion():
    env = {"_DEDUPE_COMPLETE": "bash_complete", "COMP_WORDS": "dedupe scan --thr", "COMP_CWORD": "2"}
    assert dedupe(env=env).out.strip() == "plain,--threshold"


@posix_only
def test_a_closed_pipe_ends_quietly():
    write(numbered(["same words"] * 400))
    with start("scan", ".", "--pairs") as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@linux_only
def test_a_full_output_device_is_an_error():
    write({"a": "same", "b": "same"})
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "scan", "."], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert "no space left" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs sparse files and /proc")
def test_ctrl_c_stops_the_workers_and_leaves_no_report():
    write({"words": "some words"}, "d")
    for name in "ab":
        with open(f"d/{name}", "wb") as file:
            file.truncate(2**40)  # equal in size, so both are read: hours of work
    with start("scan", "d", "-v", "-j2", "-o", "report.json", start_new_session=True) as process:
        assert b"Reading" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode == 130
    assert os.listdir() == ["d"]
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@posix_only
def test_ctrl_c_ends_a_call_that_python_cannot_interrupt():
    program = """if True:
        import sqlite3
        from neardup.cli.main import exit_soon_after_ctrl_c
        exit_soon_after_ctrl_c()
        database = sqlite3.connect(":memory:")
        database.create_function("announce", 0, lambda: print(flush=True))
        endless = "WITH RECURSIVE n(i) AS (SELECT announce() UNION ALL SELECT i FROM n)"
        database.execute(endless + " SELECT count(*) FROM n")
    """
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        time.sleep(0.3)  # for it to leave the Python function, where an interrupt is noticed
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(timeout=30) == 130
        finally:
            process.kill()  # or leaving the block would wait for ever


def test_a_path_in_place_of_a_command_suggests_a_scan():
    write({"my docs/a": "words"})
    assert "dedupe scan 'my docs' -t 0.9" in dedupe("my docs", "-t", "0.9", status=2).err.replace('"', "'")
    assert "No such command" in dedupe("scna", status=2).err
