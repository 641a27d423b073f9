import gzip
import json
import os
import random
import socket
from dataclasses import replace
from pathlib import Path

import pyarrow
import pyarrow.parquet
import pytest

import neardup
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, settings_of
from neardup.pipeline.method import scan_files

from support import formats
from support.cluster import Cluster
from support.command import dedupe, posix_only, scan
from support.mail import mbox, message
from support.pictures import COPIES, saved, scene
from support.rows import tree, write_rows
from support.texts import chain, edited, numbered, settle, text, write

pytestmark = [pytest.mark.slow, posix_only]
KEYS = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_EC2_METADATA_DISABLED": "true"}


@pytest.fixture(scope="module")
def store():
    """The variables that lead to an S3 server of our own."""
    from moto.server import ThreadedMotoServer

    (server := ThreadedMotoServer("127.0.0.1", 0, verbose=False)).start()
    yield KEYS | {"FSSPEC_S3_ENDPOINT_URL": "http://{}:{}".format(*server.get_host_and_port())}
    server.stop()


@pytest.fixture(scope="module")
def cluster(store):
    with Cluster(env=store) as running:
        yield running


@pytest.fixture
def tiny_limits(monkeypatch):
    """Small inputs then take the paths of large ones."""
    for name, value in {
        "pipeline.sharding.BYTES_A_BUNDLE": 20_000,
        "pipeline.update.BYTES_A_BATCH": 20_000,
        "pipeline.update.SMALLEST_DIVIDED": 0,
        "pipeline.work_folder.FEW_DOCUMENTS": 0,
        "pipeline.work_folder.DOCUMENTS_A_SHARE": 100,
        "match.matches.CROWD_A_BLOCK": 150,
        "model.steps.GATHERED": 50,
    }.items():
        monkeypatch.setattr(f"neardup.{name}", value)


def varied(count):
    return [
        edited(n // 3, 60, 1) if n % 3 == 1 else text(n // 3 if n % 6 == 2 else -n, 60) for n in range(count)
    ]


def assert_as_local(scheduler, *paths, progress=None, **options):
    local = neardup.scan(paths, no_index=True, **options)
    assert neardup.scan(paths, scheduler=scheduler, progress=progress, **options) == local
    assert local.clusters


@pytest.mark.parametrize(
    "flags", ["", "--pairs -t 0.15", "--across --keep longest", "--images --reference d/b"]
)
def test_the_command_gives_the_report_of_a_local_scan(cluster, cache, flags):
    write(numbered([*varied(40), *chain(9), "?", "?", ""]), "d/a")
    write(numbered(varied(30)) | {"x.docx": formats.docx([text(0, 60)]), "cut.pdf": "%PDF-1.4\n"}, "d/b")
    write(
        {"1": bytes(20_000), "2": bytes(20_000), "3": saved(scene(1)), "4": COPIES["grey"](scene(1))}, "d/a"
    )
    args = ("d/a", "d/b", *flags.split())
    assert scan(*args, "--scheduler", cluster.address, status=3) == scan(*args, "--no-index", status=3)
    assert list(cache.iterdir()) == []


def test_large_files_are_split_and_keep_their_numbers_and_errors(cluster, tiny_limits):
    rows = [{"key": str(n), "text": each, "more": "x" * 12_000} for n, each in enumerate(varied(400))]
    lines = [json.dumps(row) + "\r\n" for row in rows]
    lines[100:100], lines[300:300] = ["\n", '{"text": ""}\n'], ["{cut\n", '{"other": 1}\n']
    write(
        {"a.jsonl": "\ufeff" + "".join(lines), "b.jsonl.gz": gzip.compress("".join(lines[::7]).encode())}, "d"
    )
    write({"d/box": mbox(message(each, str(n)) for n, each in enumerate(varied(6000)))})
    write({"d/e.csv": "key,text,more\n" + "".join(",".join(row.values()) + "\n" for row in rows)})
    pyarrow.parquet.write_table(
        pyarrow.Table.from_pylist(rows), "d/c.parquet", row_group_size=50, use_dictionary=False
    )
    for name in sorted(os.listdir("d")):
        more = ["d/a.jsonl"] * (name == "b.jsonl.gz")
        assert_as_local(
            cluster.client, f"d/{name}", *more, field="text", id_field="key", work_dir=f"work/{name}"
        )
        assert len(list(Path("work", name).glob("*/*.signatures"))) > 1
    with pytest.raises(neardup.SettingsError, match="its fields are"):
        neardup.scan("d/a.jsonl", field="nope", scheduler=cluster.client)


@pytest.mark.parametrize("pairs", [False, True])
def test_a_crowd_is_shared_out(cluster, tiny_limits, pairs):
    letters = [f"{text(1, 80)} {text(-n, 8)}" for n in range(400)]
    write({"rows": "\n".join([*letters, *chain(150, shift=1), *varied(90)])})
    calls = []
    assert_as_local(
        cluster.client, "rows", lines=True, pairs=pairs, progress=lambda *call: calls.append(call)
    )
    assert max(total for stage, _, total in calls if stage == "Comparing look-alikes") > 2


def test_export_takes_a_scheduler_and_local_starts_one():
    write({"in.jsonl": "".join(json.dumps({"text": each}) + "\n" for each in varied(60))})
    for name, more in (("here.jsonl", []), ("there.jsonl", ["--scheduler", "local"])):
        done = dedupe("export", "in.jsonl", "--field", "text", "--near", "-o", name, *more)
        assert len(done.err.splitlines()) == 1
    assert (
        Path("here.jsonl").read_bytes() == Path("there.jsonl").read_bytes() != Path("in.jsonl").read_bytes()
    )


def test_the_workers_write_the_shards(cluster):
    for at, name in enumerate(["a.jsonl", "b.jsonl.gz", "c/d.parquet"]):
        rows = [{"n": n, "text": f"menu\n\n{each}"} for n, each in enumerate(varied(60))]
        write_rows(f"in/{name}", rows[at::3])
    export = ("export", "in", "--field", "text", "--near", "--paragraphs", "--keep-by", "n", "-o")
    dedupe(*export, "here/")
    cannot_write = "import neardup.jobs.export.shards as it; it.copy_rows = None"
    dedupe(*export, "there/", "--scheduler", cluster.address, prelude=cannot_write)
    assert tree("there") == tree("here") != tree("in")
    assert sorted(os.listdir()) == ["here", "in", "there"]


def test_inputs_and_the_work_folder_may_be_at_a_url(cluster, store):
    import s3fs

    files = numbered(varied(30)) | {".hidden/a": "x", "deep/x.docx": formats.docx([text(0, 60)])}
    write(files, "d")
    bucket = s3fs.S3FileSystem(key="test", secret="test", endpoint_url=store["FSSPEC_S3_ENDPOINT_URL"])
    bucket.mkdir("corpus")
    bucket.put("d", "corpus/d", recursive=True)
    there = ("--scheduler", cluster.address, "--work-dir", "s3://corpus/work")
    report = json.dumps(scan("s3://corpus/d", *there, env=store)).replace("s3://corpus/", "")
    assert json.loads(report) == scan("d")
    again = scan("s3://corpus/d", *there, "--no-index", env=store)["summary"]
    assert (again["read"], bucket.ls("corpus", refresh=True)) == (0, ["corpus/d"])
    write_rows("rows/a.jsonl.gz", [{"text": each} for each in varied(30)])
    bucket.put("rows/a.jsonl.gz", "corpus/rows/deep/a.jsonl.gz")
    dedupe("export", "s3://corpus/rows", "--field", "text", "-o", "there/", *there[:2], env=store)
    dedupe("export", "rows", "--field", "text", "-o", "here/")
    assert tree("there") == {"deep/a.jsonl.gz": tree("here")["a.jsonl.gz"]}
    assert "does not" in dedupe("scan", "s3://corpus/none", *there, env=store, status=2).err
    assert "--scheduler" in dedupe("scan", "s3://corpus/d", status=2).err


def test_an_interrupted_run_goes_on_from_what_was_finished(cluster, tiny_limits):
    write(numbered(varied(30)), "d")
    settle()

    def interrupt(stage, done, total):
        if stage == "Joining":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        neardup.scan("d", scheduler=cluster.client, progress=interrupt)
    write({"d/00029.txt": text(0, 60)})
    resumed = neardup.scan("d", scheduler=cluster.client)
    assert resumed.clusters == neardup.scan("d").clusters
    assert (resumed.summary["read"], resumed.summary["reused"]) == (1, 29)


def test_a_second_scan_with_the_same_work_folder_reads_only_what_changed(cluster, tiny_limits):
    def read_by_a_scan(**options):
        settle()
        there = neardup.scan("d", field="text", scheduler=cluster.client, work_dir="work", **options)
        here = neardup.scan("d", field="text", no_index=True, **options)
        counts = {name: there.summary[name] for name in ("read", "reused")}
        assert there == replace(here, summary=here.summary | counts)
        return counts["read"]

    rows = [json.dumps({"text": each}) + "\n" for each in varied(90)]
    write(
        numbered(varied(30)) | {"rows.jsonl": "".join(rows[:60]), "x.docx": formats.docx([text(0, 60)])}, "d"
    )
    assert [read_by_a_scan(), read_by_a_scan(), read_by_a_scan(threshold=0.5)] == [91, 0, 0]
    write({"00004.txt": text(0, 60), "!first": edited(0, 60, 1), "rows.jsonl": "".join(rows)}, "d")
    os.remove("d/00002.txt")
    assert read_by_a_scan() == 2 + 30
    min(Path("work").glob("*/*.sets"), key=os.path.getsize).unlink()
    assert 0 < read_by_a_scan() < 10
    for path in Path("d").glob("*.txt"):
        path.unlink()
    shards = len(list(Path("work").glob("*/*.sets")))
    assert (read_by_a_scan(), len(list(Path("work").glob("*/*.sets"))) < shards) == (0, True)
    next(Path("work").glob("*/ledger")).write_bytes(b"torn")
    with pytest.raises(neardup.ClusterError, match="is damaged; remove it"):
        read_by_a_scan()


@pytest.mark.parametrize("seed", range(6))
def test_random_corpora_with_sides(cluster, tiny_limits, seed):
    chooser = random.Random(seed)
    texts = [*varied(40), *varied(12), *chain(12), "?", "?", "!"]
    write({f"{chooser.choice('rab')}/{number}": each for number, each in enumerate(texts)})
    options = {"threshold": chooser.choice([0.1, 0.5, 0.7]), "across": seed % 2, "pairs": True}
    assert_as_local(cluster.client, "a", "b", reference=["r"] * (seed % 3 > 0), **options)


def test_the_coordinator_takes_in_only_what_matches_and_joins_no_pictures(cluster, tiny_limits):
    write({f"{n}.png": saved(scene(n)) for n in range(12)} | {"grey": COPIES["grey"](scene(1))}, "d")
    write(numbered([text(n) for n in range(30)] + [edited(1)]), "d")
    calls = []
    assert_as_local(cluster.client, "d", images=True, progress=lambda *call: calls.append(call))
    assert calls
    assert not {"Sketching", "Joining pictures"} & {stage for stage, _, _ in calls}
    settings = settings_of({"images": True, "scheduler": cluster.client})
    assert scan_files(lambda matched: len(matched.catalog), Inputs(("d",)), settings, Observer()) <= 4 + 1


def test_a_worker_that_is_killed_costs_only_time(tiny_limits):
    write(numbered(varied(200)), "d")
    with Cluster(
        env={"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "1s"}
    ) as own:  # or it waits 30 s for the dead

        def kill(stage, done, total):
            if stage == "Reading" and done > 100 and len(own.workers) == 2:
                own.kill_worker()

        assert_as_local(own.client, "d", progress=kill)
        assert len(own.workers) == 1


def test_a_worker_that_is_unfit_is_named(tmp_path):
    write(
        {"a": "x", "other/sitecustomize.py": "import neardup.model.version as it; it.__version__ = '0.0.1'"}
    )
    with Cluster(workers=1) as own:
        (sound,) = own.client.nthreads()
        unseen = dedupe("scan", "a", "--work-dir", "memory://work", "--scheduler", own.address, status=2).err
        own.add_workers(1, env={"PYTHONPATH": os.path.abspath("other")})
        (odd,) = own.client.nthreads().keys() - {sound}
        error = dedupe("scan", "a", "--scheduler", own.address, status=2).err
    assert f"{sound} does not share the work folder" in unseen
    assert f"{odd} has neardup version 0.0.1" in error
    assert sound not in error


def test_no_scheduler_and_no_dask_are_clear_errors():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert (
            f"cannot reach a Dask scheduler at '{address}'"
            in dedupe("scan", ".", "--scheduler", address, status=2).err
        )
