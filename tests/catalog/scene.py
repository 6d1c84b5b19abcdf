"""A vault with its sources, as the catalog's tests need it."""

from eegvault import catalog
from eegvault.store.history.log import History
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location
from tests.vaults import id_of, recording, write_files

A, B, C = (id_of(recording(seed)) for seed in (1, 2, 3))
TABLES = ("recordings", "channels", "annotations", "sources", "files", "events")


class Scene:
    def __init__(self, cli, folder):
        self.cli, self.sources, self.vault = cli, folder / "sources", folder / "vault"

    @property
    def store(self):
        return Store.open(Location.of(self.vault))

    @property
    def history(self):
        return History(self.store)

    def archive(self, files, *flags, status=0):
        ran = self.cli("archive", write_files(self.sources, files), self.vault, *flags)
        assert ran.status == status, ran

    def run(self, command, *arguments, status=0):
        ran = self.cli(command, self.vault, *arguments)
        assert ran.status == status, ran
        return ran

    def rows(self, sql):
        return catalog.query_arrow(self.store, sql).to_pylist()

    def values(self, sql):
        return catalog.query_arrow(self.store, sql).column(0).to_pylist()

    def everything(self):
        """Every row of every table, in one query."""
        selects = (f"select '{table}' || t::text from {table} t" for table in TABLES)
        return sorted(self.values(" union all ".join(selects)))

    def files(self, table="*"):
        return sorted(path for path in self.vault.glob(f"catalog/{table}/**/*") if path.is_file())
