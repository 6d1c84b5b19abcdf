"""Where the golden vaults lie. `python -m tests.golden_vaults NEW_FOLDER` makes those of today's format, once.

Each is a tar file with the vault, a job file, and in expected.json what the release that made it answered.
"""

import hashlib
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
import xarray as xr

from eegvault.formats.edf.synthetic import synthetic_recording
from eegvault.store.sealed import FORMAT_VERSION
from tests.formats import writers
from tests.formats.expected import CASES
from tests.vaults import Site, id_of, long_recording, read_files, recording

FOLDER = Path(__file__).parent / "golden/vaults"
V1 = FOLDER / "v1"
V1_EXPECTED = json.loads((V1 / "expected.json").read_text())
QUERIES = [
    "select id, source, format, study, start, end_time, duration_s, source_bytes, codec, lossy, warnings, patient_id,"
    " patient_name, sex, birth_date, age from recordings order by id",
    "select id, label, kind, electrode, rate, max from channels where position = 1 order by id",
    "select id, onset, duration, text from annotations order by all",
    "select name, path, id, size, role, current from files order by all",
    "select name, outcome from sources order by all",
    "select action, outcome, count(*) as n from events group by all order by all",
]
JOBS = """version = 1
vault = "{kind}"

[jobs.archive]
sources = ["incoming"]
keep_other = true
settle_minutes = 0

[jobs.offsite]
action = "replicate"
copy = "copy"

[jobs.verify]
oldest = "10%"
"""


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def sources():
    samples = np.random.default_rng(0).integers(-9, 10, (3, 2000)).cumsum(axis=1).astype("int16")
    big_endian = writers.write("WFDB", samples.byteswap(), stem="big")
    big_endian["big.hea"] = big_endian["big.hea"].replace(b".dat 16 ", b".dat 61 ")
    return {
        **{name: data for name, data in read_files(CASES).items() if "/" in name},
        **big_endian,
        **writers.write("Persyst", samples, stem="edited", notes=[(2.0, "spike")]),
        "edf/parts.edf": long_recording(),
        "edf/gaps.edf": synthetic_recording(seed=1, channels=4, rate=100, seconds=16, gaps={8: 5.0}, dead_channel=1),
        "edf/wide.bdf": recording(2, bdf=True, status=True),
        "edf/cut.edf": recording(3)[:-300],
        "edf/twice.edf": recording(4),
        "edf/video.avi": b"RIFF" + bytes(range(256)),
        "leaving/twice.edf": recording(4),
        "leaving/only.edf": recording(5),
        "leaving/by_id.edf": recording(6),
    }


def fill(vault, **options):
    """Nights with a new version, an edited companion, removals, a name that is brought back, and checks."""
    files = sources()
    vault.take(files, "share", keep_other=True, **options)
    vault.verify()
    edited = files["edited.lay"].replace(b"spike", b"sharp wave").replace(b"E1=", b"Cz=")
    vault.take({"edited.lay": edited, "edf/cut.edf": recording(3), "notes.txt": b"ignored"}, "share", **options)
    vault.erase(id_of(files["leaving/by_id.edf"]))
    vault.erase(name="leaving/")
    assert vault.archive("share/leaving/only.edf", include_removed=True, **options).succeeded
    if not options:
        assert vault.repack(name="wide.bdf", codec="mclp:level=max").repacked
    assert vault.verify(oldest=3).succeeded


def answers(vault):
    recordings = {}
    for id in vault.values("select id from recordings"):
        found = vault.open(id)
        groups = xr.open_datatree(found.url, engine="eegvault").children if found.signals else {}
        recordings[id] = {
            "annotations": [[note.onset, note.duration, note.text] for note in found.annotations],
            "segments": [[segment.start, segment.duration] for segment in found.segments],
            "samples": {name: sha256(group["digital"].values.tobytes()) for name, group in groups.items()},
        }
    queries = {sql: query(vault, sql) for sql in QUERIES}
    return {"queries": queries, "recordings": recordings, "restored": digests(vault.files())}


def query(vault, sql):
    command = [sys.executable, "-m", "eegvault", "query", vault.path, sql, "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def digests(files):
    return {name: sha256(data) for name, data in files.items()}


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


@patch("eegvault.formats.layout.PART_BYTES", 32 << 10)
@patch("eegvault.formats.layout.CHUNK_SAMPLES", 1024)
@patch("socket.gethostname", lambda: "archive")
@patch("getpass.getuser", lambda: "eegvault")
def main(work):
    for kind, options in {"exact": {}, "lossy": {"lossy": True, "codec": "mclp:max_error=3"}}.items():
        (work / kind).mkdir(parents=True)
        os.chdir(work / kind)
        fill(vault := Site(kind), **options)
        Path("expected.json").write_text(json.dumps({kind: answers(vault.clone("asked"))}, indent=1))
        Path("jobs.toml").write_text(JOBS.format(kind=kind))
        with tarfile.open(FOLDER / f"v{FORMAT_VERSION}-{kind}.tar.gz", "x:gz") as archive:
            for name in (kind, "expected.json", "jobs.toml"):
                archive.add(name, filter=anonymous)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
