"""Whether `restore` would give a file back as what it is called now."""

from eegvault.pipeline.sources.filters import EXCLUDED, NOT_INCLUDED
from eegvault.pipeline.sources.source import Source
from eegvault.store.history.files import list_files
from eegvault.store.history.state import State


class Names:
    """`vault` is the word for this vault in a reason."""

    def __init__(self, state: State, vault: str) -> None:
        self._state, self._vault = state, vault
        current = (file for file in list_files(state) if file.current)
        self._known = {(file.id, text) for file in current for text in (file.path, file.name, file.record.name)}

    def objection(self, source: Source, id: str) -> str | None:
        note = self._state.latest.get(source.path)
        if note and note.reason in (EXCLUDED, NOT_INCLUDED):
            return f"it was left out of the {self._vault}: {note.reason}"
        if id not in self._state.recordings:
            return f"its recording was removed from the {self._vault}"
        if self._known.isdisjoint({(id, source.path), (id, source.name)}):
            mend = "archive it" if self._vault == "vault" else "replicate"
            return f"the {self._vault} has these bytes only under another name or as an earlier version; {mend} first"
        return None
