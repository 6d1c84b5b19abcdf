"""The columns of the catalog's Parquet files. views.sql makes the tables that users see out of them."""

import pyarrow as pa

from eegvault.catalog.spectrum import BANDS

STATISTICS = ("min", "max", "mean", "std", "flat", "clipped", *BANDS, "max_error", "rmse", "prd")

_TEXT, _COUNT, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()
_INSTANT = pa.timestamp("us", "UTC")

SCHEMAS = {
    "recordings": pa.schema(
        {
            "id": _TEXT,
            "sha256": _TEXT,
            "folder": _TEXT,
            "format": _TEXT,
            "patient": _TEXT,
            "recording": _TEXT,
            "start": pa.timestamp("us"),
            "duration_s": _REAL,
            "channel_count": _COUNT,
            "rates": pa.list_(_REAL),
            "samples": _COUNT,
            "gaps": _COUNT,
            "gap_s": _REAL,
            "warnings": pa.list_(_TEXT),
            "source_bytes": _COUNT,
            "stored_bytes": _COUNT,
            "codec": _TEXT,
            "lossy": _FLAG,
            "generation": _COUNT,
            "committed": _INSTANT,
            "unread": _FLAG,
            "end_time": pa.timestamp("us"),
            "patient_id": _TEXT,
            "patient_name": _TEXT,
            "sex": _TEXT,
            "birth_date": _TEXT,
            "age": _COUNT,
        }
    ),
    "channels": pa.schema(
        {
            "id": _TEXT,
            "position": _COUNT,
            "label": _TEXT,
            "unit": _TEXT,
            "rate": _REAL,
            **dict.fromkeys(STATISTICS, _REAL),
            "kind": _TEXT,
            "electrode": _TEXT,
        }
    ),
    "annotations": pa.schema({"id": _TEXT, "onset": _REAL, "duration": _REAL, "text": _TEXT}),
    "status": pa.schema(
        {
            "id": _TEXT,
            "source": _TEXT,
            "names": pa.list_(_TEXT),
            "clutter": _FLAG,  # or a companion, and so no recording
            "study": _TEXT,
            "archived": _INSTANT,
            "verified": _INSTANT,
            "damaged": _FLAG,
        }
    ),
    "sources": pa.schema(
        {
            "key": _TEXT,
            "path": _TEXT,
            "root": _TEXT,
            "name": _TEXT,
            "size": _COUNT,
            "modified": _INSTANT,
            "seen": _INSTANT,
            "outcome": _TEXT,
            "id": _TEXT,
            "reason": _TEXT,
            "latest": _FLAG,
            "file_name": _TEXT,
            "current": _FLAG,
            "companion": _FLAG,
        }
    ),
    "events": pa.schema(
        {
            "time": _INSTANT,
            "actor": _TEXT,
            "vault": _TEXT,
            "action": _TEXT,
            "outcome": _TEXT,
            "id": _TEXT,
            "generation": _COUNT,
            "source_key": _TEXT,
            "detail": _TEXT,
        }
    ),
}

# These come from the recordings' own objects, and the others from the history.
BY_RECORDING = ("recordings", "channels", "annotations")

# The tables that users see, and the stored ones that each is made of.
VIEWS = {
    "recordings": ("recordings", "status"),
    "files": ("sources", "recordings"),
    "channels": ("channels",),
    "annotations": ("annotations",),
    "sources": ("sources",),
    "events": ("events",),
}
