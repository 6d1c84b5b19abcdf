"""A run's log: one line for each event, plain or JSON."""

import json
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, TextIO

from eegvault.schedule.outcome import Outcome

Level = Literal["info", "warning", "error"]

_ROW_LEVELS: dict[str, Level] = {"failed": "error", "damaged": "error", "repaired": "warning", "kept": "warning"}


@dataclass(frozen=True)
class Log:
    stream: TextIO
    as_json: bool

    def write(self, level: Level, event: str, **fields: object) -> None:
        time = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        if self.as_json:
            line = json.dumps({"time": time, "level": level, "event": event, **fields})
        else:
            line = " ".join([time, level, event, *(f"{name}={_word(value)}" for name, value in fields.items())])
        self.stream.write(f"{line}\n")  # in one piece, since runs that overlap may share the file
        self.stream.flush()

    def finished(self, job: str, outcome: Outcome, seconds: float) -> None:
        for name, rows in outcome.rows.items():
            for row in rows:
                self.write(_ROW_LEVELS.get(name, "info"), name, job=job, **row)
        for note in outcome.notes:
            self.write("warning", "note", job=job, text=note)
        ending = {"error": outcome.error} if outcome.error else outcome.counts
        level: Level = "error" if outcome.status else "info"
        self.write(level, "finished", job=job, status=outcome.status, seconds=seconds, **ending)


def _word(value: object) -> str:
    text = ",".join(value) if isinstance(value, list) else str(value)
    return text if re.fullmatch(r"[\w.,:/+-]+", text, re.ASCII) else json.dumps(text)
