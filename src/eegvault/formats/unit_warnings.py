"""The warning, the same for every format, that an EEG signal's values cannot be turned into volts."""

from eegvault.formats.description import Description, ParseWarning
from eegvault.formats.kinds import identify
from eegvault.formats.units import volts_per_unit

_UNKNOWN_UNIT = ParseWarning(
    "unknown_eeg_unit", "An EEG signal's unit is blank or no known voltage, so its values are never converted."
)


def unit_warnings(source: Description) -> tuple[ParseWarning, ...]:
    labels = frozenset(signal.label for signal in source.signals)
    kinds = (identify(s.label, s.unit, labels).kind for s in source.signals if not volts_per_unit(s.unit))
    return (_UNKNOWN_UNIT,) if "eeg" in kinds else ()
