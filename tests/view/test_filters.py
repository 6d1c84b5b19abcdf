import numpy as np
import pytest

from eegvault.store.generation import Generation
from eegvault.store.storage.location import Location
from eegvault.view.filters import design, mains_frequency
from eegvault.view.settings import Filters, Settings
from eegvault.view.traces import read_page
from tests.reading.stored import store
from tests.view.signals import edf, noise, sine

CLINICAL = Filters(0.5, 70, 50)
STEPS = 20_000 * (np.arange(120 * 200) // 1300 % 2) + noise(1, 120 * 200) + sine(50, 500, 120)


@pytest.fixture(scope="module")
def opened(tmp_path_factory, client):
    files = {
        "steps": edf({"Cz": STEPS, "Resp": sine(0.2, 900, 120)}, [*range(80), *range(90, 130)]),
        **{str(hertz): edf({"Cz": noise(2, 2000) + sine(hertz, 40, 10)}, range(10)) for hertz in (10, 50, 60)},
    }
    stored = store(tmp_path_factory.mktemp("filters"), {f"{name}.edf": data for name, data in files.items()}, client)
    return lambda name: Generation.at(Location.of(stored.open(f"{name}.edf").url))


@pytest.mark.parametrize("filters", [CLINICAL, Filters(0.1), Filters(0.01, 15), Filters(10, None, 60)], ids=str)
@pytest.mark.parametrize(("start", "first", "stop"), [(0, 0, 80), (45.5, 0, 80), (69, 0, 80), (92, 80, 120)])
def test_a_page_is_its_span_of_the_whole_filtered_segment(opened, filters, start, first, stop):
    trace, _ = read_page(opened("steps"), Settings(start, 10, filters=filters), 9).traces
    whole = design(filters, 200)(np.rint(STEPS)[None, first * 200 : stop * 200])[0]
    begin = round((start - (90 if first else 0)) * 200)
    np.testing.assert_allclose(trace.values, whole[begin : begin + 2001], atol=0.01)


@pytest.mark.parametrize(
    ("filters", "hertz", "gain"),
    [(Filters(1), 1, 0.707), (Filters(None, 30), 30, 0.707), (CLINICAL, 50, 0), (CLINICAL, 10, 1), (CLINICAL, 20, 1)],
)
def test_a_filter_has_its_stated_gain(filters, hertz, gain):
    filtered = design(filters, 200)(sine(hertz, 1, 20)[None])[0, 2000:]
    assert filtered.std() * 2**0.5 == pytest.approx(gain, abs=0.01)


def test_an_offset_makes_no_step_at_the_start():
    assert not design(CLINICAL, 200)(np.full((1, 400), 9000.0)).any()


def test_a_frequency_beyond_the_rate_is_left_out():
    assert design(Filters(None, 70, 50), 100) is None


def test_breathing_is_not_filtered(opened):
    plain, filtered = (read_page(opened("steps"), Settings(20, filters=f), 9).traces[1] for f in (Filters(), CLINICAL))
    assert np.array_equal(plain.values, filtered.values)


@pytest.mark.parametrize("missing", [1, 150, 200, 201, 900])
def test_missing_samples_stay_missing_and_make_no_edge_between_pages(missing):
    filter = design(CLINICAL, 200)
    for end in range(4000 - filter.lead_in, 4000, 97):
        row = STEPS[:4400].copy()
        row[end - missing : end] = np.nan
        whole, page = filter(row[None])[0], filter(row[None, 4000 - filter.lead_in :])[0]
        assert np.array_equal(np.isnan(whole), np.isnan(row))
        np.testing.assert_allclose(page[-400:], whole[-400:], atol=0.01)


@pytest.mark.parametrize(("name", "notch"), [("10", None), ("50", 50), ("60", 60)])
def test_the_notch_follows_the_hum(opened, name, notch):
    assert mains_frequency(opened(name)) == notch
