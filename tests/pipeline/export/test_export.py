import os
import tracemalloc
from datetime import datetime
from pathlib import Path

import numpy as np
import pyedflib
import pytest

from eegvault.formats.edf import clip_samples, writer
from eegvault.formats.edf.clip_file import write_checked
from eegvault.formats.edf.synthetic import synthetic_recording
from eegvault.pipeline.export.cuts import Cut, cut_clips
from eegvault.pipeline.export.samples import ClipSamples
from eegvault.store.generation import Generation
from eegvault.store.storage.location import Location
from tests.formats.edf.editing import edit
from tests.formats.edf.reading import case, read
from tests.reading.stored import store
from tests.vaults import contents, flip_bit, read_files, recording, shard_of

MARK = "Qzx"
NOTES = ((20, 4, "SEIZURE, left"), (50.5, None, "seizure?"), (21, None, "Nurse enters"))


def marked():
    """A source with the marker in every field of free text, but for labels and units."""
    source = recording(5, annotations=((2, 1, f"Seizure of {MARK}"), (3, None, "Spike")), seizure=False)
    texts = {"patient": f"{MARK}1 F 02-MAY-1951 {MARK}2 {MARK}3", "reserved": f"EDF+C {MARK}"}
    source = edit(source, recording=f"Startdate 14-MAR-2024 {MARK}4 {MARK}5 {MARK}6 {MARK}7", **texts)
    for signal in range(5):
        source = edit(source, signal, transducer=MARK, prefilter=MARK, reserved=MARK)
    return source + MARK.encode()


@pytest.fixture(scope="module")
def stored(tmp_path_factory, client):
    files = {
        "a.edf": recording(1, seconds=80, extra_rates=(10,), annotations=NOTES, seizure=False),
        "b.bdf": recording(2, bdf=True),
        "gaps.edf": synthetic_recording(seed=3, channels=2, rate=50, seconds=20, gaps={10: 5.0}),
        f"{MARK}.edf": marked(),
        "odd.edf": edit(recording(4), 1, physical_min=0, physical_max=0),
        "notes.edf": case("annotations_only.edf"),
    }
    return store(tmp_path_factory.mktemp("export"), files, client)


@pytest.fixture
def export(cli, stored, tmp_path):
    """The command's JSON. Its `clips` are the files as our own parser reads them."""

    def export(name, *flags, out="clips", status=0):
        ran = cli("export", stored.place, stored.id(name)[:8], tmp_path / out, "--json", *flags)
        assert ran.status == status, ran
        return ran.json | {"clips": [read(Path(row["path"]).read_bytes()) for row in ran.json.get("exported", [])]}

    return export


def texts(clip):
    return [(note.onset, note.duration, note.text) for note in clip.timeline.annotations]


@pytest.mark.parametrize(("name", "channels", "rows"), [("a.edf", "Aux 1, F7", [4, 2]), ("b.bdf", "Fp2", [1])])
def test_a_clip_has_the_samples_and_calibration_of_the_span_and_channels(
    export, stored, tmp_path, name, channels, rows
):
    export(name, "--start", 3, "--end", 12, "--channels", channels, out=name)
    with pyedflib.EdfReader(str(tmp_path / name)) as clip, pyedflib.EdfReader(str(stored.sources / name)) as source:
        assert (clip.filetype, clip.getStartdatetime()) == (source.filetype, datetime(2024, 3, 14, 9, 30, 3))
        assert clip.getSignalHeaders() == [source.getSignalHeader(row) for row in rows]
        for place, row in enumerate(rows):
            rate = int(source.getSampleFrequency(row))
            expected = source.readSignal(row, digital=True)[3 * rate : 12 * rate]
            np.testing.assert_array_equal(clip.readSignal(place, digital=True), expected)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_around_gives_a_clip_for_each_annotation_with_the_text(export, stored):
    ran = export("a.edf", "--around", "Seizure", "--margin", 5)
    id = stored.id("a.edf")[:12]
    assert [Path(row["path"]).name for row in ran["exported"]] == [f"{id}-15s-29s.edf", f"{id}-45.5s-55.5s.edf"]
    assert list(map(texts, ran["clips"])) == [
        [(5, 4, "SEIZURE, left"), (6, None, "Nurse enters")],
        [(5, None, "seizure?")],
    ]


def test_a_span_across_a_gap_gives_a_file_for_each_segment(export):
    rows = export("gaps.edf", "--start", 8, "--end", 18, out="new/clip.edf")["exported"]
    assert [(Path(row["path"]).name, row["start"], row["duration"]) for row in rows] == [
        ("clip-1.edf", 8, 2),
        ("clip-2.edf", 15, 3),
    ]


def test_a_deidentified_clip_holds_no_text_or_date_of_the_source(export, tmp_path):
    export(f"{MARK}.edf", out="plain.edf")
    assert all(f"{MARK}{n}".encode() in (tmp_path / "plain.edf").read_bytes() for n in range(1, 8))
    (clip,) = export(f"{MARK}.edf", "--deidentify")["clips"]
    ((name, data),) = read_files(tmp_path / "clips").items()
    secrets = [MARK, "MAY-1951", "MAR-2024", "14.03.24", "09.30.00", "Seizure", "Spike"]
    assert [text for text in secrets if text.encode() in data or text in name] == []
    assert (clip.header.patient, clip.signals[0].label, clip.signals[0].unit) == ("X X X X", "Fp1", "uV")


def test_only_the_annotations_that_match_are_kept(export):
    (clip,) = export(f"{MARK}.edf", "--deidentify", "--keep-annotations", "^(seizure|spike)$")["clips"]
    assert texts(clip) == [(3, None, "Spike")]


def test_an_export_is_logged_without_any_text(export, stored):
    export(f"{MARK}.edf", "--around", MARK, "--margin", 1, "--channels", "Fp1", "--deidentify")
    log = b"".join(
        data
        for key, data in contents(Path(stored.place)).items()
        if key.startswith("history/") and key.endswith(".json.gz")
    )
    assert b"1s-4s, 1 signals, de-identified" in log
    assert MARK.encode() not in log


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("odd.edf", [], "'Fp2' has no calibration"),
        ("notes.edf", [], "has no signals"),
        ("a.edf", ["--channels", "fp1"], "did you mean 'Fp1'"),
        ("a.edf", ["--channels", ","], "names no channel"),
        ("a.edf", ["--start", 500], "it lasts 80 s"),
        ("gaps.edf", ["--start", 11, "--end", 14], "with gaps"),
        ("a.edf", ["--start", 5, "--end", 5], "after --start"),
        ("a.edf", ["--start", "nan"], "must be numbers"),
        ("a.edf", ["--around", "blink"], "no annotation holds"),
        ("a.edf", ["--around", "seizure", "--margin", 0], "give a --margin"),
        ("a.edf", ["--around", "seizure", "--margin", -1], "zero or more"),
        ("a.edf", ["--around", "seizure", "--end", 9], "either"),
        ("a.edf", ["--margin", 3], "goes with --around"),
        ("a.edf", ["--keep-annotations", "x"], "goes with --deidentify"),
        ("a.edf", ["--deidentify", "--keep-annotations", "*"], "regular expression"),
        ("a.edf", ["--deidentify", "--keep-annotations", ""], "needs a pattern"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(export, tmp_path, name, flags, message):
    assert message in export(name, *flags, status=2)["error"]
    assert not any(tmp_path.iterdir())


def test_a_clip_cannot_go_into_the_vault(export, stored):
    assert "inside the vault" in export("a.edf", out=f"{stored.place}/clips", status=2)["error"]


def test_nothing_is_overwritten_and_the_same_export_can_be_run_again(export, tmp_path):
    export("a.edf", "--end", 5, out="clip.edf")
    first = read_files(tmp_path)
    export("a.edf", "--end", 5, out="clip.edf")
    assert "nothing is overwritten" in export("a.edf", out="clip.edf", status=1)["failed"][0]["reason"]
    assert read_files(tmp_path) == first


def test_a_wrong_ending_is_kept_with_a_note_in_a_folder_of_any_name(export):
    assert "need .bdf" in export("b.bdf", out=os.fsdecode(b"caf\xe9 #1/clip.edf"))["notes"][0]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda data: data[:-300] + bytes([data[-300] ^ 1]) + data[-299:], "does not read back"),
        (lambda data: edit(data, date="1.1.1"), "pyedflib refuses"),
        (lambda data: data[:-500], "pyedflib refuses"),
    ],
)
def test_a_clip_that_pyedflib_does_not_confirm_gets_no_name(export, tmp_path, monkeypatch, spoil, reason):
    write = writer.write_file
    monkeypatch.setattr(writer, "write_file", lambda *arguments: [spoil(b"".join(write(*arguments)))])
    assert reason in export("a.edf", status=1)["failed"][0]["reason"]
    assert read_files(tmp_path) == {}


def test_damage_is_named_and_leaves_no_file(cli, archived, tmp_path):
    flip_bit(shard_of(archived.vault, archived.id("a.edf")))
    ran = cli("export", archived.vault, archived.id("a.edf"), tmp_path / "clips")
    assert ran.status == 1 and "100hz/digital/c/0/0" in ran.out
    assert read_files(tmp_path / "clips") == {}


def test_a_clip_of_a_lossy_vault_says_so_in_its_name_and_header(cli, client, tmp_path):
    lossy = store(tmp_path, {"a.edf": recording(1)}, client, codec="mclp:max_error=3", lossy=True)
    ran = cli("export", lossy.place, lossy.id("a.edf"), tmp_path / "clips", "--deidentify")
    ((name, data),) = read_files(tmp_path / "clips").items()
    assert "vault is lossy" in ran.out and name.endswith(".lossy.edf")
    assert {signal.prefilter for signal in read(data).signals} == {"LOSSY"}


def test_a_read_only_vault_on_s3_exports_to_a_bucket(cli, s3, client, tmp_path):
    remote, out = store(tmp_path, {"a.edf": recording(1)}, client, s3=s3), s3.fresh_url()
    reader = [f"--vault-option={key}={value}" for key, value in s3.read_only_options.items()]
    ran = cli("export", remote.place, remote.id("a.edf"), f"{out}/clip.edf", *reader, *s3.flags("out"), "--json")
    assert ran.status == 0, ran
    assert ("not logged" in "".join(ran.json["notes"])) == s3.checks_keys
    np.testing.assert_array_equal(read(s3.fs.cat_file(f"{out}/clip.edf")).digital, read(recording(1)).digital)


def test_a_long_clip_is_written_and_checked_in_bounded_memory(client, tmp_path, monkeypatch):
    source = recording(6, rate=1000, seconds=500)
    monkeypatch.setattr("eegvault.formats.layout.CHUNK_SAMPLES", 8192)
    monkeypatch.setattr(clip_samples, "BLOCK_BYTES", 100_000)
    generation = Generation.at(Location.of(store(tmp_path, {"a": source}, client, small_parts=False).open("a").url))
    (clip,) = cut_clips(generation, Cut())
    tracemalloc.start()
    try:
        write_checked(clip, ClipSamples(generation), tmp_path / "clip.edf")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < len(source) / 2
    np.testing.assert_array_equal(read((tmp_path / "clip.edf").read_bytes()).digital, read(source).digital)
