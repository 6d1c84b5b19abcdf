"""What can be odd about a readable study in a format other than EDF.

The names are stored in vaults and must not change. No text quotes the source, since texts reach logs.
"""

from eegvault.formats.description import ParseWarning

TEXTS = {
    # The size of the data file
    "truncated_record": "The file is cut off inside its last frame, which is kept but gives no samples.",
    "missing_records": "The file holds fewer frames than its header declares: its end may have been lost.",
    "extra_records": "The file holds more frames than its header declares; all of them are read.",
    "no_records": "The file holds no whole frame, and so no samples.",
    "trailing_bytes": "Bytes follow the frames that the header declares; they are kept, but not read as samples.",
    # How far the reading can be trusted
    "unconfirmed_layout": "The reading rests on a layout that no real file has confirmed: {}.",
    "unstated_length": "Its channels lie end to end, and no length is stated: if the file was cut, they are mixed up.",
    # Companions
    "missing_companion": "The study lacks {}.",
    "damaged_companion": "The study is read without {}, which is damaged.",
    "renamed_file": "The header does not name {} as it is called here; the file with the header's own stem is taken.",
    "several_headers": "Several headers name the data file; the one with its stem, or else the first, is read.",
    # Signals
    "unusable_calibration": "A signal has no calibration, so its physical values are NaN.",
    "unknown_unit": "A signal's unit has an unknown code, and is left blank.",
    "unnamed_signal": "A signal has no name, and is labelled by its electrode code.",
    "skew_not_applied": "A signal is stored some frames late; it is read as stored, without that shift.",
    # Times and notes
    "unknown_start": "The start date or time is incomplete or impossible.",
    "dates_disagree": "The header and the first block give different dates; the block's is used.",
    "unknown_gap": "The recording may have paused where no usable time is given; its samples are taken to adjoin.",
    "clock_set_back": "The clock goes back within the recording; its samples are taken to adjoin there.",
    "overlapping_records": "A block starts before the previous one ends, and opens a new segment.",
    "malformed_annotation": "Annotations that cannot be read are skipped.",
    "annotation_outside_data": "An annotation lies before the first sample or after the last.",
    "unknown_code_page": "Text is in a code page that no field names; it is read as Windows-1252.",
}


class Warnings:
    """Gathers those of one study. A text with a blank takes details, which must be the parser's own words."""

    def __init__(self) -> None:
        self._details: dict[str, dict[str, None]] = {}

    def add(self, name: str, detail: str = "") -> None:
        self._details.setdefault(name, {})[detail] = None

    def unconfirmed(self, layout: str) -> None:
        self.add("unconfirmed_layout", layout)

    def described(self) -> tuple[ParseWarning, ...]:
        """In the order of `TEXTS`: possible loss of data comes first."""
        names = sorted(self._details, key=list(TEXTS).index)
        return tuple(ParseWarning(name, TEXTS[name].format("; ".join(self._details[name]))) for name in names)
