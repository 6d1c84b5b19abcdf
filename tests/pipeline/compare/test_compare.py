import fsspec
import numpy as np
import pyedflib
import pytest
from numcodecs import Zstd

from eegvault.codecs.spec import parse_spec
from eegvault.codecs.threshold import Threshold
from eegvault.errors import ArgumentError, DamageError, SourceError
from eegvault.formats.edf.synthetic import synthetic_recording
from eegvault.pipeline.compare import excerpts
from eegvault.pipeline.compare.trials import compare


def write(path, **options):
    path.write_bytes(synthetic_recording(**{"seed": 1, "channels": 4, "seconds": 20} | options))
    return path


def digital(path):
    return np.array(pyedflib.highlevel.read_edf(str(path), digital=True)[0])


def shrink_budget(monkeypatch, samples):
    monkeypatch.setattr(excerpts, "_MOST_SAMPLES", samples)


@pytest.mark.parametrize(("bdf", "dtype", "bits"), [(False, np.int16, 16), (True, np.int32, 24)])
def test_the_figures_are_those_of_a_round_trip(tmp_path, bdf, dtype, bits):
    path = write(tmp_path / "a.edf", bdf=bdf)
    samples, codec = digital(path).astype(dtype), parse_spec("threshold")
    stream = codec.encode(samples)
    error = codec.decode(stream) - samples.astype(float)
    lossy, zstd = compare([path], ["threshold"]).rows
    assert lossy.bits_per_sample == 8 * len(stream) / samples.size
    assert lossy.ratio == pytest.approx(bits / lossy.bits_per_sample)
    assert lossy.max_error == np.abs(error).max()
    assert lossy.rmse == pytest.approx(np.sqrt(np.mean(error**2)))
    assert lossy.prd == pytest.approx(100 * np.linalg.norm(error) / np.linalg.norm(samples))
    assert lossy.snr_db == pytest.approx(10 * np.log10(samples.var(axis=1).mean() / np.mean(error**2)))
    assert zstd.bits_per_sample == 8 * len(Zstd(3).encode(samples)) / samples.size
    assert (zstd.codec, zstd.lossy, zstd.max_error, zstd.snr_db) == ("zstd", False, 0, None)


def test_a_sample_of_long_files_tells_what_all_of_them_would(tmp_path, monkeypatch):
    write(tmp_path / "a.edf", seconds=240, extra_rates=[10])
    write(tmp_path / "b.bdf", seconds=80, bdf=True)
    whole = compare([tmp_path], ["predictive"])
    shrink_budget(monkeypatch, 1 << 16)
    sampled = compare([tmp_path], ["predictive"])
    assert sampled.samples_tried <= 1 << 16 < sampled.samples == whole.samples == whole.samples_tried
    assert sampled.rows[0].bits_per_sample == pytest.approx(whole.rows[0].bits_per_sample, rel=0.06)


@pytest.mark.parametrize("most_bytes", [256 << 20, 1024], ids=["records read whole", "huge records"])
def test_excerpts_are_the_files_samples_from_start_to_end(tmp_path, monkeypatch, most_bytes):
    path = write(tmp_path / "a.bdf", bdf=True, seconds=100)
    shrink_budget(monkeypatch, 10_000)
    monkeypatch.setattr(excerpts, "_MOST_BYTES", most_bytes)
    seen = []
    monkeypatch.setattr(Threshold, "keeps_stated_error", lambda _, samples, __: seen.append(samples) or True)
    compare([path], ["threshold"])
    samples = digital(path).astype(np.int32)
    starts = [samples.T.tobytes().index(excerpt.T.tobytes()) / samples.nbytes for excerpt in seen[1:]]
    assert np.diff(starts) == pytest.approx(1 / 16, abs=0.01)


def test_a_lossy_codec_leaves_a_status_signal_exact(tmp_path):
    with_status, without = write(tmp_path / "a.edf", status=True), write(tmp_path / "b.edf")
    rows = [compare([path], ["threshold"]).rows[0] for path in (with_status, without)]
    assert 5 * rows[0].rmse ** 2 == pytest.approx(4 * rows[1].rmse ** 2)


def test_the_tree_by_position_gets_the_files_labels(tmp_path):
    assert compare([write(tmp_path / "a.edf")], ["rls_tree:tree=position"]).rows[0].max_error == 0
    with pytest.raises(ArgumentError, match="Aux 1"):
        compare([write(tmp_path / "b.edf", extra_rates=[1])], ["rls_tree:tree=position"])


def test_a_codec_that_breaks_its_word_gets_no_row(tmp_path, monkeypatch):
    monkeypatch.setattr(Threshold, "_decode", lambda _, __, out: out.fill(0))
    with pytest.raises(DamageError, match="threshold did not keep"):
        compare([write(tmp_path / "a.edf")], ["threshold"])


def test_a_folder_may_hold_other_files_but_a_named_file_must_be_a_recording(tmp_path):
    write(tmp_path / "a.edf")
    (tmp_path / "notes.txt").write_text("no recording")
    assert compare([tmp_path], ["zstd"]).recordings == 1
    with pytest.raises(SourceError, match=r"notes\.txt"):
        compare([tmp_path / "a.edf", tmp_path / "notes.txt"], ["zstd"])


def test_of_very_many_recordings_only_some_are_taken(tmp_path, monkeypatch):
    monkeypatch.setattr("eegvault.pipeline.compare.trials._MOST_RECORDINGS", 3)
    for number in range(8):
        write(tmp_path / f"{number}.edf", seconds=1).with_suffix(".json").write_text("{}")
    assert compare([tmp_path], ["zstd"]).recordings == 3


def test_files_are_read_through_fsspec(tmp_path):
    path, memory = write(tmp_path / "a.edf"), fsspec.filesystem("memory")
    memory.pipe(f"{tmp_path.name}/a.edf", path.read_bytes())
    remote, local = (compare([place], ["zstd"]) for place in (f"memory://{tmp_path.name}/a.edf", path))
    assert remote.rows[0].ratio == local.rows[0].ratio
