"""Archive, copy, prove, restore and read."""

from dataclasses import dataclass
from pathlib import Path

from eegvault.demo.share import share
from eegvault.errors import ArgumentError
from eegvault.pipeline.execution.runner import Runner
from eegvault.pipeline.results import Result
from eegvault.store.storage.location import Location
from eegvault.store.storage.retry import cause_of
from eegvault.vault import Vault

_NOTICE = "SYNTHETIC.txt"


@dataclass(frozen=True)
class Demo:
    sources: str
    vault: str
    results: dict[str, Result]
    identical: bool
    reading: str


def demo(place: str, runner: Runner) -> Demo:
    folder = Location.of(place)
    sources, vault, copy, restored = (folder / name for name in ("sources", "vault", "copy", "restored"))
    files = _make_sources(folder, sources)
    opened = Vault(vault.url)
    results: dict[str, Result] = {
        "archive": opened.archive(sources.url, client=runner),
        "verify": opened.verify(client=runner),
        "replicate": opened.replicate(copy.url, client=runner),
        "safe": opened.verify(source=sources.url, copy=copy.url, client=runner),
        "restore": opened.restore(restored.url, client=runner),
    }
    copies = {name: Path(restored.url, name) for name in files}
    identical = all(path.exists() and path.read_bytes() == files[name] for name, path in copies.items())
    reading = _read(opened.open("monitoring.edf").url) if results["archive"].succeeded else "nothing"
    return Demo(str(sources), str(vault), results, identical, reading)


def _make_sources(folder: Location, sources: Location) -> dict[str, bytes]:
    files = share()
    top = Path(folder.url)
    try:
        if not folder.is_local or (top.exists() and any(top.iterdir()) and not (top / _NOTICE).exists()):
            raise ArgumentError(f"the demo needs a local folder of its own, which {folder} is not")
        Path(sources.url).mkdir(parents=True, exist_ok=True)
        (top / _NOTICE).write_text("The recordings here are synthetic. `eegvault demo` made them.\n")
        for name, data in files.items():
            if not (path := Path(sources.url, name)).exists():
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(data)
    except OSError as error:
        raise ArgumentError(f"cannot write to {folder}: {cause_of(error)}") from error
    return files


def _read(url: str) -> str:
    import xarray as xr

    window = xr.open_dataset(url, engine="eegvault")["signal"].sel(channel="Cz", time=slice(60, 70))
    return f"Cz from 60 s to 70 s has {window.size:,} samples, from {window.min():.0f} to {window.max():.0f} uV."
