"""A step: one write to a vault's history. It names the checkpoints that make up the rows, and holds events.

Steps are numbered and create-only, so of two jobs one wins and the other goes on from the winner's. They hold no
names, and are never changed or deleted.
"""

from dataclasses import dataclass, field
from typing import Self

from eegvault.errors import DamageError
from eegvault.store.history import checkpoints
from eegvault.store.history.checkpoints import Checkpoint
from eegvault.store.history.facts import Event, Removal
from eegvault.store.identity import Store
from eegvault.store.sealed import seal, unseal
from eegvault.store.sequence import Sequence, number_of
from eegvault.store.storage.objects import Objects

FOLDER = "history"


@dataclass(frozen=True)
class Step:
    """`identity` tells this physical vault from its twins. `append_only` says that it could not delete.

    `removals` are those that it put in force, once more, so that they outlive a checkpoint that is lost.
    """

    number: int
    uid: str
    identity: str
    append_only: bool = False
    checkpoints: tuple[Checkpoint, ...] = ()
    events: dict[str, list[Event]] = field(default_factory=dict)
    removals: tuple[Removal, ...] = ()

    def to_bytes(self, key: str) -> bytes:
        return seal(key, vars(self))

    @classmethod
    def read(cls, objects: Objects, key: str) -> Self:
        content = unseal(key, objects.read(key), having="checkpoints")
        if content["number"] != number_of(key):
            raise DamageError(f"object {key} is another step of the history", key)
        content["checkpoints"] = tuple(Checkpoint(*fields) for fields in content["checkpoints"])
        content["events"] = {uid: [Event(*row) for row in rows] for uid, rows in content["events"].items()}
        content["removals"] = tuple(Removal(*row)._replace(covers=tuple(row[4])) for row in content["removals"])
        return cls(**content)


@dataclass(frozen=True)
class Tip:
    """The newest step. `later` are checkpoints whose step is about to be written, was cut off, or is lost.

    If the step is damaged, it is one that names every checkpoint there is.
    """

    step: Step
    later: tuple[Checkpoint, ...] = ()
    damage: DamageError | None = None

    @classmethod
    def read(cls, store: Store) -> Self:
        steps = Sequence(store.objects, FOLDER)
        number, entries = steps.newest()
        later = tuple(checkpoints.among([entry.key for entry in entries if number_of(entry.key) > number]))
        try:
            return cls(Step.read(store.objects, steps.key(number)) if number else Step(0, "", store.uuid), later)
        except DamageError as error:
            keys = [entry.key for entry in steps.everything() if number_of(entry.key) <= number]
            found = sorted(checkpoints.among(keys), key=lambda checkpoint: number_of(checkpoint.key))
            return cls(Step(number, "", store.uuid, checkpoints=tuple(found)), later, error)
