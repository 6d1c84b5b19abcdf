"""An in-memory DuckDB that sees the catalog and its backlog, and can reach nothing else."""

import logging
from collections.abc import Callable, Iterable
from importlib.resources import files
from typing import Any, TypeVar

import duckdb

from eegvault.catalog.backlog import Backlog, gather
from eegvault.catalog.files import File, in_table
from eegvault.catalog.filesystem import PROTOCOL, CatalogFiles
from eegvault.catalog.parquet import empty_file, valid_text
from eegvault.catalog.snapshot import Snapshot, has_changed, list_catalog, load
from eegvault.catalog.tables import OWNERS
from eegvault.errors import DamageError, StoreError
from eegvault.store.attempts import list_pending
from eegvault.store.identity import Store
from eegvault.store.log import COMMITTING

T = TypeVar("T")
Connection = duckdb.DuckDBPyConnection

_TRIES = 20
_SLOW_BACKLOG = 5000
_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_persistent_secrets": False,
    "python_enable_replacements": False,
    "temp_directory": "",  # spilling would leave names on the local disk
}
_LOCK = f"""
    set TimeZone = 'UTC';
    set enable_progress_bar = false;
    set parquet_metadata_cache = true;
    set allowed_directories = ['{PROTOCOL}://'];
    set enable_external_access = false;
    set disabled_filesystems = 'LocalFileSystem';
    set lock_configuration = true;
"""

logger = logging.getLogger("eegvault.catalog")


def with_connection(store: Store, ask: Callable[[Connection], T]) -> T:
    """Call `ask` on the vault as it is now. It is called again if a merge or damage gets in its way."""
    for _ in range(_TRIES):
        entries = list_catalog(store.objects)
        try:
            return _with_connection(store, load(store.objects, entries), ask)
        except DamageError as error:
            if not has_changed(store.objects, entries):
                logger.warning("The catalog is passed over, which is slow, so run `eegvault reindex`: %s", error)
                return _with_connection(store, Snapshot.blank(entries), ask)
    raise StoreError("other jobs kept changing the catalog; run the command again")


def _with_connection(store: Store, snapshot: Snapshot, ask: Callable[[Connection], T]) -> T:
    filesystem = CatalogFiles(store.objects, snapshot)
    # Before the log is listed: a marker goes only after its commit is logged.
    pending = {attempt.id for attempt in list_pending(store.objects)}
    backlog = gather(store, snapshot, filesystem.keep, pending)
    with duckdb.connect(config=_CONFIG) as connection:
        connection.register_filesystem(filesystem)
        connection.execute(_LOCK)
        try:
            _define_tables(connection, store, filesystem, snapshot, backlog)
            answer = ask(connection)
        except Exception:
            if filesystem.failures:
                raise filesystem.failures[0] from None
            raise
    _warn(backlog)
    return answer


def _define_tables(
    connection: Connection, store: Store, filesystem: CatalogFiles, snapshot: Snapshot, backlog: Backlog
) -> None:
    statements = [
        f"set variable root = {_literal(str(store.location))}",
        f"set variable uuid = {_literal(store.uuid)}",
        f"set variable committing = {_list(COMMITTING)}",
        f"set variable log_is_damaged = {bool(backlog.unread_batches)}",
        "create schema stored",
    ]
    for owner, values in backlog.replaced.items():
        statements.append(f"create table stored.replaced_{owner} as select unnest({_list(values)}::text[]) as value")
    for table, owner in OWNERS.items():
        old, new = in_table(snapshot.files, table), in_table(backlog.files, table)
        unless = f" anti join stored.replaced_{owner} on {owner} = value" if backlog.replaced[owner] else ""
        scans = [_scan(old) + unless] if old else []
        if new or not old:
            scans.append(_scan(new or [filesystem.keep(table, empty_file(table))]))
        statements.append(f"create view stored.{table} as {' union all '.join(scans)}")
    statements.append(files(__package__).joinpath("views.sql").read_text(encoding="utf-8"))
    connection.execute(";\n".join(statements))


def _scan(some: list[File]) -> str:
    """The largest comes first, since DuckDB plans by it."""
    urls = (f"{PROTOCOL}://{file.key}" for file in sorted(some, key=lambda file: -file.size))
    return f"from read_parquet({_list(urls)}, hive_partitioning = false)"


def _list(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(_literal, texts))}]"


def _literal(text: str) -> str:
    """Views take no parameters."""
    return "'" + valid_text(text).replace("'", "''") + "'"


def _warn(backlog: Backlog) -> None:
    if (behind := len(backlog.replaced["id"])) > _SLOW_BACKLOG:
        logger.warning("The catalog lacks %d recordings, which is slow; `eegvault reindex` adds them.", behind)
    if backlog.unread_ids:
        logger.warning(
            "%d damaged recording(s), such as %s, have little but an id in the catalog; run `eegvault verify`.",
            len(backlog.unread_ids),
            min(backlog.unread_ids),
        )
    if backlog.unread_batches:
        logger.warning(
            "The log is damaged at %s, so `sources` and `events` lack rows; run `eegvault verify`.",
            min(backlog.unread_batches),
        )
