import io
import shutil
import zipfile

import edfio
import numpy as np
import pytest

from eegvault import Vault
from tests.golden_vaults import V1, V1_EXPECTED
from tests.reading.stored import store
from tests.servers import wait_until
from tests.vaults import flip_bit, id_of, read_files, recording, shard_of
from tests.view.browser.conftest import FAST, GAPS, ODD, OVERLAP, ROUTINE, SPIKE
from tests.view.browser.serving import PAGE, serving


@pytest.mark.parametrize(
    ("question", "names"),
    [
        ({}, [FAST, OVERLAP, ROUTINE, GAPS, ODD]),
        ({"text": "ROUTINE.edf"}, [ROUTINE]),
        ({"text": "mrn4711"}, [ROUTINE]),
        ({"text": "1951-05-02"}, [ROUTINE]),
        ({"text": "muller"}, [GAPS]),
        ({"text": "2021-12"}, [GAPS]),
        ({"text": "closed jane"}, [ROUTINE]),
        ({"text": "closed muller"}, []),
        ({"text": "%"}, [ROUTINE]),
        ({"text": "' or true --"}, []),
        ({"since": "2021-12-31", "until": "2021-12-31"}, [GAPS]),
    ],
)
def test_a_search_finds_names_patients_dates_and_annotations(served, question, names):
    found = served.ask("search", **question).json
    assert sorted(row["source"] for row in found["rows"]) == sorted(names) and found["total"] == len(names)


def test_results_come_newest_first_a_few_at_a_time(served, monkeypatch):
    monkeypatch.setattr("eegvault.view.browser.search.ROWS", 2)
    found = served.ask("search", offset=3).json
    assert ([row["source"] for row in found["rows"]], found["total"]) == ([GAPS, ODD], 5)


def test_a_result_has_the_annotation_that_fits_best(served):
    (row,) = served.ask("search", text="a Seizure e").json["rows"]
    assert row["note"] == {"onset": 30, "text": "Seizure"}


@pytest.mark.parametrize(
    ("name", "question", "message"),
    [
        ("search", {"sql": "select 1"}, "sql"),
        ("search", {"text": "x" * 201}, "200 characters"),
        ("search", {"text": "a b c d e f g h i"}, "at most 8 words"),
        ("recording", {"id": "../../x"}, "id"),
        ("recording", {"id": "0" * 32}, "no recording"),
        ("page", {"width": 10**6}, "width"),
        ("page", {"start": float("nan")}, "start"),
        ("page", {"montage": "banana"}, "no montage"),
        ("page", {"highpass": 1e-9}, "at least 0.01 Hz"),
    ],
)
def test_a_bad_question_is_told_why(served, stored, name, question, message):
    answer = served.ask(name, **(PAGE | {"id": stored.id(FAST)} if name == "page" else {}) | question)
    assert answer.status == 400 and message in answer.json["error"]


def test_too_many_samples_are_refused(served, stored, monkeypatch):
    monkeypatch.setattr("eegvault.view.traces.MOST_SAMPLES", 40_000)
    assert "at most 40,000 samples" in served.ask("page", id=stored.id(FAST), **PAGE).json["error"]


def test_a_recording_tells_its_name_patient_hum_and_annotations(served, stored):
    about = served.ask("recording", id=stored.id(ROUTINE)).json
    assert (about["name"], about["patient"]["name"], about["start"]) == (ROUTINE, "Jane Roe", "2024-03-14T09:30:00")
    assert (about["covered"], about["marks"], about["notch"]) == ([[0, 60]], [12.5, 30, 50], 50)
    notes = served.ask("notes", id=stored.id(ROUTINE), text="EYES").json
    assert notes == {"total": 1, "rows": [{"onset": 12.5, "duration": None, "text": "Eyes closed"}]}


def test_sparse_samples_are_sent_as_they_are(served, stored):
    trace = served.page(stored.id(ROUTINE), start=20)["traces"][2]
    expected = stored.expected(ROUTINE, [2])[0, 20 * 128 : 30 * 128 + 1]
    np.testing.assert_allclose(trace["y"], expected - np.median(expected), atol=1e-3)
    np.testing.assert_allclose(trace["x"], np.linspace(0, 1000, 1281), atol=1e-3)


def test_dense_samples_are_sent_as_each_pixels_minimum_and_maximum(served, stored):
    fast, slow = served.page(stored.id(FAST), width=80, start=-1e-5)["traces"]
    samples = stored.expected(FAST, [0]).reshape(80, -1)
    extremes = np.column_stack([samples.min(axis=1), samples.max(axis=1)]) - np.median(samples)
    np.testing.assert_allclose(np.sort(fast["y"].reshape(80, 2)), extremes)
    assert int(fast["x"][fast["y"].argmin()]) == SPIKE // 625 and len(slow["y"]) == 10


@pytest.mark.parametrize("width", [100, 1000])
def test_a_gap_is_a_gap(served, stored, width):
    page = served.page(stored.id(GAPS), width=width)
    x, y = page["traces"][0]["x"], page["traces"][0]["y"]
    (at,) = np.flatnonzero(np.isnan(y))
    assert page["gaps"] == [[4, 7]] and x[[at - 1, at + 1]] / width == pytest.approx([0.4, 0.7], abs=0.01)


@pytest.mark.parametrize(("start", "neighbours"), [(0, (None, 10)), (10, (0, 115)), (50, (5, 115)), (115, (5, None))])
def test_paging_passes_over_pages_without_samples(served, stored, start, neighbours):
    page = served.page(stored.id(GAPS), start=start, highpass=0.5, montage="average")
    assert (page["previous"], page["next"]) == neighbours
    assert all(len(trace["y"]) == 0 for trace in page["traces"]) == (start == 50)


def test_overlapping_segments_are_marked_and_take_no_more_numbers(served, stored):
    page = served.page(stored.id(OVERLAP), seconds=4, width=100, highpass=1)
    assert page["overlaps"] == [[2, 4]] and len(page["traces"][0]["y"]) == 200


def test_a_signal_without_calibration_has_a_scale_of_its_own_and_stays_out_of_the_clip(served, stored):
    captions = [trace.get("caption", "") for trace in served.page(stored.id(ODD))["traces"]]
    assert ["counts" in caption for caption in captions] == [False, True, False, False]
    answer = served.ask("clip", id=stored.id(ODD), start=0, seconds=2, deidentify=False)
    assert len(edfio.read_edf(answer.body).signals) == 3 and "left out" in answer.headers["x-notes"]


@pytest.mark.parametrize("deidentify", [False, True])
def test_a_clip_is_what_export_writes_and_is_logged_alike(served, stored, tmp_path, deidentify):
    id, logged = stored.id(ROUTINE), "select outcome, id, detail from events where action = 'export' order by time"
    answer = served.ask("clip", id=id, start=10, seconds=5, deidentify=deidentify)
    stored.vault.export(id, tmp_path, start=10, end=15, deidentify=deidentify)
    ((name, data),) = read_files(tmp_path).items()
    assert answer.body == data and name in answer.headers["content-disposition"]
    assert (b"Roe" in data) != deidentify
    *_, ours, theirs = stored.vault.query(logged).values.tolist()
    assert ours == theirs and ours[:2] == ["exported", id]


def test_a_clip_across_a_gap_is_a_zip_of_its_segments(served, stored):
    answer = served.ask("clip", id=stored.id(GAPS), start=0, seconds=10, deidentify=False)
    archive = zipfile.ZipFile(io.BytesIO(answer.body))
    assert [edfio.read_edf(archive.read(name)).duration for name in archive.namelist()] == [4, 3]


def test_damage_is_named_and_a_removal_holds_at_once(main, caplog):
    main.take({"Jane Roe.edf": recording(1)})
    id = id_of(recording(1))
    with serving(main.path) as served:
        served.page(id)
        flip_bit(shard := shard_of(main.path, id))
        key = shard.relative_to(main.path).as_posix()
        for name, question in (("page", PAGE), ("clip", {"start": 0, "seconds": 1, "deidentify": False})):
            answer = served.ask(name, id=id, **question)
            assert answer.status == 500 and key in answer.json["error"]
        assert key in caplog.text and "Roe" not in caplog.text
        main.erase(id)
        assert "was removed" in served.ask("page", id=id, **PAGE).json["error"]


def test_the_status_comes_later_and_tells_what_is_not_well(main):
    main.take({"a.edf": recording(1)})
    flip_bit(shard_of(main.path, id_of(recording(1))))
    main.verify()
    with serving(main.path) as served:
        assert served.ask("status").json == {"report": None, "checking": True}
        assert served.ask("totals").json["damaged"] == 1
        report = wait_until(lambda: served.ask("status").json["report"], "the status")
        assert report["problems"] == main.status().problems != []
        (alert,) = served.ask("recording", id=id_of(recording(1))).json["alerts"]
        assert alert["word"] == "DAMAGED"


def look_at_all(served, id):
    assert served.ask("totals").json["recordings"] == served.ask("search").json["total"] > 0
    assert served.ask("recording", id=id).json["name"] != id
    assert served.page(id, highpass=0.5, montage="bipolar")["traces"]


def test_a_vault_of_format_1_is_not_changed_but_for_the_log_of_a_clip(tmp_path):
    place = shutil.copytree(V1 / "exact", tmp_path / "v1")
    id = next(id for id, about in V1_EXPECTED["exact"]["recordings"].items() if about["samples"])
    before = read_files(place)
    with serving(place) as served:
        look_at_all(served, id)
        assert read_files(place) == before
        assert served.ask("clip", id=id, start=0, seconds=1, deidentify=True).status == 200
    after = read_files(place)
    assert before.items() < after.items() and all(key.startswith("log/") for key in after.keys() - before.keys())
    assert id in Vault(place).query("select id from events where action = 'export'")["id"].tolist()


@pytest.mark.slow
def test_read_only_access_to_a_bucket_will_do(s3, client, tmp_path):
    stored = store(tmp_path, {"a.edf": recording(1)}, client, s3=s3)
    with serving(stored.place, s3.read_only_options) as served:
        look_at_all(served, stored.id("a.edf"))
        assert wait_until(lambda: served.ask("status").json["report"], "the status")["problems"] == []
        answer = served.ask("clip", id=stored.id("a.edf"), start=0, seconds=1, deidentify=True)
    assert answer.status == 200 and ("not logged" in answer.headers["x-notes"]) == s3.checks_keys
