"""Clips of every format, and what a de-identified clip may keep of its patient."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from eegvault import ArgumentError
from eegvault.formats.edf.patient import read_patient
from tests.formats import writers
from tests.formats.edf.editing import edit
from tests.formats.edf.reading import read
from tests.formats.studies import case
from tests.formats.writers import GAIN, PATIENT, START
from tests.vaults import holding, id_of, recording

SAMPLES = np.random.default_rng(0).integers(-900, 900, (2, 400), np.int16)
KEY = "0123456789abcdef" * 4


@pytest.fixture
def take(main):
    """Archives a study in a folder of its own, and gives the id of its first file."""

    def take(files):
        main.take(files, f"in{len([*Path().iterdir()])}")
        return id_of(next(iter(files.values())))

    Path("key").write_text(KEY + "\n")
    return take


def study(format="Persyst", seed=0, **options):
    return writers.write(format, SAMPLES + seed, ["Fp1", "Cz"], **options)


def clip_of(result):
    (row,) = result.exported
    return read(Path(row["path"]).read_bytes())


@pytest.mark.parametrize("format", writers.FORMATS)
def test_a_whole_recording_of_any_format_becomes_an_exact_edf(main, take, format):
    source = main.open(take(study(format, notes=[(1, "Spike")])))
    result = main.export(source.id, "clips")
    clip = clip_of(result)
    assert (result.exported[0]["path"][-4:], result.exported[0]["max_error"], result.notes) == (".edf", {}, [])
    assert [signal.label for signal in clip.signals] == [signal.label for signal in source.signals]
    physical = [
        digital * signal.gain + signal.offset for signal, digital in zip(clip.signals, clip.digital, strict=True)
    ]
    np.testing.assert_allclose(physical[:2], SAMPLES * GAIN, atol=1e-9)
    assert (clip.timeline.start, [*clip.timeline.annotations]) == (START, source.annotations)
    assert read_patient(clip.header.patient, START) == source.patient


def test_floats_off_any_grid_become_a_bdf_whose_error_is_stated(main, take):
    source = main.open(take(case("brainvision/float_off_grid")))
    result = main.export(source.id, "clips")
    clip, (row,) = clip_of(result), result.exported
    assert row["path"].endswith(".bdf") and "The largest error is" in result.notes[0]
    for signal, header, digital in zip(source.signals, clip.signals, clip.digital, strict=True):
        error = abs(digital * header.gain + header.offset - signal.physical()).max()
        assert 0.8 * row["max_error"][signal.label] < error <= row["max_error"][signal.label]


@pytest.mark.parametrize(("year", "note"), [(1965, "before 1970"), (2090, "After 2084")])
def test_a_start_that_cannot_be_written_strictly_gets_a_note(main, take, year, note):
    result = main.export(take(study(start=START.replace(year=year))), "clips")
    assert note in result.notes[0] and str(year) in clip_of(result).header.recording


@pytest.mark.parametrize(
    ("born", "flags", "field"),
    [
        (1951, {"keep_age": True, "keep_sex": True}, "X F X X Age:69"),
        (1931, {"keep_age": True}, "X X X X Age:89"),
        (1921, {"keep_age": True}, "X X X X Age:90"),
        (1951, {"keep_sex": True}, "X F X X"),
        (1951, {"shift_dates": "key"}, "X X X X"),
    ],
)
def test_age_and_sex_stay_only_when_asked_for(main, take, born, flags, field):
    id = take(study(patient=replace(PATIENT, birth_date=date(born, 5, 2))))
    assert clip_of(main.export(id, "clips", deidentify=True, **flags)).header.patient == field


def test_one_patients_dates_move_together_in_any_format_and_by_the_key(main, take):
    def offset(id, key="key", start=0):
        out = f"clips{len([*Path().iterdir()])}"
        moved = clip_of(main.export(id, out, start=start, deidentify=True, shift_dates=key)).timeline.start
        return main.open(id).start + timedelta(seconds=start) - moved

    first, later = take(study()), take(study("Nihon Kohden", start=START + timedelta(400.5)))
    edf = take({"a.edf": edit(recording(), patient="4711 F X X")})
    other = take(study(seed=1, patient=replace(PATIENT, id="4712")))
    Path("other key").write_text(KEY[::-1])
    days = offset(first)
    assert days == offset(first, start=1) == offset(later) == offset(edf)
    assert days == timedelta(555)  # a new release must not move a patient's clips apart
    assert len({days, offset(other), offset(first, "other key")}) == 3


def test_neither_the_key_nor_a_true_date_reaches_a_clip_the_answer_or_the_log(main, take, cli):
    ran = cli(
        "export", main.path, take(study()), "a.edf", "--deidentify", "--shift-dates", "key", "--keep-age", "--json"
    )
    told = Path("a.edf").read_bytes() + (ran.out + ran.err).encode()
    assert [text for text in (KEY[:16], "MAR-2021", "14.03.21", "1951", "Quill") if text.encode() in told] == []
    assert holding(main, "de-identified, with age, dates shifted") and not holding(main, KEY[:16])


def test_what_a_recording_lacks_is_told_and_nameless_ones_share_no_offset(main, take):
    ids = [take({"a.edf": edit(recording(seed), patient="X X X X")}) for seed in range(2)]
    results = [main.export(id, "clips", deidentify=True, keep_age=True, keep_sex=True, shift_dates="key") for id in ids]
    assert all(text in " ".join(results[0].notes) for text in ("no age", "no sex", "names no patient"))
    assert clip_of(results[0]).timeline.start != clip_of(results[1]).timeline.start


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"keep_age": True}, "--keep-age goes with --deidentify"),
        ({"shift_dates": "key"}, "--shift-dates goes with --deidentify"),
        ({"deidentify": True, "shift_dates": KEY}, "cannot read the key file"),
        ({"deidentify": True, "shift_dates": "short"}, "must hold 32"),
        ({"deidentify": True, "shift_dates": ""}, "needs the path"),
        ({"deidentify": True, "shift_dates": True}, "needs the path"),
    ],
)
def test_a_mistake_is_named_without_the_key_and_writes_nothing(main, take, flags, message):
    Path("short").write_text("secret" + "\n" * 40)
    with pytest.raises(ArgumentError, match=message) as raised:
        main.export(take(study()), "clips", **flags)
    assert KEY not in str(raised.value) and not Path("clips").exists()
