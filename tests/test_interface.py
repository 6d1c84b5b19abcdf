"""Programs are written against these names, signatures, flags, JSON keys and columns.

`golden/interface.json` may gain entries, on purpose. None may ever go or change.
"""

import dataclasses
import inspect
import json
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

import typer
import xarray as xr

import eegvault
from eegvault.cli.main import app
from tests.vaults import flip_bit, id_of, recording, shard_of, write_files

PINNED = Path(__file__).parent / "golden/interface.json"
MODULES = [
    "",
    *(f".codecs.{name}" for name in ("mclp", "predictive", "spiht", "rls_tree", "wavelet_packet", "threshold")),
]
TABLES = ("recordings", "channels", "annotations", "sources", "events")


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


def members(thing):
    """The public attributes that eegvault itself gives a class or an object."""
    kinds = [
        k for k in (thing if inspect.isclass(thing) else type(thing)).__mro__ if k.__module__.startswith("eegvault")
    ]
    found = {name: value for owner in (*reversed(kinds), thing) for name, value in vars(owner).items()}
    if inspect.isclass(thing) and inspect.isfunction(thing.__init__):
        found["()"] = thing.__init__
    return {name: signature(v) if inspect.isfunction(v) else None for name, v in found.items() if name[0] != "_"}


def python_names(vault, id):
    names = {}
    for module in (import_module(f"eegvault{name}") for name in MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            names[f"{module.__name__}.{name}"] = members(thing) if inspect.isclass(thing) else signature(thing)
    opened = vault.open(id)
    names |= {"recording": members(opened), "signal": members(opened.signals[0])}
    for name in ("annotations", "segments", "warnings"):
        names[f"recording.{name}"] = [field.name for field in dataclasses.fields(getattr(opened, name)[0])]
    dataset = xr.open_dataset(opened.url, engine="eegvault")
    return names | {"dataset": [sorted(dataset.data_vars), sorted(dataset.coords), sorted(dataset.attrs)]}


def flags():
    program = typer.main.get_command(app)
    return {
        name: [" ".join(p.opts) if p.param_type_name == "option" else p.metavar for p in command.params]
        for name, command in {"": program, **program.commands}.items()
    }


def keys(document, path=""):
    if isinstance(document, dict):
        return {found for key, value in document.items() for found in {f"{path}.{key}", *keys(value, f"{path}.{key}")}}
    return {found for item in document for found in keys(item, f"{path}[]")} if isinstance(document, list) else set()


def json_keys(cli, first, second):
    found = {}

    def run(*arguments):
        found[arguments[0]] = sorted({*found.get(arguments[0], ()), *keys(cli(*arguments, "--json").json)})

    run("init", "copy")
    for _ in range(2):
        run("archive", "in", "new")
    run("replicate", "vault", "copy")
    run("ls", "vault")
    run("ls", "absent")
    run("show", "vault", first)
    run("export", "vault", first, "clip.edf", "--end", 1)
    run("report", "vault", "report.html")
    run("compare", "in/b.edf", "--codec", "mclp")
    run("run", "jobs.toml")
    run("run", "jobs.toml", "--check")
    run("verify", "vault", "--source", "in")
    flip_bit(shard_of(Path("vault"), first))
    run("restore", "vault", "out")
    run("verify", "vault")
    run("verify", "vault", "--repair-from", "copy")
    run("gc", "vault")
    run("gc", "vault", "--grace", "0")
    run("remove", "vault", second, "--reason", "test", "--yes")
    run("replicate", "vault", "copy")
    run("replicate", "vault", "copy", "--apply-removals")
    run("reindex", "vault")
    return found


def test_the_public_interface_is_as_released(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"a.edf": recording(1)[:-3], "b.edf": recording(2), "bad.edf": b"", "notes.txt": b"notes"}
    write_files(tmp_path, {"jobs.toml": b'vault = "vault"\n[jobs.verify]\n'})
    cli("archive", write_files(tmp_path / "in", files), "vault")
    vault, first, second = eegvault.Vault("vault"), id_of(files["a.edf"]), id_of(files["b.edf"])
    interface = {
        "python": python_names(vault, first),
        "entry points": sorted(f"{point.group}: {point.name}" for point in distribution("eegvault").entry_points),
        "flags": flags(),
        "columns": {table: vault.query(f"describe {table}").iloc[:, :2].values.tolist() for table in TABLES},
        "json": json_keys(cli, first, second),
    }
    (tmp_path / "interface.json").write_text(json.dumps(interface, indent=1, sort_keys=True) + "\n")
    assert interface == json.loads(PINNED.read_text()), f"today's is in {tmp_path / 'interface.json'}"
