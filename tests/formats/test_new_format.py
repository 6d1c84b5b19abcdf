"""A new format is one class, and one entry in the registry."""

from eegvault.formats import registry
from eegvault.formats.assembly import Contents, assemble, signal
from eegvault.formats.clock import Clock
from eegvault.formats.description import Records
from eegvault.formats.encodings import INT16_BIG
from eegvault.formats.headers import companions_ending, siblings
from eegvault.formats.interface import Format
from eegvault.formats.study import Claim
from eegvault.formats.warnings import Warnings


class Toy(Format):
    """One signal in a .raw file, whose label is the text of a .toy file."""

    names, anchors = ("Toy",), (".toy",)

    def recognises(self, study):
        return bool(companions_ending(study, ".toy"))

    def claim(self, anchor, folder):
        return Claim(dict.fromkeys(siblings(folder, anchor, ".raw"), (anchor,)))

    def describe(self, study):
        label = study.folder.file(study.companions[0]).whole().decode()
        records = Records(0, study.size // 2, 0.01, (1,), INT16_BIG)
        contents = Contents(records, [signal(0, 100.0, label, "uV", 0.5)], Clock(100), None)
        return assemble("Toy", 1, study.size, contents, Warnings())


def test_the_jobs_the_catalog_and_the_readers_take_it(main, monkeypatch):
    monkeypatch.setattr(registry, "FORMATS", (*registry.FORMATS, Toy()))
    main.take(files := {"a.raw": b"\0\2\0\4" * 50, "a.toy": b"Cz"})
    main.take({"a.toy": b"T3"})
    assert main.query("select format, electrode from recordings join channels using (id)").values.tolist() == [
        ["Toy", "T7"]
    ]
    assert main.open("a.raw").signals[0].physical(0, 2).tolist() == [1, 2]
    assert main.files("a.raw") == files | {"a.toy": b"T3"}
