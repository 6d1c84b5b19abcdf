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
            "source": _TEXT,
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
            "found_damaged": _INSTANT,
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
        }
    ),
    "annotations": pa.schema({"id": _TEXT, "onset": _REAL, "duration": _REAL, "text": _TEXT}),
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
            "batch": _TEXT,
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
            "batch": _TEXT,
        }
    ),
}

# Rows are replaced by this column: all of a recording's, or all that came from one batch of the log.
OWNERS = {"recordings": "id", "channels": "id", "annotations": "id", "sources": "batch", "events": "batch"}
