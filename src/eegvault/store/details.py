"""What a generation knows beyond its manifest: header texts, annotations, warnings and statistics."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Self

from eegvault.formats.description import Annotation, ParseWarning
from eegvault.store.history.facts import SourceRecord
from eegvault.store.sealed import seal, unseal

DETAILS = "details.json.gz"

Columns = dict[str, list[float | None]]


@dataclass(frozen=True)
class Details:
    """`source` names the file even if the job died before it wrote the history.

    Each column of `statistics` has a value for each of the manifest's signals. Where a companion can change their
    calibration, `digital` has them without it. `companions` are the ids of those that it was read with.
    """

    source: SourceRecord
    codec: str
    patient: str = ""
    recording: str = ""
    annotations: tuple[Annotation, ...] = ()
    warnings: tuple[ParseWarning, ...] = ()
    statistics: Columns = field(default_factory=dict)
    digital: Columns = field(default_factory=dict)
    companions: Sequence[str] = ()

    def to_bytes(self) -> bytes:
        content = vars(self) | {
            "source": self.source.to_document(),
            "annotations": [(a.onset, a.duration, a.text) for a in self.annotations],
            "warnings": [asdict(warning) for warning in self.warnings],
        }
        return seal(DETAILS, content)

    @classmethod
    def from_bytes(cls, key: str, data: bytes) -> Self:
        content = unseal(key, data)
        content["source"] = SourceRecord.from_document(content["source"])
        content["annotations"] = tuple(Annotation(*fields) for fields in content["annotations"])
        content["warnings"] = tuple(ParseWarning(**fields) for fields in content["warnings"])
        return cls(**content)
