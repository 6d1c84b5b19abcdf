import multiprocessing
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from math import gcd

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

from eegvault import ArgumentError, DamageError, Vault, VaultError
from eegvault.reading.windows.resampling import Resampler
from eegvault.store.storage.local_objects import LocalObjects
from tests.golden_vaults import V1
from tests.reading.made import Channel, Made, files_of
from tests.reading.stored import store
from tests.vaults import flip_bit, shard_of

FP1, T7 = Channel("Fp1"), Channel("T7")
USABLE = {
    "plain": Made((Channel("ECG"), Channel("EEG T3-REF", 256), Channel("EEG FP1-REF", 256)), 47),
    "mixed": Made((Channel("Fp1.", 500, "mV", 3), Channel("T7..", 80, "V", 0.003)), 21, patient="5 M 01-JAN-2020 X"),
    "gaps": Made(
        (FP1, T7),
        31,
        gaps={12: 2.5, 15: 100},
        notes=(
            (5, None, "SEIZURE?"),
            (5, None, "seizure"),
            (11, None, "seizure"),
            (120, 6, "a seizure"),
            (7, None, "%"),
        ),
    ),
}
SKIPPED = {
    "no electrode T7": Made((FP1, Channel("T7-P7"))),
    "several signals at the electrode T7": Made((FP1, T7, Channel("T3"))),
    "T7 has no unit": Made((FP1, T7._replace(unit=""))),
    "the unit 'counts'": Made((FP1, T7._replace(unit="counts"))),
    "no calibration": Made((FP1, T7._replace(limit=0))),
    "too short": Made((FP1, T7), 6, gaps={3: 1}),
}
ASKED = {"seconds": 4, "electrodes": ["Fp1", "T7"], "rate": 200}


@pytest.fixture(scope="module")
def stored(tmp_path_factory, client):
    return store(tmp_path_factory.mktemp("windows"), files_of(USABLE | dict(enumerate(SKIPPED.values()))), client)


def starts(windows, name):
    return windows.table.loc[windows.table["id"] == USABLE[name].id, "start"].tolist()


def expected(id, start, seconds=4, rate=200):
    """From the whole segment, resampled in one go."""
    made = next(made for made in USABLE.values() if made.id == id)
    records = [0, *made.gaps, made.seconds]
    begins = records[:-1] + np.cumsum([0, *made.gaps.values()])
    segment = np.searchsorted(begins, start, "right") - 1
    for letter in "FT":
        channel = next(c for c in made.channels if c.label.removeprefix("EEG ").startswith(letter))
        values = made.physical(channel.label)[records[segment] * channel.rate : records[segment + 1] * channel.rate]
        whole = resample_poly(values * {"uV": 1, "mV": 1e3, "V": 1e6}[channel.unit], rate, channel.rate)
        yield whole[round((start - begins[segment]) * rate) :][: round(seconds * rate)]


def assert_right(windows, found=None, **shape):
    for (id, start), window in zip(windows.table.values, found or windows, strict=True):
        assert window.dtype == np.float32
        np.testing.assert_allclose(window, [*expected(id, start, **shape)], atol=1e-3)


@pytest.mark.parametrize(("rate", "step"), [(200, None), (100, 1.7), (256, 1.3)])
def test_a_window_is_its_span_of_the_whole_resampled_segment_in_microvolts(stored, rate, step):
    windows = stored.vault.windows(**ASKED | {"rate": rate}, step=step)
    assert set(windows.table["id"]) == {made.id for made in USABLE.values()}
    assert_right(windows, rate=rate)


@settings(max_examples=60)
@given(st.integers(1, 400), st.integers(1, 400), st.integers(1, 900), st.data())
def test_any_span_is_resampled_as_the_whole_is(source, target, length, data):
    resampler, signal = Resampler.between(source, target), np.random.default_rng(0).normal(size=(1, length))
    assert (resampler.up, resampler.down) == (target // gcd(source, target), source // gcd(source, target))
    whole = resample_poly(signal, target, source, axis=1)
    first = data.draw(st.integers(0, whole.size - 1))
    outputs = range(first, data.draw(st.integers(first + 1, whole.size)))
    inputs = resampler.inputs(outputs, length)
    np.testing.assert_allclose(resampler(signal[:, inputs], inputs, outputs), whole[:, outputs], atol=1e-12)


def test_windows_lie_end_to_end_and_span_no_gap(stored):
    assert starts(stored.vault.windows(**ASKED), "gaps") == [0, 4, 8, 117.5, 121.5, 125.5, 129.5]
    assert starts(stored.vault.windows(**ASKED, step=5), "gaps") == [0, 5, 117.5, 122.5, 127.5]


def test_around_centres_a_window_on_each_annotation_that_leaves_room(stored, caplog):
    windows = stored.vault.windows(**ASKED, around="Seizure")
    assert (len(windows), starts(windows, "gaps")) == (2, [3, 121])
    assert "1 annotation(s) have no window" in caplog.text
    assert_right(windows)
    assert "no annotation holds" in windows.skipped.set_index("id")["reason"][USABLE["plain"].id]
    assert starts(stored.vault.windows(**ASKED, around="%"), "gaps") == [5]
    too_long = stored.vault.windows(**ASKED | {"seconds": 14}, around="seizure").skipped.set_index("id")
    assert "into a gap" in too_long["reason"][USABLE["gaps"].id]


def test_a_recording_that_is_left_out_has_its_reason(stored):
    reasons = dict(stored.vault.windows(**ASKED).skipped.values)
    assert reasons.keys() == {made.id for made in SKIPPED.values()}
    assert [reason for reason, made in SKIPPED.items() if reason not in reasons[made.id]] == []


def test_a_condition_chooses_and_may_leave_nothing(stored):
    children = stored.vault.windows("age < 18 -- {children}", **ASKED)
    assert (set(children.table["id"]), len(children.skipped)) == ({USABLE["mixed"].id}, 0)
    nothing = stored.vault.windows("age > 200", **ASKED)
    assert (len(nothing), [*nothing], nothing[:].shape, [*nothing.table]) == (0, [], (0, 2, 800), ["id", "start"])


def test_windows_are_indexed_as_a_list_is(stored):
    windows = stored.vault.windows(**ASKED | {"electrodes": ["t3", "FP1"]})
    assert windows.electrodes == ["T7", "Fp1"]
    np.testing.assert_array_equal(windows[np.int64(-1)], stored.vault.windows(**ASKED)[len(windows) - 1][::-1])
    np.testing.assert_array_equal(windows[3:0:-2], [windows[3], windows[1]])
    for index in (len(windows), -len(windows) - 1):
        with pytest.raises(IndexError):
            windows[index]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"electrodes": ["Fp1-F7"]}, "no electrode"),
        ({"electrodes": ["T3", "T7"]}, "same electrode"),
        ({"electrodes": []}, "at least one"),
        ({"seconds": 0}, "above 0"),
        ({"seconds": 1e9}, "at most"),
        ({"rate": float("nan")}, "above 0"),
        ({"step": 0.001}, "a sample or more"),
        ({"around": " "}, "needs a text"),
        ({"around": "a", "step": 1}, "either"),
        ({"where": "height > 2"}, "height"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(stored, options, reason):
    with pytest.raises(ArgumentError, match=reason):
        stored.vault.windows(**ASKED | options)


def test_building_reads_nothing_of_a_recording_but_where_its_gaps_are(stored, monkeypatch):
    keys, read = [], LocalObjects._read
    monkeypatch.setattr(LocalObjects, "_read", lambda self, key, span: keys.append(key) or read(self, key, span))
    stored.vault.windows(**ASKED)
    own = [key.split("/")[2:] for key in keys if key.startswith("recordings/")]
    assert {(key[0], key[-1]) for key in own} == {
        (m.id, "manifest.json.gz") for m in (USABLE["gaps"], SKIPPED["too short"])
    }


def test_many_windows_take_no_more_room_than_few(stored):
    few, many = (stored.vault.windows(**ASKED, step=step) for step in (4, 0.005))
    assert len(many.table) > 500 * len(few)
    assert len(pickle.dumps(many)) < len(pickle.dumps(few)) + 16


def test_an_odd_rate_does_not_drift(main):
    rate, seconds = 100.004, 2000  # it is resampled as if it were 100 Hz
    wave = np.round(1000 * np.sin(2 * np.pi * np.arange(round(rate * seconds)) / rate)).astype("<i2")
    header = f"rec 1 {rate} {len(wave)}\nrec.dat 16 1/uV 16 0 0 {wave.sum(dtype='<i2')} 0 Cz\n"
    main.take({"rec.hea": header.encode(), "rec.dat": wave.tobytes()})
    windows = main.windows(seconds=10, electrodes="Cz", rate=50)
    np.testing.assert_allclose(windows[-2][0], 1000 * np.sin(2 * np.pi * np.arange(500) / 50), atol=70)
    assert main.windows(seconds=seconds, electrodes="Cz", rate=500)[0].shape == (1, 500 * seconds)


def test_damage_raises_and_once_it_is_known_skips_the_recording(main):
    made = USABLE["plain"]
    main.take({"a.edf": made.bytes})
    flip_bit(shard_of(main.path, made.id))
    with pytest.raises(DamageError, match=made.id):
        main.windows(**ASKED)[:]
    main.verify()
    assert main.windows(**ASKED).skipped.values.tolist() == [[made.id, "it is damaged; run `eegvault verify`"]]


def test_windows_outlive_a_repack_but_not_a_removal(main):
    made = USABLE["plain"]
    main.take({"a.edf": made.bytes})
    opened, unopened = main.windows(**ASKED), main.windows(**ASKED)
    before = opened[3]
    main.repack(codec="mclp:level=fast")
    assert main.gc(grace=0).deleted
    np.testing.assert_array_equal([opened[3], unopened[3]], [before, before])
    main.erase(made.id)
    with pytest.raises(ArgumentError, match="was removed"):
        opened[3]


def test_a_recording_that_is_described_anew_is_not_read_by_the_old_plan(main):
    files = {"rec.hea": b"rec 1 100\nrec.dat 16 1/uV 16 0 0 0 0 Cz\n", "rec.dat": bytes(2000)}
    main.take(files)
    windows = main.windows(seconds=5, electrodes="Cz", rate=100)
    main.take({"rec.hea": files["rec.hea"].replace(b"Cz", b"ECG")})
    main.repack(codec="mclp:level=fast")
    main.gc(grace=0)
    with pytest.raises(VaultError, match="no electrode Cz; build the windows again"):
        windows[0]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.parametrize("is_remote", [False, True], ids=["disk", "s3"])
def test_worker_processes_read_the_same_windows(stored, method, is_remote, request, client, tmp_path):
    if is_remote:
        s3 = request.getfixturevalue("s3")
        stored = replace(store(tmp_path, files_of(USABLE), client, s3=s3), options=s3.read_only_options)
    windows = stored.vault.windows(**ASKED)
    windows[:]  # a forked worker inherits these connections, and the pool of threads
    context = multiprocessing.get_context(method)
    answers = context.Queue()
    worker = context.Process(target=exec, args=("put([*windows[:]])", {"windows": windows, "put": answers.put}))
    worker.start()
    try:
        assert_right(windows, answers.get(timeout=60))
    finally:
        worker.kill()
        worker.join()
    assert_right(windows)


@pytest.mark.slow
def test_a_worker_loads_neither_dask_nor_duckdb(stored):
    code = "import pickle, sys; pickle.load(sys.stdin.buffer)[0]; print({'dask', 'duckdb'} & sys.modules.keys())"
    sent = pickle.dumps(stored.vault.windows(**ASKED))
    assert subprocess.run([sys.executable, "-c", code], input=sent, capture_output=True).stdout == b"set()\n"


@pytest.mark.parametrize("kind", ["exact", "lossy"])
def test_a_vault_of_release_1_gives_windows_as_it_is(kind, tmp_path):
    vault = Vault(shutil.copytree(V1 / kind, tmp_path / kind))
    windows = vault.windows(seconds=1, electrodes="Fp1", rate=50)
    id, start = windows.table.values[0]
    signal = next(signal for signal in vault.open(id).signals if signal.electrode == "Fp1")
    assert start == 0
    np.testing.assert_allclose(windows[0][0], resample_poly(signal.physical(), 50, int(signal.rate))[:50], atol=1e-3)
