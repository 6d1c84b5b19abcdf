"""What a walk finds that is no readable file."""

from dataclasses import dataclass
from typing import Literal

from eegvault.pipeline.sources.source import Source

IS_VAULT = "it is a vault"


@dataclass(frozen=True)
class Skipped:
    """Something under a source that is no readable file."""

    source: Source
    outcome: Literal["failed", "ignored"]
    reason: str
