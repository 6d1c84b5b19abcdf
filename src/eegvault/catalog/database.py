"""An in-memory DuckDB that sees the vault as it is now, and can reach nothing else."""

import logging
import re
from collections.abc import Callable, Collection, Iterable
from importlib.resources import files
from typing import Any, TypeVar

import duckdb

from eegvault.catalog.extending import Extension
from eegvault.catalog.files import File, in_table
from eegvault.catalog.filesystem import PROTOCOL, CatalogFiles
from eegvault.catalog.parquet import empty_file, valid_text
from eegvault.catalog.snapshot import Snapshot, newest_number
from eegvault.catalog.tables import BY_RECORDING, VIEWS
from eegvault.errors import DamageError, StoreError
from eegvault.store.history.facts import CLOCKS_DIFFER
from eegvault.store.history.log import History, is_all_logged
from eegvault.store.history.steps import Tip
from eegvault.store.identity import Store
from eegvault.store.parallel import both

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
_PREAMBLE = f"""
    create schema stored;
    set variable joined = true;
    create macro stored.logged(value) as if(getvariable('joined'), value, error('this needs the join'));
    create macro stored.past(time) as if(time < now() + interval {CLOCKS_DIFFER.seconds} second, time, null)
"""

logger = logging.getLogger("eegvault.catalog")


def with_connection(store: Store, ask: Callable[[Connection], T], views: Collection[str] = VIEWS) -> T:
    """Call `ask`, which needs no other tables than `views`. It is called again if a merge or damage gets in its way."""
    objects = store.objects
    for _ in range(_TRIES):
        tip, number = both(lambda: Tip.read(store), lambda: newest_number(objects))
        try:
            return _answer(store, tip, Snapshot.in_vault(store, number), ask, views)
        except DamageError as error:
            if newest_number(objects) == number:
                logger.warning("The catalog is passed over, which is slow, so run `eegvault reindex`: %s", error)
                return _answer(store, tip, Snapshot(), ask, views)
    raise StoreError("other jobs kept changing the catalog; run the command again")


def _answer(store: Store, tip: Tip, snapshot: Snapshot, ask: Callable[[Connection], T], views: Collection[str]) -> T:
    tables = {table for view in views for table in VIEWS[view]}
    filesystem = CatalogFiles(store.objects, snapshot.files)
    old, new, outdated = [file for file in snapshot.files if file.table in tables], list[File](), set[str]()
    is_current, _ = both(
        lambda: snapshot.step_uid == tip.step.uid and is_all_logged(store, tip), lambda: filesystem.fetch_small(old)
    )
    if not is_current:
        old, new, outdated, snapshot = _caught_up(store, tip, snapshot, filesystem, tables)
    with duckdb.connect(config=_CONFIG) as connection:
        connection.register_filesystem(filesystem)
        connection.execute(_LOCK)
        try:
            statements = [_PREAMBLE, f"set variable root = {_literal(str(store.location))}"]
            statements.append(f"set variable log_is_damaged = {snapshot.gap is not None}")
            statements.append(f"create table stored.outdated as select unnest({_list(outdated)}::text[]) as id")
            for table in tables:
                unless = " anti join stored.outdated using (id)" if outdated and table in BY_RECORDING else ""
                scans = [
                    _scan(found) + tail for some, tail in ((old, unless), (new, "")) if (found := in_table(some, table))
                ]
                scans = scans or [_scan([filesystem.keep(table, empty_file(table))])]
                statements.append(f"create view stored.{table} as {' union all '.join(scans)}")
            connection.execute(";\n".join([*statements, *_definitions(views)]))
            answer = ask(connection)
        except Exception:
            if filesystem.failures:
                raise filesystem.failures[0] from None
            raise
    _warn(snapshot)
    return answer


def _caught_up(
    store: Store, tip: Tip, snapshot: Snapshot, filesystem: CatalogFiles, tables: set[str]
) -> tuple[list[File], list[File], set[str], Snapshot]:
    """The files that still count, those that add what jobs have not indexed yet, and the ids that are outdated."""
    while True:
        history = History(store, thorough=snapshot.step > tip.step.number)  # then steps are lost
        extension = Extension(history, snapshot, filesystem.keep, tables)
        extended = extension.snapshot(0, ())
        if set(extended.unread) <= set(snapshot.unread) or Tip.read(store).step.number == history.number:
            break  # else a recording may have been unreadable only because it was removed or replaced meanwhile
    if extension.described > _SLOW_BACKLOG:
        logger.warning(
            "The catalog lacks %d recordings, which is slow; `eegvault reindex` adds them.", extension.described
        )
    return extension.inherited, extension.added, extension.outdated, extended


def _definitions(views: Collection[str]) -> list[str]:
    text = files(__package__).joinpath("views.sql").read_text(encoding="utf-8")
    return [found[0] for found in re.finditer(r"^create view (\w+) [^;]+", text, re.MULTILINE) if found[1] in views]


def _scan(some: list[File]) -> str:
    """The largest comes first, since DuckDB plans by it."""
    urls = (f"{PROTOCOL}://{file.key}" for file in sorted(some, key=lambda file: -file.size))
    return f"from read_parquet({_list(urls)}, hive_partitioning = false)"


def _list(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(_literal, texts))}]"


def _literal(text: str) -> str:
    """Views take no parameters."""
    return "'" + valid_text(text).replace("'", "''") + "'"


def _warn(snapshot: Snapshot) -> None:
    if snapshot.unread:
        logger.warning(
            "%d damaged recording(s), such as %s, have little but an id in the catalog; run `eegvault verify`.",
            len(snapshot.unread),
            snapshot.unread[0],
        )
    if snapshot.gap:
        logger.warning(
            "The history is damaged at %s, so the tables may lack rows; run `eegvault verify`.", snapshot.gap
        )
