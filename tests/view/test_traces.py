import numpy as np
import pytest

from eegvault.formats.edf.synthetic import synthetic_recording
from eegvault.store.generation import Generation
from eegvault.store.storage.location import Location
from eegvault.view.plot import figure_of
from eegvault.view.settings import Settings
from eegvault.view.traces import read_page
from tests.formats.edf.editing import edit
from tests.formats.edf.reading import case
from tests.reading.stored import store
from tests.vaults import recording

FORMULA = r"$\nonsense{$ 発作"


@pytest.fixture(scope="module")
def stored(tmp_path_factory, client):
    plain = recording(1, annotations=((2, 1, FORMULA), (12, None, "Later")), status=True, seizure=False)
    files = {
        "a.edf": edit(edit(plain, 1, unit="mV", physical_min=-3.2, physical_max=3.2), 3, label="$x^$"),
        "gaps.edf": synthetic_recording(seed=2, channels=1, rate=50, seconds=8, gaps={4: 3.0}, seizure=False),
        "notes.edf": case("annotations_only.edf"),
    }
    return store(tmp_path_factory.mktemp("pages"), files, client)


def page_of(stored, name, **settings):
    return read_page(Generation.at(Location.of(stored.open(name).url)), Settings(**settings), 160)


def test_voltages_share_a_scale_and_are_drawn_negative_up(stored):
    page = page_of(stored, "a.edf")
    common, scales = page.scales(10)
    (axes,) = figure_of(page).axes
    assert axes.yaxis_inverted() and axes.get_xlim() == (0, 10)
    assert set(range(11)) <= set(axes.get_xticks())
    assert f"{common:g} µV, 1 s" in [text.get_text() for text in axes.texts]
    for row, factor in enumerate([1, 1000]):
        microvolts = factor * stored.expected("a.edf", [row])[0, :1001]
        drawn = (axes.lines[row].get_ydata() - row) * common
        np.testing.assert_allclose(drawn, microvolts - np.median(microvolts), atol=1e-6)
    assert page.traces[4].unit == "Boolean" and scales[:4] == [common] * 4


def test_no_line_is_drawn_across_a_gap(stored):
    (trace,) = page_of(stored, "gaps.edf").traces
    np.testing.assert_allclose(trace.times[199:202], [3.98, np.nan, 7])
    assert np.isnan(trace.values).sum() == 1


def test_a_sensitivity_is_true_on_the_paper(stored):
    page = page_of(stored, "gaps.edf", seconds=3, sensitivity=7)
    figure = figure_of(page)
    figure.draw_without_rendering()
    (axes,) = figure.axes
    millimetres = axes.transData.transform(axes.lines[0].get_xydata())[:, 1] / figure.dpi * 25.4
    assert np.ptp(page.traces[0].values) / np.ptp(millimetres) == pytest.approx(7, rel=0.01)
    assert millimetres.argmax() == page.traces[0].values.argmin()


def test_the_command_takes_the_browsers_settings(cli, stored, tmp_path):
    flags = ["--montage", "average", "--highpass", 0.5, "--lowpass", 30, "--notch", 50, "--sensitivity", 7]
    assert cli("show", stored.place, stored.id("a.edf"), *flags).status == 2
    assert cli("show", stored.place, stored.id("a.edf"), "--plot", tmp_path / "page.svg", *flags).status == 0
    picture = (tmp_path / "page.svg").read_text()
    assert "Fp1-Avg" in picture and "average, highpass 0.5 Hz, lowpass 30 Hz, notch 50 Hz" in picture


def test_labels_and_annotations_are_drawn_as_text(cli, stored, tmp_path):
    ran = cli("show", stored.place, stored.id("a.edf"), "--plot", tmp_path / "page.svg", "--json")
    assert (ran.status, ran.err, ran.json["id"]) == (0, "", stored.id("a.edf"))
    picture = (tmp_path / "page.svg").read_text()
    assert FORMULA in picture and "$x^$" in picture and "Later" not in picture


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("a.edf", ["--start", 99], "no samples from 99 s"),
        ("a.edf", ["--seconds", 0], "above zero"),
        ("a.edf", ["--channels", "Oz"], "no channel 'Oz'"),
        ("a.edf", ["--montage", "banana"], "choose one of recorded, referential, average, bipolar"),
        ("a.edf", ["--highpass", 30, "--lowpass", 1], "must lie below"),
        ("a.edf", ["--notch", "nan"], "at least 0.01 Hz"),
        ("a.edf", ["--sensitivity", 0], "µV/mm"),
        ("notes.edf", [], "has no signals"),
    ],
)
def test_a_page_that_cannot_be_drawn_says_why(cli, stored, tmp_path, name, flags, message):
    ran = cli("show", stored.place, stored.id(name), "--plot", tmp_path / "page.png", *flags)
    assert ran.status == 2 and message in ran.err
    assert not any(tmp_path.iterdir())
