"""A small study in each format other than EDF.

`write` gives a dict of each file's name to its bytes, with the data file first. For a file too large for memory,
take `headers`, and append `frames` of each stretch of samples to the data file.
"""

from datetime import date, datetime

from eegvault import Patient
from eegvault.demo.share import WRITERS, study
from eegvault.formats import synthetic

FORMATS, GAIN = list(WRITERS), synthetic.GAIN
START = datetime(2021, 3, 14, 9, 26, 53)
PATIENT = Patient("4711", "Quillfeather Ada", "F", date(1951, 5, 2))


def outline(count, labels, rate=200, stem="study", notes=(), patient=PATIENT, start=START):
    return synthetic.Outline(count, labels, rate, stem, notes, patient, start)


def write(format, samples, labels=None, **options):
    """`samples` are int16 (channel, time), and the options are those of `outline`."""
    labels = labels or [f"E{number}" for number in range(1, len(samples) + 1)]
    return study(format, outline(samples.shape[1], labels, **options), samples)


def headers(format, count, labels, **options):
    return WRITERS[format].headers(outline(count, labels, **options))


def frames(format, samples):
    return WRITERS[format].frames(samples)
