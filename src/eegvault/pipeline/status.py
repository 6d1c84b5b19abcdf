"""Whether all is well, from what the jobs have logged. It decodes nothing, and changes nothing."""

from datetime import UTC
from functools import partial
from shlex import quote

from eegvault import catalog
from eegvault.pipeline.results import StatusResult
from eegvault.pipeline.steps.copying import check_alike
from eegvault.pipeline.steps.inventory import doubtful_ids, if_whole
from eegvault.pipeline.steps.syncing import is_rolled_back
from eegvault.store.commits import Head
from eegvault.store.history.files import list_files
from eegvault.store.history.log import History
from eegvault.store.history.merging import merge
from eegvault.store.history.places import vanished_folders
from eegvault.store.history.state import State
from eegvault.store.history.studies import outdated
from eegvault.store.identity import Store
from eegvault.store.parallel import parallel_map


def status(store: Store, copy: Store | None = None) -> StatusResult:
    if copy:
        check_alike(store, copy)
    theirs = copy and History(copy, thorough=True)  # first, or it could know of the vault's newest step
    health, history = catalog.health(store), History(store, thorough=True)
    state, vault = history.state, quote(str(store.location))
    oldest = health.oldest_proof
    failed = [record for record in state.latest.values() if record.outcome == "failed"]
    result = StatusResult(
        store.lossy,
        recordings=health.recordings,
        source_bytes=health.source_bytes,
        stored_bytes=health.stored_bytes,
        failures=len(failed) + sum(place.failures for place in state.rows.places.values()),
        damaged=max(health.damaged, len(state.damaged | (history.lost_commits & state.recordings.keys()))),
        cut_off=health.cut_off,
        oldest_check=oldest.replace(tzinfo=oldest.tzinfo or UTC).isoformat() if oldest else None,
        empty_sources=vanished_folders(state, store.uuid),
        failed=[{"source": record.path, "reason": record.reason} for record in failed],
    )
    repair = f"eegvault verify {vault} --repair-from {quote(str(copy.location)) if copy else 'COPY'}"
    add = partial(_add, result)
    add("failures", result.failures, "Files that could not be archived", f"eegvault archive SOURCE {vault}")
    add("damaged", result.damaged, "Damaged recordings", repair)
    add("log", len(history.gaps), "Damaged parts of the log", repair)
    add("absent", len(state.absent), "Recordings that are known here by name alone", repair)
    stale = "Recordings whose description has yet to follow their companions"
    add("outdated", len(outdated(state).keys() - state.damaged), stale, f"eegvault archive SOURCE {vault}")
    add("unerased", len({r.id for r in state.unerased}), "Removals that are not finished", f"eegvault gc {vault}")
    mend = f"mount them and archive again, or if they are meant to be empty: eegvault gc {vault} --forget-empty-sources"
    add("empty_sources", len(result.empty_sources), "Sources that are suddenly empty", mend)
    if theirs:
        _compare(history, theirs, result, repair)
    return result


def _compare(history: History, copy: History, result: StatusResult, repair: str) -> None:
    ours, theirs = history.state, copy.state
    doubtful = [Head(id, theirs.recordings[id].generation) for id in doubtful_ids(copy) & ours.recordings.keys()]
    found = parallel_map(partial(if_whole, copy.store), doubtful)
    lost = {head.id for head, whole in zip(doubtful, found, strict=True) if not whole}
    whole = theirs.recordings.keys() - lost - theirs.damaged - copy.lost_commits
    names = {(record.id, record.path) for record in theirs.names()}
    missing = (ours.recordings.keys() - whole) | {
        file.id for file in list_files(ours) if (file.id, file.path) not in names
    }
    merged = merge(ours, theirs, applies=lambda removal: False)
    refused = missing & (
        {record.id for record in merged.skipped} | merged.disputed | State(theirs.rows | merged.rows).removed
    )
    result.missing_in_copy = len(missing)
    result.unremoved_in_copy = len(
        {removal.id for removal in (*merged.kept, *theirs.unerased)} | merged.disputed - missing
    )
    replicate = f"eegvault replicate {quote(str(history.store.location))} {quote(str(copy.store.location))}"
    add = partial(_add, result)
    add("missing_in_copy", len(missing - refused), "Recordings or their names that the copy lacks", replicate)
    add(
        "removed_in_copy",
        len(refused),
        "Recordings that were removed from the copy alone",
        f"{replicate} --include-removed",
    )
    add(
        "unremoved_in_copy",
        result.unremoved_in_copy,
        "Removals that the copy has yet to make",
        f"{replicate} --apply-removals",
    )
    is_behind = history.identity != copy.identity and is_rolled_back(history, copy)
    add("rolled_back", is_behind, "Vaults that were put back to an earlier state than their copy knows", repair)


def _add(result: StatusResult, kind: str, count: int, what: str, mend: str) -> None:
    if count:
        result.problems.append({"kind": kind, "count": int(count), "what": what, "mend": mend})
