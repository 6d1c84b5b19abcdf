"""Builds odd files out of regular ones."""

from eegvault.formats.edf.fields import BLOCK_BYTES, GENERAL_WIDTHS, SIGNAL_WIDTHS
from eegvault.formats.edf.synthetic import synthetic_recording


def regular(*, bdf=False, **options):
    """Two signals of four records at 50 Hz, then an annotation signal."""
    return synthetic_recording(
        **{"seed": 0, "channels": 2, "rate": 50, "seconds": 4, "seizure": False} | options, bdf=bdf
    )


def edit(data, signal=None, **values):
    """`data` with other values in fields of the general header, or of the signal with that index."""
    edited = bytearray(data)
    widths, position, count = GENERAL_WIDTHS, 0, 1
    if signal is not None:
        widths, position, count = SIGNAL_WIDTHS, BLOCK_BYTES, int(data[252:256])
    assert set(values) <= set(widths)
    for name, width in widths.items():
        if name in values:
            start = position + (signal or 0) * width
            edited[start : start + width] = _cell(values[name], width)
        position += count * width
    return bytes(edited)


def bare_header(widths, records, *, annotations=(), bdf=False, duration=1):
    """A header for signals with these samples per record; `annotations` are indices among them."""
    general = edit(
        regular(bdf=bdf)[:BLOCK_BYTES],
        signals=len(widths),
        header_bytes=BLOCK_BYTES * (len(widths) + 1),
        records=records,
        record_duration=duration,
    )
    label = "BDF Annotations" if bdf else "EDF Annotations"
    columns = {
        "label": [label if index in annotations else f"S{index}" for index in range(len(widths))],
        "samples_per_record": widths,
    } | {
        name: [-100 if name.endswith("min") else 100] * len(widths)
        for name in SIGNAL_WIDTHS
        if name.endswith(("min", "max"))
    }
    return general + b"".join(
        _cell(value, width) for name, width in SIGNAL_WIDTHS.items() for value in columns.get(name, [""] * len(widths))
    )


def annotated(blocks, *, bdf=False, duration=1, width=60):
    """A file with a flat signal of ten samples a record, and these annotation blocks, `|` for 0x14."""
    size = 3 if bdf else 2
    records = (bytes(10 * size) + block.replace(b"|", b"\x14").ljust(width * size, b"\0") for block in blocks)
    return bare_header([10, width], len(blocks), annotations=[1], bdf=bdf, duration=duration) + b"".join(records)


def _cell(value, width):
    raw = value if isinstance(value, bytes) else str(value).encode()
    assert len(raw) <= width
    return raw.ljust(width)
