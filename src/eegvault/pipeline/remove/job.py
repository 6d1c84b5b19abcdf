"""Removing recordings and names for good. The id and the reason stay."""

from collections.abc import Callable

from eegvault.errors import ArgumentError
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.remove.plan import Plan, describe, mixed_up, other_versions, plan_removal
from eegvault.pipeline.results import RemoveResult
from eegvault.pipeline.selection import Choice
from eegvault.pipeline.steps.erasing import erase, removal_events, tell_of_versions
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
from eegvault.store.history.removing import new_removals, put_in_force
from eegvault.store.history.state import State
from eegvault.store.identity import Store


def remove(
    store: Store, choice: Choice, reason: str, *, dry_run: bool, confirm: Callable[[RemoveResult], bool] | None
) -> RemoveResult:
    if choice.is_all:
        raise ArgumentError("say what to remove: an id, a name, --name or --where")
    history = History(store, thorough=True)
    plan = plan_removal(history, choice)
    if not (dry_run or reason.strip()):
        raise ArgumentError("a removal needs a reason, which the vault's log keeps")
    result = _preview(history, choice, plan, dry_run=dry_run)
    if dry_run or result.failed:
        return result
    if confirm and (result.removed or result.forgotten) and not confirm(result):
        raise ArgumentError("nothing was removed")
    planned = history.state
    with logged(history, "remove", result) as journal:
        _put_in_force(journal, plan, planned, reason)
        result.failed += erase(journal)
    gone = (row["id"] for row in result.removed if not row["bytes_stay"])
    reason = "another job gave it a new name meanwhile, and that one stays; look again"
    result.failed += [{"id": id, "reason": reason} for id in gone if id not in history.state.removed]
    tell_of_versions(store, result.notes, result.failed)
    return result


def _preview(history: History, choice: Choice, plan: Plan, *, dry_run: bool) -> RemoveResult:
    state, rows = history.state, describe(history, plan)
    result = RemoveResult(history.store.lossy, plan.remarks, dry_run=dry_run, failed=mixed_up(plan, rows))
    if dry_run or not result.failed:
        result.removed += rows
        result.forgotten += [{"name": r.name, "path": path} for path, r in {r.path: r for r in plan.notes}.items()]
        result.notes += other_versions(state, plan)
    if rows or plan.notes or choice.ids == []:
        return result
    if state.unerased and not dry_run:
        result.notes.append(
            f"This goes on with a removal that was not finished. Beyond that: {choice.why_nothing(state)}"
        )
    else:
        result.failed.append({"id": None, "reason": choice.why_nothing(state)})
    return result


def _put_in_force(journal: Journal, plan: Plan, planned: State, reason: str) -> None:
    """It covers what the user was shown, and nothing that came since."""
    history, begun = journal.history, planned.removed.intersection(removal.id for removal in planned.unerased)
    names = {(record.id, record.path) for record in (*plan.names, *plan.notes) if record.id not in plan.ids}
    removals = new_removals(
        planned, plan.ids - begun, names, reason=reason, salt=history.store.uuid, vault=history.identity
    )
    if removals:
        history.write(lambda state: put_in_force(state, removals), removal_events(journal, removals))
        journal.know_removals()
