"""The restore job: the original files, under their names."""

import tempfile
from collections.abc import Collection
from contextlib import suppress
from functools import partial
from pathlib import Path

from eegvault import catalog
from eegvault.errors import ArgumentError, VaultError
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.execution.flows import task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.restore.unpack import HIDDEN_PREFIX, ColdRecordingError, RestoreRequest, unpack
from eegvault.pipeline.results import RestoreResult, Row
from eegvault.pipeline.selection import Choice, select
from eegvault.pipeline.steps.outputs import prepare
from eegvault.reading.names import plan_targets, targets_of
from eegvault.reading.targets import as_lossy
from eegvault.store.commits import ID_DIGITS
from eegvault.store.history.log import History
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location
from eegvault.store.storage.objects import PARTIAL_SUFFIX


def restore(
    store: Store, out: Location, runner: Runner, choice: Choice, *, whole_paths: bool = False, dry_run: bool = False
) -> RestoreResult:
    if store.location.contains(out):
        raise ArgumentError(f"the folder {out} lies inside the vault; restore to another")
    history, result = History(store, thorough=choice.is_all), RestoreResult(store.lossy, dry_run=dry_run)
    selection = select(history, choice).with_companions()
    files = [*selection.files()]
    named, is_apart = plan_targets(files, whole_paths=whole_paths, ignores_case=partial(_ignores_case, out))
    targets = {id: targets_of(named, id) for id in selection.ids}
    sizes = {file.id: file.record.size for file in files}
    _tell_of_gaps(history, choice, result)
    if not whole_paths and len({file.root for file in files}) > 1:
        how = "Their names clash, so each has a folder of its own" if is_apart else "Their names start below each"
        result.notes.append(f"These files come from several sources. {how}; --paths rebuilds the whole paths.")
    if not targets and not choice.is_all and choice.ids != []:
        result.failed.append({"id": None, "reason": choice.why_nothing(history.state)})
        return result

    def row(id: str, name: str) -> Row:
        return {"id": id, "source": name, "path": str(out / name), "bytes": sizes.get(id)}

    if dry_run:
        lossy = {*catalog.select_ids(store, "lossy")[0]} if store.lossy else ()
        result.restored += [row(id, (as_lossy(t) if id in lossy else t).name) for id in targets for t in targets[id]]
        return result
    runner.check(task(store.check))
    prepare(out)
    if out.is_local:
        _clear_hidden(Path(out.url), targets)
    works = (Work(id, unpack(RestoreRequest(store, selection.head(id), out, targets[id]))) for id in targets)
    with (
        logged(history, "restore", result, required=False) as journal,
        runner.progress.of("Restoring", len(targets), "recordings"),
    ):
        for id, outcome in runner.run(works):
            placed = {t.name: str(outcome) for t in targets[id]} if isinstance(outcome, VaultError) else outcome
            cold = {"objects": outcome.keys} if isinstance(outcome, ColdRecordingError) else {}
            result.failed += [row(id, name) | {"reason": reason} | cold for name, reason in placed.items() if reason]
            result.restored += [row(id, name) for name, reason in placed.items() if not reason]
            if placed:
                journal.event("failed" if any(placed.values()) else "restored", id)
    return result


def _tell_of_gaps(history: History, choice: Choice, result: RestoreResult) -> None:
    if choice.is_all:
        result.failed += [
            {"id": None, "reason": f"the log is damaged, so files may be left out: {e}"} for e in history.gaps
        ]
    else:
        result.notes += [f"The log is damaged, so names may be left out: {error}" for error in history.gaps]
    if absent := history.state.absent:
        result.notes.append(
            f"{len(absent):,} recordings are known here by name alone. Finish the `replicate` or the repair."
        )


def _ignores_case(out: Location) -> bool:
    if not out.is_local:
        return False
    folder = next(path for path in (Path(out.url), *Path(out.url).parents) if path.exists())
    with suppress(OSError), tempfile.NamedTemporaryFile(prefix=HIDDEN_PREFIX, dir=folder) as probe:
        return (folder / Path(probe.name).name.upper()).exists()
    return False


def _clear_hidden(folder: Path, ids: Collection[str]) -> None:
    """What a killed run left of these recordings."""
    for hidden in folder.glob(f"{HIDDEN_PREFIX}*{PARTIAL_SUFFIX}"):
        if hidden.name.removeprefix(HIDDEN_PREFIX)[:ID_DIGITS] in ids:
            with suppress(OSError):
                hidden.unlink()
