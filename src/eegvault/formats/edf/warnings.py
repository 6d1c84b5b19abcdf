"""Every way in which a readable source can depart from the EDF specification.

The names are stored in vaults and must not change. No text quotes the source, since texts reach logs.
"""

from collections.abc import Iterable

from eegvault.formats.description import ParseWarning

TEXTS = {
    # The size of the file
    "truncated_record": "The file is cut off inside its last record, which is kept but gives no samples.",
    "missing_records": "The file holds fewer records than its header declares: its end may have been lost.",
    "extra_records": "The file holds more records than its header declares; all of them are read.",
    "unknown_record_count": "The header gives no number of records; the file's size does.",
    "no_records": "The file holds no whole record, and so no samples.",
    "trailing_bytes": "Bytes that are not a record follow the last one; they are kept.",
    "wrong_header_size": "The header misstates its own size; the number of signals gives it.",
    "padded_header": "Padding lies between the header and the first record.",
    # The general header
    "unknown_version": "The version field is damaged; the rest of the header tells EDF from BDF.",
    "mismatched_format": "The header mixes the marks of EDF and BDF.",
    "unknown_reserved_field": "A reserved field holds bytes that mean nothing in EDF or BDF.",
    "missing_subfields": "The patient or recording field lacks subfields that EDF+ requires.",
    "nul_in_header": "Header fields hold NUL bytes; each ends at its first.",
    "non_ascii_header": "Header text is not ASCII; it is read as UTF-8 where valid, else as Latin-1.",
    "decimal_comma": "Numbers are written with a decimal comma.",
    "irregular_number": "Numbers in the header are right-aligned, or have an exponent or a needless point.",
    "no_record_duration": "Records have no usable duration, so signals have no rate.",
    # The start
    "irregular_start": "The start date or time is not written as dd.mm.yy and hh.mm.ss.",
    "unknown_start": "The start date or time is missing or impossible.",
    "anonymised_start": "The start date is a placeholder.",
    "dates_disagree": "The header gives two start dates; the one with a four-digit year is used.",
    # Signals
    "blank_label": "A signal has no label.",
    "duplicate_label": "A signal repeats the label of an earlier one.",
    "signal_without_samples": "A signal has no samples in a record.",
    "unusable_calibration": "A signal's limits give no calibration, so its physical values are NaN.",
    "inverted_calibration": "A signal's minimum is above its maximum, which inverts its polarity.",
    "impossible_digital_limits": "A signal's digital limits are not values that its samples can take.",
    # Annotations and record times
    "no_annotation_signal": "The file is marked as EDF+ or BDF+, but has no room for annotations.",
    "unmarked_annotations": "The file has an annotation signal, but is not marked as EDF+ or BDF+.",
    "malformed_annotation": "An annotation with an unreadable onset or without an end is skipped.",
    "malformed_duration": "An annotation's duration is unreadable and is left out.",
    "unseparated_annotations": "Annotation lists follow each other without a separator.",
    "annotations_span_records": "Annotation lists run on from record to record, and give no record times.",
    "dirty_annotation_padding": "The padding after a record's annotations is not blank.",
    "non_utf8_annotation": "Annotation text is not UTF-8; it is read as Latin-1.",
    "annotation_outside_data": "An annotation lies before the first sample or after the last.",
    "missing_record_times": "Records lack a time; each is taken to adjoin its neighbours.",
    "constant_record_times": "All records carry the same time; they are taken to adjoin.",
    "imprecise_record_times": "Record times are off by less than half a sample, which is not a gap.",
    "rounded_record_duration": "The header rounds the records' duration, so their times drift from it; that is no gap.",
    "late_first_record": "The first record starts a second or more from the header's time.",
    "unmarked_gaps": "The file is not marked as discontinuous, but its record times are; they are used.",
    "overlapping_records": "A record starts before the previous one ends, and opens a new segment.",
}


def describe(names: Iterable[str]) -> tuple[ParseWarning, ...]:
    """One warning for each distinct name, in the order of `TEXTS`: possible loss of data comes first."""
    return tuple(ParseWarning(name, TEXTS[name]) for name in sorted(set(names), key=list(TEXTS).index))
