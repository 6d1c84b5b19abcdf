"""The commands that ask the catalog, and the one that rebuilds it."""

from types import SimpleNamespace
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from eegvault.cli import display, options, rows
from eegvault.errors import ArgumentError
from eegvault.formats.description import CUT_OFF
from eegvault.store.commits import short_id
from eegvault.view import words

if TYPE_CHECKING:
    from pyarrow import Table

_SHOWN = ("id", "start", "duration", "size", "stored", "codec", "source", "notes")


def ls(
    vault: options.VaultPath,
    name: options.Names = None,
    where: options.Where = None,
    vault_option: options.VaultOptions = None,
    as_json: options.Json = False,
) -> None:
    """List the recordings.

    Example: eegvault ls /archive/vault --where "duration_s > 3600"
    """
    opened = options.vault(vault, vault_option)
    table = opened.ls(name=name or None, where=where, arrow=True)
    if as_json:
        rows.print_json(table)
        return
    names = table.column_names
    if len(table):
        display.print_long_table(
            _SHOWN,
            lambda: (_listed(SimpleNamespace(**dict(zip(names, row, strict=True)))) for row in rows.values(table)),
        )
    display.say(_totals(table) + (" This vault is LOSSY." if opened.lossy else ""))


def query(
    vault: options.VaultPath,
    sql: Annotated[str, Argument(metavar="SQL", help="One SELECT statement, in DuckDB's dialect.")],
    as_csv: Annotated[bool, Option("--csv", help="Print CSV that is safe to open in a spreadsheet.")] = False,
    vault_option: options.VaultOptions = None,
    as_json: options.Json = False,
) -> None:
    """Ask the catalog in SQL.

    Its tables are recordings, files, channels, annotations, sources and events; "describe files" names the columns.

    Example: eegvault query /archive/vault "select id, label from channels where flat > 0.9"
    """
    if as_csv and as_json:
        raise ArgumentError("choose one of --csv and --json")
    table = options.vault(vault, vault_option).query(sql, arrow=True)
    (rows.print_json if as_json else rows.print_csv if as_csv else rows.print_table)(table)


def report(
    vault: options.VaultPath,
    out: Annotated[str, Argument(metavar="OUT.html", help="The page to write. An earlier report is replaced.")],
    copy: options.Copy = None,
    vault_option: options.VaultOptions = None,
    out_option: options.OutOptions = None,
    copy_option: options.CopyOptions = None,
    as_json: options.Json = False,
) -> None:
    """Write a page on the vault's health, with no names in it.

    Example: eegvault report /archive/vault health.html
    """
    out_options, copy_options = options.parse_options(out_option), options.parse_options(copy_option)
    done = options.vault(vault, vault_option).report(out, copy=copy, out_options=out_options, copy_options=copy_options)
    if as_json:
        display.print_json({"report": done.report})
    else:
        display.say(f"Wrote {done.report}")


def reindex(vault: options.VaultPath, vault_option: options.VaultOptions = None, as_json: options.Json = False) -> None:
    """Rebuild the catalog from the rest of the vault, without decoding samples.

    Example: eegvault reindex /archive/vault
    """
    health = options.vault(vault, vault_option).reindex()
    if as_json:
        display.print_json(
            {"recordings": health.recordings, "damaged": health.damaged}
            | ({"notes": health.notes} if health.notes else {})
        )
    else:
        damage = f", {health.damaged:,} of them DAMAGED; run `eegvault verify`" if health.damaged else ""
        display.say(f"Indexed {words.counted(health.recordings, 'recording')}{damage}.")
        for note in health.notes:
            display.say(note)
    raise Exit(1 if health.damaged else 0)


def _listed(row: SimpleNamespace) -> tuple[object, ...]:
    notes = {
        "DAMAGED": row.damaged,
        "LOSSY": row.lossy,
        "CUT OFF": any(name in CUT_OFF for name in row.warnings or ()),
        "not a recording": row.format == "other",
    }
    return (
        short_id(row.id),
        row.start and row.start.isoformat(" ", "seconds"),
        None if row.duration_s is None else words.duration(row.duration_s),
        *(None if size is None else words.size(size) for size in (row.source_bytes, row.stored_bytes)),
        row.codec,
        row.source,
        ", ".join(note for note, applies in notes.items() if applies),
    )


def _totals(found: "Table") -> str:
    source, stored = (sum(filter(None, found[name].to_pylist())) for name in ("source_bytes", "stored_bytes"))
    sizes = f", {words.size(source)} stored in {words.size(stored)}" if len(found) else ""
    return f"{words.counted(len(found), 'recording')}{sizes}."
