import io
import shutil
from base64 import b64decode

import edfio
import numpy as np
import pytest
from matplotlib.image import imread

from eegvault import Vault
from tests.reading.stored import shards_of
from tests.servers import wait_until
from tests.vaults import flip_bit
from tests.view.browser.chromium import chromium
from tests.view.browser.conftest import FAST, GAPS, HTML, ODD, ROUTINE, SPIKE
from tests.view.browser.serving import serving

pytestmark = pytest.mark.slow

IS_DRAWN = "document.querySelector('#sheet').ariaBusy === 'false'"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("chromium")


@pytest.fixture(scope="module")
def browser(folder):
    with chromium(folder) as tab:
        yield tab


@pytest.fixture
def tab(browser):
    """No test may raise in the page, break its policy, or make it ask another place."""
    browser.events.clear()
    yield browser
    assert browser.told("Runtime.exceptionThrown") == []
    assert [e for e in browser.told("Log.entryAdded") if e["entry"]["source"] == "security"] == []
    asked = [event["request"]["url"] for event in browser.told("Network.requestWillBeSent")]
    assert all(url.startswith(("http://127.0.0.1:", "data:")) for url in asked)


@pytest.fixture
def view(tab, served, stored):
    def view(name, rest="", served=served):
        tab.open(f"{served.url}#id={stored.id(name)}{rest}")
        tab.wait(IS_DRAWN)

    return view


def reaches(tab, **settings):
    for name, value in settings.items():
        tab.wait(f"new URLSearchParams(location.hash.slice(1)).get({name!r}) === '{value}'")
    return tab.wait(IS_DRAWN)


def paper(tab):
    """Its pixels as RGBA from 0 to 255, without the labels."""
    url = tab.value("document.querySelector('#paper').toDataURL()")
    return imread(io.BytesIO(b64decode(url.partition(",")[2])))[:, 104:] * 255


def ink(tab):
    """Where the paper has dark grey, as it has for a trace of the midline."""
    pixels = paper(tab)
    return (pixels[..., :3].max(axis=-1) < 110) & (pixels[..., 3] > 60)


def test_a_search_leads_to_the_annotation_with_clinical_defaults(tab, served):
    tab.open(served.url)
    tab.wait_for_text("#found", "5 recordings")
    tab.wait_for_text("#totals", "5 recordings")
    tab.wait_for_text("#status", "All is well")
    tab.enter("[name=text]", "jane closed")
    tab.wait_for_text("#found", "1 recording,")
    tab.click("#results td:nth-child(2)")
    reaches(tab, start=10, seconds=10, montage="bipolar", highpass=0.5, lowpass=70, notch=50, sensitivity=7)
    assert "Jane Roe" in tab.text("#patient") and ink(tab).any(axis=0).mean() > 0.9
    tab.click("#back")
    tab.wait("!document.querySelector('#home').hidden")
    assert tab.value("document.querySelector('[name=text]').value") == "jane closed"


def test_keys_turn_pages_and_the_address_shows_the_same_page_again(tab, view):
    view(ROUTINE)
    first = paper(tab)
    for key, shift, settings in [
        ("ArrowRight", False, {"start": 10}),
        ("ArrowRight", True, {"start": 11}),
        ("End", False, {"start": 50}),
        ("ArrowLeft", False, {"start": 40}),
        ("ArrowDown", False, {"sensitivity": 10}),
    ]:
        tab.press(key, shift=shift)
        reaches(tab, **settings)
    tab.choose("montage", "average")
    reaches(tab, montage="average")
    assert tab.value("document.querySelector('#time').value") == "2024-03-14 09:30:40"
    shown = paper(tab)
    tab.open(tab.value("location.href"))
    tab.wait(IS_DRAWN)
    assert np.array_equal(paper(tab), shown) and not np.array_equal(shown, first)


def test_negative_is_up_at_the_stated_sensitivity(tab, view):
    view(FAST, "&montage=recorded&highpass=0&lowpass=0&notch=0&sensitivity=50")
    dark = ink(tab)
    rows, columns = np.nonzero(dark)
    baseline = np.median(rows[rows < len(dark) / 2])
    assert columns[rows.argmin()] / dark.shape[1] == pytest.approx(SPIKE / 50_000, abs=0.003)
    assert (baseline - rows.min()) * 25.4 / 96 == pytest.approx(3000 / 50, abs=2)


def test_the_notch_takes_the_hum_off_the_paper(tab, view):
    view(FAST, "&start=2&seconds=2&sensitivity=10&notch=60")
    clean = ink(tab).sum()
    tab.choose("notch", "0")
    reaches(tab, notch=0)
    assert ink(tab).sum() > 5 * clean > 0


def test_large_traces_open_at_a_sensitivity_that_parts_them(tab, view):
    tab.call("Emulation.setDeviceMetricsOverride", width=1400, height=360, deviceScaleFactor=1, mobile=False)
    view(FAST, "&notch=0&lowpass=0&highpass=0")
    tab.call("Emulation.setDeviceMetricsOverride", width=1400, height=900, deviceScaleFactor=1, mobile=False)
    tab.wait_for_text("#told", "Opened at")
    assert int(tab.value("document.querySelector('[name=sensitivity]').value")) > 7


def test_the_list_the_bar_and_the_clock_jump(tab, view):
    view(ROUTINE)
    tab.click("#notes li:nth-child(2) button")
    reaches(tab, start=28)
    assert "Seizure" in tab.text("#notes .on-page")
    tab.click("#bar", across=0.75)
    reaches(tab, start=40)
    tab.enter("#time", "9:30:21")
    reaches(tab, start=21)
    tab.enter("#time", "11:00")
    tab.wait_for_text("#told", "no time of this recording")


def test_a_gap_is_left_blank_and_a_long_one_is_passed_over(tab, view):
    view(GAPS, "&montage=recorded&start=0")
    has_ink = ink(tab)[40:].any(axis=0)
    tenths = [part[5:-5].mean().round() for part in np.array_split(has_ink, 10)]
    assert tenths == [1, 1, 1, 1, 0, 0, 0, 1, 1, 1]
    for start in (10, 115):
        tab.press("ArrowRight")
        reaches(tab, start=start)
    assert tab.value("document.querySelector('#time').value") == "2022-01-01 00:00:55"


def test_the_button_downloads_the_page(tab, view, stored, folder):
    view(ROUTINE, "&start=20")
    tab.click("#deidentify")
    tab.click("#download")
    (path,) = wait_until(lambda: [*folder.glob("downloads/*.edf")], "the download")
    expected = stored.expected(ROUTINE, [0], digital=True)[0, 20 * 128 : 30 * 128]
    assert np.array_equal(edfio.read_edf(path.read_bytes()).signals[0].digital, expected)
    assert b"Roe" not in path.read_bytes() and "deidentified" in path.name


def test_html_in_names_labels_and_annotations_stays_text(tab, served):
    tab.open(f"{served.url}#text=onerror")
    tab.wait_for_text("#results", HTML)
    assert tab.text("#results").count("onerror=window.hacked=1>") == 3
    tab.value("""
        const pen = CanvasRenderingContext2D.prototype, original = pen.fillText;
        window.written = [];
        pen.fillText = function (...all) { written.push(all[0]); original.apply(this, all) };
    """)
    tab.click("#results a")
    tab.wait_for_text("#notes", HTML)
    tab.choose("montage", "recorded")
    reaches(tab, montage="recorded")
    assert {"<svg onload=a()>", HTML, "0:00:01"} <= set(tab.value("written")) and tab.text("#name") == ODD
    assert tab.value("document.querySelectorAll('img, svg').length + (window.hacked ?? 0)") == 0


def test_a_damaged_shard_is_named_and_nothing_is_drawn(tab, view, stored, tmp_path):
    place = shutil.copytree(stored.place, tmp_path / "vault")
    flip_bit(shard := shards_of(Vault(place).open(stored.id(ROUTINE)).url, "128hz")[-1], at=20)
    with serving(place) as served:
        view(ROUTINE, served=served)
        assert paper(tab).any()
        tab.press("End")
        tab.wait_for_text("#error:not([hidden])", shard.relative_to(place).as_posix())
        assert not paper(tab).any()
        tab.press("Home")
        tab.wait("document.querySelector('#error').hidden")


def test_a_link_without_the_token_shows_nothing_until_it_is_given(tab, served, stored):
    tab.open(f"http://127.0.0.1:{served.port}/#id={stored.id(ROUTINE)}&start=30")
    assert "needs a token" in tab.text("h1") and "Roe" not in tab.text("html")
    tab.enter("[name=token]", served.token)
    tab.wait_for_text("#patient", "Jane Roe")
    reaches(tab, start=30)
    assert tab.call("Network.getCookies")["cookies"] == []
