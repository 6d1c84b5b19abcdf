"""Writes python.md from the docstrings: python docs/make_reference.py"""

import inspect
import re
from functools import cached_property
from pathlib import Path

import eegvault

PAGE = Path(__file__).with_name("python.md")
INTRODUCTION = """# The Python interface

All that `import eegvault` offers. [Reading](reading.md) and [the guide](guide.md#from-python) show it in use, and each
codec has [its own page](codecs.md). `make_reference.py` makes this page from the docstrings, and `help()` adds an
example to each entry.
"""


def topics():
    classes = {name: getattr(eegvault, name) for name in eegvault.__all__}
    families = {"Results": eegvault.Result, "Errors": eegvault.VaultError}
    members = {title: [name for name in classes if issubclass(classes[name], base)] for title, base in families.items()}
    first = ["Recording", "Signal", "JoinedRecording", "Windows"]
    rest = sorted(classes.keys() - {"Vault", *first, *members["Results"], *members["Errors"]})
    for title, base in families.items():
        members[title].sort(key=lambda name, base=base: classes[name] is not base)
    return {"The vault": ["Vault"], "Recordings": first + rest} | members


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    return str(inspect.Signature(bare))


def table(title, body):
    """A section of a docstring. An entry is a line, and the indented lines below it."""
    entries = [(head, " ".join(text.split())) for head, text in re.findall(r"^(\S.*)\n?((?: .*\n?)*)", body, re.M)]
    if title in ("Returns", "Raises"):
        return "\n\n".join(f"{title} `{head}`. {text}".strip() for head, text in entries)
    rows = [(*head.partition(" : ")[::2], text) for head, text in entries]
    lines = [f"| `{name}` | {kind} | {text} |" for name, kind, text in rows]
    return "\n".join([f"| {title} | Type | Meaning |", "|---|---|---|", *lines])


def described(thing):
    summary, *sections = re.split(r"\n\n(\w+)\n-{3,}\n", inspect.getdoc(thing).replace("``", "`"))
    pairs = zip(sections[::2], sections[1::2], strict=True)
    return [summary, *(table(title, body) for title, body in pairs if title != "Examples")]


def entry(name):
    kind = getattr(eegvault, name)
    yield f"### `{name}`"
    if kind is eegvault.Vault:
        yield f"`Vault{signature(kind)}`"
    yield from described(kind)
    for key, member in inspect.getmembers(kind):
        owner = next((base for base in kind.__mro__ if key in vars(base)), object)
        is_told_elsewhere = owner is not kind and owner.__name__ in eegvault.__all__
        if key[0] == "_" or is_told_elsewhere or not owner.__module__.startswith("eegvault"):
            continue
        if inspect.isfunction(member):
            yield from [f"#### `{name}.{key}`", f"`{key}{signature(member)}`", *described(member)]
        elif isinstance(member, property | cached_property) and f"\n{key} : " not in inspect.getdoc(kind):
            yield from [f"#### `{name}.{key}`", *described(member)]


def page():
    parts = [INTRODUCTION.strip()]
    for title, names in topics().items():
        parts += [f"## {title}", *(part for name in names for part in entry(name))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
