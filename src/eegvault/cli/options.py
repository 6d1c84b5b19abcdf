"""Arguments and options that several commands share. Commands import `Vault` late, so `--help` is quick."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from eegvault.errors import ArgumentError

if TYPE_CHECKING:
    from eegvault.pipeline.execution.runner import Runner
    from eegvault.vault import Vault

_ALWAYS_TEXT = {"key", "secret", "token", "password", "username", "profile"}


def _fsspec_option(*names: str, of: str) -> Any:
    return Option(*names, metavar="KEY=VALUE", help=f"An fsspec option for {of}, such as endpoint_url=URL.")


VaultPath = Annotated[str, Argument(metavar="VAULT", help="The vault's path or URL.")]
Id = Annotated[str, Argument(metavar="ID", help="A recording's id, its first few digits, or a file's whole name.")]
Ids = Annotated[list[str] | None, Argument(metavar="[ID]...", help="Ids or whole names; all if none is given.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
DryRun = Annotated[bool, Option("--dry-run", help="Tell what would be done, and change nothing.")]
Where = Annotated[str | None, Option(metavar="SQL", help="Only the recordings that meet this condition.")]
Names = Annotated[
    list[str] | None, Option("--name", metavar="PATTERN", help="Only the files that fit, as in 'Jane Roe/'.")
]
Tags = Annotated[list[str] | None, Option(metavar="KEY=VALUE", help="Tag the samples' objects, for a lifecycle rule.")]
Copy = Annotated[str | None, Option("--copy", metavar="COPY", help="Take this second vault into account too.")]
Channels = Annotated[list[str] | None, Option(metavar="A,B", help="Only these channels, in this order.")]
Workers = Annotated[int | None, Option(metavar="N", help="Local worker processes; one a core by default.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
IncludeRemoved = Annotated[bool, Option("--include-removed", help="Bring back recordings that were removed.")]
VaultOptions = Annotated[list[str] | None, _fsspec_option("--vault-option", of="the vault")]
SourceOptions = Annotated[list[str] | None, _fsspec_option("--source-option", of="the sources")]
CopyOptions = Annotated[list[str] | None, _fsspec_option("--copy-option", of="the copy")]
OutOptions = Annotated[list[str] | None, _fsspec_option("--out-option", "--source-option", of="OUT")]


def vault(place: str, pairs: Sequence[str] | None) -> "Vault":
    from eegvault.vault import Vault

    return Vault(place, parse_options(pairs))


def runner(workers: int | None, scheduler: str | None) -> "Runner":
    from eegvault.cli.progress import terminal_progress
    from eegvault.pipeline.execution.runner import Runner

    return Runner(workers=workers, scheduler=scheduler, processes=True, progress=terminal_progress())


def parse_options(pairs: Sequence[str] | None) -> dict[str, Any]:
    """Values are JSON where they parse as such, and a dotted key nests: `client_kwargs.region_name=eu-west-1`."""
    options: dict[str, Any] = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        *outer, name = (step.strip() for step in key.split("."))
        level: Any = options
        for step in outer:
            level = level.setdefault(step, {}) if isinstance(level, dict) else None
        if not (equals and name and isinstance(level, dict)):
            raise ArgumentError("write each storage option as KEY=VALUE")  # the text itself may be a secret
        level[name] = value if name in _ALWAYS_TEXT or name.startswith("aws_") else _value(value.strip())
    return options


def _value(text: str) -> Any:
    try:
        return json.loads(text.lower() if text.lower() in ("true", "false") else text)
    except ValueError:
        return text
