"""What the channels' statistics add to `archive`.

    python -m benchmarks.statistics

Each group of the corpus, and one long recording, is archived on one thread. The CPU time spent in the
statistics is set against the rest of that same job.
"""

import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from benchmarks import corpus
from eegvault.catalog.statistics import measure, summarise
from eegvault.formats.edf.synthetic import synthetic_recording
from eegvault.pipeline.execution.local_cluster import local_client
from eegvault.vault import Vault


def archive_timed(paths: list[Path], client) -> tuple[float, float, int]:
    """The CPU seconds of the statistics and of the whole job, and the number of samples."""
    spent = []

    def timed(function):
        def call(*arguments, **options):
            start = time.thread_time()
            result = function(*arguments, **options)
            spent.append(time.thread_time() - start)
            return result

        return call

    with (
        tempfile.TemporaryDirectory() as folder,
        patch("eegvault.pipeline.steps.building.pack.measure", timed(measure)),
        patch("eegvault.pipeline.steps.building.metadata.summarise", timed(summarise)),
    ):
        vault, start = Vault(folder), time.process_time()
        result = vault.archive(paths, client=client)
        whole = time.process_time() - start
        if result.failed or not spent:
            raise SystemExit(f"the job failed or took no statistics: {result.failed}")
        return sum(spent), whole, int(vault.query("select sum(samples) from recordings").iloc[0, 0])


def main() -> None:
    groups = {path.parent.name: corpus.recordings(path.parent.name) for path in corpus.recordings()}
    print(f"{'group':24} {'statistics':>10} {'the rest':>10} {'added':>6}   (ns a sample; at most 15% added)")
    with local_client(1, processes=False) as client, tempfile.TemporaryDirectory() as folder:
        groups["2 hours, synthetic"] = [long := Path(folder, "long.edf")]
        long.write_bytes(synthetic_recording(seed=0, channels=32, seconds=7200))
        archive_timed(corpus.recordings()[:1], client)  # loads the libraries
        for group, paths in groups.items():
            ours, whole, samples = archive_timed(paths, client)
            rest = whole - ours
            print(f"{group:24} {ours / samples * 1e9:10.2f} {rest / samples * 1e9:10.2f} {ours / rest:6.1%}")


if __name__ == "__main__":
    main()
