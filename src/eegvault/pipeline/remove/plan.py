"""What a removal would take: bytes, names, and the notes on the files beside them."""

from collections.abc import Collection
from dataclasses import dataclass, field

from eegvault import catalog
from eegvault.errors import DamageError
from eegvault.pipeline.results import Row
from eegvault.pipeline.selection import Choice
from eegvault.store.attempts import list_pending
from eegvault.store.commits import Head
from eegvault.store.generation import Generation
from eegvault.store.history.choosing import paths_matching, resolve
from eegvault.store.history.facts import SourceRecord
from eegvault.store.history.files import File, folders_above, list_files
from eegvault.store.history.log import History
from eegvault.store.history.state import State
from eegvault.store.parallel import parallel_map


@dataclass
class Plan:
    """`ids` go with all their names. `names` are the records that go, theirs included, and `notes` those beside them.

    `by_path` are the paths that go in every version. `along` has those of `names` that are companions of each id.
    """

    ids: set[str] = field(default_factory=set)
    names: list[SourceRecord] = field(default_factory=list)
    notes: list[SourceRecord] = field(default_factory=list)
    by_path: set[str] = field(default_factory=set)
    along: dict[str, list[SourceRecord]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def plan_removal(history: History, choice: Choice) -> Plan:
    state, plan = history.state, Plan()
    ids, paths = _chosen(history, choice)
    if choice.patterns is None:
        plan.ids, plan.by_path = ids, paths
    else:
        fitting = paths_matching(state, choice.patterns)
        plan.by_path = fitting if choice.ids is None else fitting & paths
        plan.names = [r for r in state.names() if r.id in ids and r.path in fitting]
    met = _meeting(history, choice, plan)
    if met is not None:
        plan.ids = met if choice.ids is None and choice.patterns is None else plan.ids & met
    plan.names += [record for record in state.names() if record.id in plan.ids or record.path in plan.by_path]
    plan.names = [record for record in plan.names if met is None or record.id in met]
    _take_companions(state, plan)
    folders = {next(folders_above(record.path or ""), "") for record in plan.names}
    asked = plan.by_path if met is None else set()
    notes = (record for record in state.records if not record.id)
    plan.notes = [r for r in notes if r.path in asked or not folders.isdisjoint(folders_above(r.path or ""))]
    return plan


def describe(history: History, plan: Plan) -> list[Row]:
    """A row for each recording that goes or loses a name, with its companions. `patient` is None if not known."""
    state, going = history.state, {record.uid for record in plan.names}
    spared = {record.id for record in state.names() if record.uid not in going}
    listed = {(file.id, file.path): file.name for file in list_files(state) if file.record.uid in going}
    names: dict[str, dict[str | None, str | None]] = {id: {} for id in sorted(plan.ids)}
    along = {record.uid for records in plan.along.values() for record in records}
    own = ((record.id or "", record) for record in plan.names if record.uid not in along or record.id in plan.ids)
    for id, record in (*own, *((id, record) for id, records in plan.along.items() for record in records)):
        names.setdefault(id, {})[record.path] = listed.get((record.id or "", record.path or ""), record.name)

    def row(id: str) -> Row:
        found = {"id": id, "names": [*names[id].values()], "paths": [*names[id]], "bytes_stay": id in spared}
        return found | _whose(history, id)

    return [*parallel_map(row, names)]


def mixed_up(plan: Plan, rows: Collection[Row]) -> list[Row]:
    """The paths whose versions are not known to be one patient's, as on a stick that was used again."""
    versions: dict[str, list[Row]] = {}
    for row in (row for row in rows if row["patient"] != ""):
        for path in plan.by_path.intersection(row["paths"]):
            versions.setdefault(path, []).append(row)
    return [
        {
            "id": None,
            "reason": f"nothing was removed, since the versions of {path} name different patients. Choose by id among "
            + ", ".join(f"{row['id']} ({row['patient'] or 'unreadable'})" for row in found),
        }
        for path, found in versions.items()
        if len({row["patient"] or row["id"] for row in found}) > 1
    ]


def other_versions(state: State, plan: Plan) -> list[str]:
    paths, going = {record.path for record in plan.names}, {record.uid for record in plan.names}
    return [
        f"Another version of this path stays, which may be the same patient's or another's: {file.path}, id {file.id}"
        for file in list_files(state)
        if file.path in paths and file.record.uid not in going
    ]


def _take_companions(state: State, plan: Plan) -> None:
    """In every version, but for those that a name which stays links to."""
    studies, going = state.studies, {record.uid for record in plan.names}
    owners = {companion.path: record.id or "" for record in plan.names for companion in studies.linked(record)}
    staying = [record for record in state.names() if record.companions and record.uid not in going]
    needed = {(companion.id, companion.path): record for record in staying for companion in studies.linked(record)}
    linked = {(companion.id, companion.path) for record in plan.names for companion in studies.linked(record)}
    asked = {(record.id, record.path) for record in plan.names}
    for record in state.names() if owners else ():
        file = record.id, record.path
        if record.path in owners and (file in linked or record.is_companion) and file not in needed:
            plan.along.setdefault(owners[record.path], []).append(record)
            plan.names += [] if record.uid in going else [record]
    for path in sorted({needed[file].path or "" for file in asked & needed.keys()}):
        plan.remarks.append(f"This takes a companion of a file that stays, which may then be unreadable: {path}")


def _chosen(history: History, choice: Choice) -> tuple[set[str], set[str]]:
    """Recordings that never got their commit can be removed too."""
    begun = {attempt.id for attempt in list_pending(history.store.objects)} if choice.ids else set()
    found = [resolve(history.state, text, begun | history.state.absent) for text in choice.ids or ()]
    return {each for each in found if isinstance(each, str)}, {each.path for each in found if isinstance(each, File)}


def _meeting(history: History, choice: Choice, plan: Plan) -> set[str] | None:
    if choice.where is None:
        return None
    met, unreadable = catalog.select_ids(history.store, choice.where)
    plan.remarks += [
        f"A recording is too damaged to tell whether it meets the condition, and stays: {id}" for id in unreadable
    ]
    return set(met)


def _whose(history: History, id: str) -> Row:
    try:
        stored = history.state.recordings.get(id)
        if stored and (generation := Generation.of_head(history.store.objects, Head(id, stored.generation))):
            start = generation.manifest.start
            return {"start": start and start.isoformat(), "patient": " ".join(generation.details.patient.split())}
    except DamageError:
        pass
    return {"start": None, "patient": None}
