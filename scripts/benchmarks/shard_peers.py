"""datatrove and text-dedup, from a folder of JSON Lines to what is left of it, in the peers' Python.

Both get 5-word shingles and the banding that text-dedup chooses for 0.7 with 128 permutations. Neither
verifies its pairs, and datatrove splits words at spaces in place of its slower default, spaCy.
"""

import os
import subprocess
import sys
from pathlib import Path

CORES, BANDS, ROWS = len(os.sched_getaffinity(0)), 14, 9


def datatrove(shards: Path, work: Path) -> None:
    from datatrove.executor import LocalPipelineExecutor
    from datatrove.pipeline.dedup import minhash
    from datatrove.pipeline.readers import JsonlReader
    from datatrove.pipeline.writers import JsonlWriter
    from datatrove.utils.text import TextNormConfig
    from datatrove.utils.word_tokenizers import WordTokenizer

    class AtSpaces(WordTokenizer):
        word_tokenize = staticmethod(str.split)
        sent_tokenize = span_tokenize = None

    plain = TextNormConfig(norm_numbers=False, norm_unicode_diacritics=False)
    config = minhash.MinhashConfig(5, BANDS, ROWS, norm_config=plain)
    signatures, buckets, drops, out = (str(work / name) for name in ("signatures", "buckets", "drops", "out"))
    reader, files = JsonlReader(str(shards)), len(os.listdir(shards))
    stages = [
        ([reader, minhash.MinhashDedupSignature(signatures, config, AtSpaces())], files),
        ([minhash.MinhashDedupBuckets(signatures, buckets, config=config)], BANDS),
        ([minhash.MinhashDedupCluster(buckets, drops, config)], 1),
        ([reader, minhash.MinhashDedupFilter(drops), JsonlWriter(out, compression=None)], files),
    ]
    for number, (steps, tasks) in enumerate(stages):
        logs = str(work / f"logs{number}")
        LocalPipelineExecutor(steps, tasks, min(tasks, CORES), logs, start_method="fork").run()
    print(sum(sum(1 for _ in path.open("rb")) for path in Path(out).iterdir()))


def text_dedup(shards: Path, work: Path) -> None:
    (work / "config.toml").write_text(f"""
[input]
input_type = "local_files"
file_type = "json"
read_arguments = {{ path = "json", data_files = "{shards}/*", split = "train", cache_dir = "{work}/cache" }}
[algorithm]
algorithm_name = "minhash"
text_column = "text"
seed = 1
num_proc = {CORES}
num_perm = 128
ngram_size = 5
threshold = 0.7
[output]
output_dir = "{work}/out"
[debug]
enable_profiling = false
""")
    offline = os.environ | {"HF_HUB_OFFLINE": "1"}
    command = [sys.executable, "-m", "text_dedup.minhash"]
    subprocess.run(command, cwd=work, env=offline, stdout=sys.stderr, check=True)
    from pyarrow import ipc, memory_map

    print(
        sum(ipc.open_stream(memory_map(str(path))).read_all().num_rows for path in work.glob("out/*.arrow"))
    )


if __name__ == "__main__":
    {"datatrove": datatrove, "text-dedup": text_dedup}[sys.argv[1]](*map(Path, sys.argv[2:]))
