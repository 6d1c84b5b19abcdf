"""`help()` is a manual: all that is public has a docstring that names its parameters, and examples that run."""

import doctest
import inspect
import re
from importlib import import_module

import numpy as np
import pytest

import eegvault
from eegvault.reading.filesystem import VaultFileSystem
from eegvault.reading.xarray_backend import VaultBackend
from tests.test_interface import MODULES
from tests.vaults import id_of, recording, write_files

SOURCE = recording(seconds=60)


def public():
    """By name. A method that is overridden without a word shares the docstring of the one that it overrides."""
    found = {"eegvault": eegvault, "VaultBackend": VaultBackend, "VaultFileSystem": VaultFileSystem}
    for module in (import_module(f"eegvault{name}") for name in MODULES):
        for name in module.__all__:
            found[f"{module.__name__}.{name}"] = thing = getattr(module, name)
            for owner in (kind for kind in getattr(thing, "__mro__", ()) if kind.__module__.startswith("eegvault")):
                for key, method in vars(owner).items():
                    is_inherited = not method.__doc__ and any(hasattr(base, key) for base in owner.__bases__)
                    if inspect.isfunction(method) and key[0] != "_" and not is_inherited:
                        found[f"{owner.__module__}.{method.__qualname__}"] = method
    return found


PUBLIC = public()


@pytest.mark.parametrize("name", PUBLIC)
def test_each_parameter_is_described(name):
    thing = PUBLIC[name]
    assert "Examples\n--------\n" in inspect.getdoc(thing)
    is_made_by_users = inspect.isclass(thing) and (thing is eegvault.Vault or ".codecs." in name)
    if inspect.isfunction(thing) or is_made_by_users:
        section = inspect.getdoc(thing).partition("Parameters\n----------\n")[2].partition("\n\n")[0]
        described = {word for line in re.findall(r"^[^ ][^:\n]*", section, re.M) for word in re.findall(r"\w+", line)}
        assert described == inspect.signature(thing).parameters.keys() - {"self"}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name, cli, tmp_path, monkeypatch):
    thing = PUBLIC[name]
    monkeypatch.chdir(tmp_path)
    names = vars(inspect.getmodule(thing)) | {"eegvault": eegvault, "np": np}
    if ".codecs." in name:
        names["samples"] = np.random.default_rng(0).integers(-9, 10, (4, 4097)).cumsum(axis=1).astype("int16")
    else:
        write_files(tmp_path / "eeg", {"ward3/routine.edf": SOURCE})
        vault = eegvault.Vault("vault")
        vault.archive("eeg")
        names |= {"vault": vault, "id": id_of(SOURCE), "recording": vault.open(id_of(SOURCE))}
    told = []
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), names, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(examples, out=told.append)
    assert attempted
    assert not failed, "".join(told)


def test_the_package_lists_what_it_exports():
    assert {"Vault", "Recording", "ArchiveResult"} <= set(dir(eegvault))
