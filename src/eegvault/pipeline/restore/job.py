"""The restore job: the original files, under their names."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from eegvault.errors import ArgumentError, DamageError, StoreError, VaultError
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.execution.flows import task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.restore.names import plan_targets
from eegvault.pipeline.restore.unpack import HIDDEN_PREFIX, RestoreRequest, unpack
from eegvault.pipeline.results import RestoreResult
from eegvault.pipeline.selection import select
from eegvault.pipeline.steps.targets import Target
from eegvault.store import history
from eegvault.store.commits import ID_DIGITS, Head
from eegvault.store.generation import Generation
from eegvault.store.identity import Store, objects_at
from eegvault.store.storage import disk
from eegvault.store.storage.location import Location
from eegvault.store.storage.objects import PARTIAL_SUFFIX
from eegvault.store.storage.retry import cause_of


def restore(
    store: Store, out: Location, runner: Runner, ids: Sequence[str] | None = None, *, where: str | None = None
) -> RestoreResult:
    if store.location.contains(out):
        raise ArgumentError(f"the folder {out} lies inside the vault; restore to another")
    selection = select(store, ids, where)
    heads, damage = selection.heads, selection.log_damage
    targets = _targets(store, heads, damage)
    runner.check(task(store.check))
    _prepare(out, heads)
    result = RestoreResult(store.lossy)
    if ids is None and where is None:
        damage = history.log_damage(store.objects, "sources", "events")
        if not damage and history.unlogged_heads(store):
            damage.append(DamageError("some batches under log/events are missing"))
        result.failed += [{"id": None, "reason": f"the log is damaged, so files may be left out: {e}"} for e in damage]
    else:
        result.notes += [f"The log is damaged, so names may be left out: {error}" for error in damage]
    works = (Work(head, unpack(RestoreRequest(store, head, out, targets[head.id]))) for head in heads)
    with (
        logged(store, "restore", result, required=False) as journal,
        runner.progress.of("Restoring", len(heads), "recordings"),
    ):
        for head, outcome in runner.run(works):
            placed = {t.name: str(outcome) for t in targets[head.id]} if isinstance(outcome, VaultError) else outcome
            for name, reason in placed.items():
                row = {"id": head.id, "source": name, "path": str(out / name)}
                result.failed += [row | {"reason": reason}] if reason else []
                result.restored += [] if reason else [row]
            if placed:
                journal.event("failed" if any(placed.values()) else "restored", head.id)
    return result


def _targets(store: Store, heads: Sequence[Head], damage: list[DamageError]) -> dict[str, list[Target]]:
    ids = {head.id for head in heads}
    source_records = [seen for seen in history.source_records(store.objects, damage) if seen.id in ids and seen.name]
    named = {seen.id for seen in source_records}
    for head in heads:
        with suppress(DamageError):  # its samples may be whole, and then it comes back under its id
            if head.id not in named and (generation := Generation.of_head(store.objects, head)):
                source_records.append(generation.details.source)
    return {head.id: [Target(head.id, 0)] for head in heads} | plan_targets(source_records)


def _prepare(out: Location, heads: Sequence[Head]) -> None:
    """Make the folder, and clear the hidden files that a killed run left of these recordings."""
    if not out.is_local:
        objects_at(out).top_names()
        return
    ids = {head.id for head in heads}
    try:
        disk.make_folder(Path(out.url))
        for hidden in Path(out.url).glob(f"{HIDDEN_PREFIX}*{PARTIAL_SUFFIX}"):
            if hidden.name.removeprefix(HIDDEN_PREFIX)[:ID_DIGITS] in ids:
                hidden.unlink(missing_ok=True)
    except OSError as error:
        raise StoreError(f"cannot make the folder {out}: {cause_of(error)}") from error
