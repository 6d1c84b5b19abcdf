"""Which originals are safe to delete: those whose very bytes the vault gives back today."""

from collections.abc import Sequence

from eegvault.errors import SourceError, VaultError
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.execution.flows import Flow, one, task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.results import SourceResult
from eegvault.pipeline.sources.skipped import Skipped
from eegvault.pipeline.sources.source import Source, file_sha256
from eegvault.pipeline.sources.walk import find_sources, reachable
from eegvault.pipeline.steps.proof import Proof, prove
from eegvault.pipeline.verify.job import note_proof
from eegvault.store.commits import Head, find_head, recording_id
from eegvault.store.history import source_records
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location


def verify_source(store: Store, places: Sequence[Location], runner: Runner) -> SourceResult:
    found = find_sources(places, store.location)
    if not found:
        raise SourceError(f"there is no file under {', '.join(map(str, places))}; is it mounted?")
    runner.check(task(store.check), reachable(places))
    result = SourceResult(store.lossy)
    if any(place.contains(store.location) for place in places):
        result.notes.append(
            f"The vault lies inside the source folder. Delete files, never the folder: {store.location}"
        )
    result.not_safe += [{"source": s.source.path, "reason": s.reason} for s in found if isinstance(s, Skipped)]
    sources = [item for item in found if isinstance(item, Source)]
    if store.lossy:
        result.not_safe += [{"source": source.path, "reason": "the vault is lossy"} for source in sources]
        return result
    works = (Work(source, _prove_source(store, source), source.size) for source in sources)
    with (
        logged(store, "verify", result, required=False) as journal,
        runner.progress.of("Verifying", sum(source.size for source in sources), "bytes"),
    ):
        for source, proof in runner.run(works):
            if isinstance(proof, VaultError):
                result.not_safe.append({"source": source.path, "reason": str(proof)})
                continue
            note_proof(store, journal, proof)
            row = {"source": source.path, "id": proof.head.id}
            if proof.damage:
                result.not_safe.append(row | {"reason": f"its recording is damaged: {proof.reason}"})
            else:
                result.safe.append(row)
    _account_for_changes(found, find_sources(places, store.location), result)
    _note_unknown_names(store, sources, result)
    return result


def _account_for_changes(
    before: Sequence[Source | Skipped], after: Sequence[Source | Skipped], result: SourceResult
) -> None:
    """The run can take hours, and its verdict is acted on at its end."""
    known, refused = set(map(_version, before)), {row["source"] for row in result.not_safe}
    changed = {path for path, *_ in set(map(_version, after)) - known} - refused
    result.safe = [row for row in result.safe if row["source"] not in changed]
    result.not_safe += [
        {"source": path, "reason": "it appeared or changed during this run"} for path in sorted(changed)
    ]


def _version(item: Source | Skipped) -> tuple[str, int, str]:
    source = item.source if isinstance(item, Skipped) else item
    return source.path, source.size, source.stamp


def _note_unknown_names(store: Store, sources: Sequence[Source], result: SourceResult) -> None:
    names = {source.path: source.name for source in sources}
    known = {(seen.id, text) for seen in source_records(store.objects, []) for text in (seen.path, seen.name)}
    unknown = [
        row for row in result.safe if known.isdisjoint({(row["id"], row["source"]), (row["id"], names[row["source"]])})
    ]
    if unknown:
        result.notes.append(
            f"The vault has {len(unknown):,} of the safe files under other names only, such as {unknown[0]['source']}. "
            "Archive them first if `restore` should give these names back."
        )


def _prove_source(store: Store, source: Source) -> Flow[Proof]:
    sha256, head = yield from one(task(_identify, store, source))
    proof = yield from prove(store, head)
    if proof.is_removed:
        raise SourceError("its recording was removed from the vault")
    if not proof.damage and proof.sha256 != sha256:
        raise SourceError(f"another file in the vault has the id {head.id}")
    return proof


def _identify(store: Store, source: Source) -> tuple[str, Head]:
    store.check()
    sha256 = file_sha256(source)
    head = find_head(store.objects, recording_id(sha256))
    if head is None:
        raise SourceError("the vault does not hold these bytes")
    return sha256, head
