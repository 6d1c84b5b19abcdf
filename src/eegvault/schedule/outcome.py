"""What may be told of a job: ids, source keys, object keys and counts. All that a run writes comes from here."""

import re
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from eegvault.errors import VaultError, exit_status
from eegvault.pipeline.results import Result, Row

# A row's `source` is a path, and its `reason` can quote a header.
_SAFE_FIELDS = ("key", "id", "objects", "bytes", "source_bytes", "stored_bytes", "warnings")
_ONLY_COUNTED = ("unchanged", "ignored", "ok", "skipped", "cold")
_FAILURES = ("failed", "damaged")


@dataclass(frozen=True)
class Outcome:
    """`status` is the exit status that the job would have as a command. `error` is what stopped it, if anything."""

    status: int
    counts: Mapping[str, int] = field(default_factory=dict)
    rows: Mapping[str, list[Row]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    error: str | None = None

    @property
    def failures(self) -> int:
        return sum(self.counts.get(name, 0) for name in _FAILURES) + (self.error is not None)

    def total(self, name: str) -> int:
        return sum(row.get(name, 0) for row in self.rows.get("archived", ()))


def of_result(result: Result) -> Outcome:
    lists = {name: rows for name, rows in vars(result).items() if isinstance(rows, list) and name != "notes"}
    return Outcome(
        status=0 if result.succeeded else 1,
        counts={name: len(rows) for name, rows in lists.items()},
        rows={name: [*map(_safe_row, rows)] for name, rows in lists.items() if name not in _ONLY_COUNTED},
        notes=tuple(dict.fromkeys(note.partition(": ")[0] for note in result.notes)),  # an error follows the colon
    )


def of_error(error: Exception, masks: Mapping[str, str]) -> Outcome:
    if isinstance(error, VaultError):
        return Outcome(exit_status(error), error=_masked(str(error), masks))
    # Nothing is known of a foreign error's text, so only its class and place are told.
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}:{frame.lineno}"
    return Outcome(1, error=f"eegvault has a fault: {type(error).__name__} at {place}")


def _safe_row(row: Row) -> Row:
    return {name: row[name] for name in _SAFE_FIELDS if row.get(name) not in (None, [])}


def _masked(message: str, masks: Mapping[str, str]) -> str:
    """Our own errors name the places that they were given, and a library's words in them can repeat an option."""
    texts = "|".join(map(re.escape, sorted(filter(None, masks), key=len, reverse=True)))
    return re.sub(rf"(?<!\w)(?:{texts})(?!\w)", lambda match: masks[match[0]], message) if texts else message
