"""The rows that put a removal in force."""

import secrets
from collections.abc import Collection, Iterable

from eegvault.store.history.facts import Applied, Removal, Rows, Stored, now, path_key
from eegvault.store.history.state import State


def new_removals(
    state: State,
    ids: Collection[str],
    names: Collection[tuple[str | None, str | None]],
    *,
    reason: str,
    salt: str,
    vault: str,
) -> list[Removal]:
    """Of the bytes `ids` with all their names, and of `names`: each is an id and a path, or None and a path with notes.

    Bytes that lose their last name get a removal of their own, since another copy may know further names.
    Those of a companion do not, since other patients' studies can have the same.
    """
    covers: dict[tuple[str | None, str | None], list[str]] = {}
    for record in state.records:
        if (record.id, record.path) in names:
            covers.setdefault((record.id, record.path), []).append(record.uid)
    spared = {record.id for record in state.names() if (record.id, record.path) not in names}
    spared |= {record.id for record in state.names() if record.is_companion}
    gone = {*ids, *(id for id, _ in covers if id and id not in spared)}
    covers |= {(id, None): [] for id in gone}
    for record in state.names():
        if record.id in gone:
            covers[record.id, None].append(record.uid)
    return [
        Removal(secrets.token_hex(12), id, path and path_key(salt, path), salt, tuple(uids), reason, vault)
        for (id, path), uids in covers.items()
    ]


def put_in_force(state: State, removals: Iterable[Removal]) -> Rows:
    """A recording that goes counts as absent at once, though its objects are deleted later."""
    rows = Rows()
    for removal in removals:
        rows.add(removal, Applied(removal.uid))
    for id in State(state.rows | rows).removed - state.removed:
        rows.add(state.rows.stored.get(id, Stored(id, 0, now()))._replace(removed=True))
    return rows
