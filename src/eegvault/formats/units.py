"""Which of a header's units are voltages."""

from eegvault.formats.ascii import printable

_VOLTS = {"nv": 1e-9, "uv": 1e-6, "mv": 1e-3, "v": 1.0}


def volts_per_unit(unit: str) -> float | None:
    """None unless `unit` is a voltage, in any case and with any spelling of micro."""
    return _VOLTS.get(printable(unit).lower())
