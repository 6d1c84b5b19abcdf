"""Text headers as Windows and editors save them, and the limits on them."""

import re
from pathlib import Path

import pytest

from eegvault.formats import clock, text, warnings
from tests.formats.studies import case, edited, read, refusal

HEADERS = [
    ("brainvision/paused", "study.vhdr"),
    ("brainvision/paused", "study.vmrk"),
    ("persyst/int32_comments", "study.lay"),
    ("wfdb/samples_per_frame", "rec.hea"),
    ("nihon-kohden/lower_case_latin1", "FA0012AB.21e"),
]
SAVED = {
    **{name: lambda content, name=name: content.encode(name) for name in ("utf-8", "utf-8-sig", "cp1252", "utf-16")},
    "utf-16 without a mark": lambda content: content.encode("utf-16-le"),
    "utf-16 big-endian": lambda content: f"\ufeff{content}".encode("utf-16-be"),
    "a mark before windows-1252": lambda content: b"\xef\xbb\xbf" + content.encode("cp1252"),
    "cr": lambda content: content.replace("\n", "\r").encode(),
    "crcrlf": lambda content: content.replace("\n", "\r\r\n").encode(),
    "no last line end": lambda content: content.rstrip().encode(),
    "dos end": lambda content: content.rstrip().encode() + b"\x1a",
    "padded": lambda content: content.encode() + bytes(100),
    "blanks": lambda content: ("\n" + content).replace("\n", " \t\n\n  ").encode(),
    "spaced keys": lambda content: re.sub(r"(?m)^(\w+)=", r"\1 = ", content).encode(),
    "upper case": lambda content: re.sub(r"(?m)^(\[.*\]|[A-Z][a-z]\w+=)", lambda m: m[0].upper(), content).encode(),
}


@pytest.mark.parametrize(("folder", "name"), HEADERS)
@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_a_header_reads_the_same_however_it_is_saved(folder, name, save):
    files = case(folder)
    before, after = read(files), read(files | {name: save(text.decode(files[name]).replace("\r\n", "\n"))})
    assert after.description.signals == before.description.signals
    assert (after.timeline, after.patient, after.warnings) == (before.timeline, before.patient, before.warnings)


def test_every_byte_is_text_in_windows_1252():
    assert text.decode(b"\x80\x81\x96\xb5") == "€\x81\u2013µ"


def test_lines_may_differ_in_their_encoding_and_end_only_at_cr_or_lf():
    notes = "[Comments]\n0.1,0,0,0,発作\u2028\x85!".encode()
    texts = [
        note[2] for note in read(edited(case("persyst/int32_comments"), "study.lay", (b"[Comments]", notes))).notes
    ]
    assert {"発作\u2028\x85!", "müde"} <= set(texts)


@pytest.mark.parametrize("written", ["", "nan", "inf", "1e999", "1_000", "1,000", "0x10", "1.2.3", "9" * 5000], ids=len)
def test_what_is_no_plain_number(written):
    assert (text.number(written), text.integer(written)) == (None, None)


@pytest.mark.parametrize("folder", ["brainvision/paused", "persyst/int32_comments", "micromed/notes"])
def test_too_many_events_are_refused(folder, monkeypatch):
    monkeypatch.setattr(clock, "MOST_EVENTS", 2)
    assert "annotations or gaps" in refusal(case(folder))


def test_too_many_lines_are_refused(monkeypatch):
    monkeypatch.setattr(text, "MOST_LINES", 1000)
    files = case("wfdb/odd_212")
    assert "1,000 lines" in refusal(files | {"rec.hea": files["rec.hea"] + (b"#" * 99 + b"\n") * 1000})


def test_the_docs_list_every_warning():
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text()
    assert [name for name in warnings.TEXTS if f"| `{name}` |" not in page] == []
