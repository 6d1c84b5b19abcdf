"""Programs are written against these names, signatures, flags, JSON keys and columns.

`golden/interface.json` is release 1's, and all of it must keep working. `golden/interface-2.json` is today's, so
that nothing becomes public by accident.
"""

import dataclasses
import inspect
import json
import re
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

import pytest
import typer
import xarray as xr

import eegvault
from eegvault.cli.main import app
from tests.vaults import flip_bit, id_of, recording, shard_of, write_files

RELEASED = Path(__file__).parent / "golden/interface.json"
PINNED = Path(__file__).parent / "golden/interface-2.json"
MODULES = [
    "",
    *(f".codecs.{name}" for name in ("mclp", "predictive", "spiht", "rls_tree", "wavelet_packet", "threshold")),
]
TABLES = ("recordings", "channels", "annotations", "sources", "events", "files")


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


def is_only_returned(kind):
    return dataclasses.is_dataclass(kind) or kind.__name__ in ("JoinedRecording", "Recording", "Signal", "Windows")


def members(thing):
    """The public attributes that eegvault itself gives a class or an object."""
    kinds = [
        k for k in (thing if inspect.isclass(thing) else type(thing)).__mro__ if k.__module__.startswith("eegvault")
    ]
    found = {name: value for owner in (*reversed(kinds), thing) for name, value in vars(owner).items()}
    if inspect.isclass(thing) and inspect.isfunction(thing.__init__) and not is_only_returned(thing):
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
    run("status", "vault", "--copy", "copy")
    run("repack", "vault", "--codec", "mclp:level=fast")
    run("gc", "vault")
    run("gc", "vault", "--grace", "0")
    run("remove", "vault", second, "--reason", "test", "--yes")
    run("replicate", "vault", "copy")
    run("replicate", "vault", "copy", "--apply-removals")
    run("reindex", "vault")
    return found


def breaks(old, new, path=()):
    """Where a program that was written against `old` would fail."""
    if isinstance(old, dict):
        for key in old:
            yield from breaks(old[key], new[key], (*path, key)) if key in new else [(*path, key)]
    elif not still_works(old, new, path):
        yield path


def still_works(old, new, path):
    if isinstance(old, str):
        before, after = (inspect.signature(eval(f"lambda {text[1:-1]}: 0")).parameters for text in (old, new))
        placed = [[name for name, p in each.items() if p.kind < p.KEYWORD_ONLY] for each in (before, after)]
        return (
            all(after.get(name) == p or is_now_optional(p, after.get(name)) for name, p in before.items())
            and placed[1][: len(placed[0])] == placed[0]
            and all(p.default is not p.empty for name, p in after.items() if name not in before)
        )
    if old is None or path[0] == "columns" or path[-1].startswith("recording."):
        return old == (new and new[: len(old)])
    if path[-1] == "dataset":
        return all(set(before) <= set(after) for before, after in zip(old, new, strict=True))
    if path[0] == "flags":
        old, new = ([re.sub(r"[][]", "", flag) for flag in each] for each in (old, new))
        if [flag for flag in old if flag[0] != "-"] != [flag for flag in new if flag[0] != "-"]:
            return False
    return set(old) <= set(new)


def is_now_optional(before, after):
    return after is not None and before.default is before.empty and before.kind == after.kind


@pytest.mark.parametrize(
    ("old", "new", "is_break"),
    [
        ("(self, a, *, b=1)", "(self, a, c=2, *, d=3, b=1)", False),
        ("(self, a, *, b=1)", "(self, a, *, b=2)", True),
        ("(self, a, b=1)", "(self, a, c=2, b=1)", True),
        ("(self, a)", "(self, a, *, b)", True),
        (["a", "b"], ["a", "c"], True),
        ({"a": None}, {}, True),
    ],
)
def test_a_break_is_told_from_an_addition(old, new, is_break):
    assert bool([*breaks(old, new, ("python",))]) == is_break


def test_the_public_interface_is_as_released(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"a.edf": recording(1)[:-3], "b.edf": recording(2), "bad.edf": b"0", "empty": b"", "notes.txt": b"notes"}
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
    assert [*breaks(json.loads(RELEASED.read_text()), interface)] == []
    assert interface == json.loads(PINNED.read_text()), f"today's is in {tmp_path / 'interface.json'}"
