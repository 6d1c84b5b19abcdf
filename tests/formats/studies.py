"""Finds and reads studies without a vault. A folder is a dict of each file's name to its bytes."""

from dataclasses import dataclass

import numpy as np
import pytest

from eegvault.formats import registry
from eegvault.formats.description import Description, Timeline, UnreadableStudyError
from eegvault.formats.layout import plan_layout
from eegvault.formats.parts import join, parts, split
from eegvault.formats.study import File, Folder, Study
from tests.formats.expected import CASES


def files_in(folder):
    return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}


def case(name):
    return files_in(CASES / name)


def edited(files, name, *changes):
    """With each (old, new) replaced in one file."""
    content = files[name]
    for old, new in changes:
        assert old in content
        content = content.replace(old, new)
    return files | {name: content}


def patched(files, name, at, new):
    return files | {name: files[name][:at] + new + files[name][at + len(new) :]}


def without(files, *names):
    return {name: content for name, content in files.items() if name not in names}


def as_file(name, content, reads=None):
    """Each read is noted in the list `reads`."""

    def read(start, stop):
        assert 0 <= start <= stop
        if reads is not None:
            reads.append((name, start, stop))
        return content[start:stop]

    return File(name, len(content), read)


def claims(files, reads=None):
    folder = Folder.of(as_file(name, content, reads) for name, content in files.items())
    return [claim for name in files for claim in registry.claims(name, folder)]


def companions(files):
    """Of each data file that is claimed, sorted."""
    united = {}
    for claim in claims(files):
        for name, others in claim.data.items():
            united[name] = sorted({*united.get(name, ()), *others})
    return united


def study(files, name, reads=None):
    others = companions(files).get(name, ())
    return Study(as_file(name, files[name], reads), [as_file(other, files[other]) for other in others])


@dataclass
class Reading:
    description: Description
    timeline: Timeline
    digital: list

    @property
    def physical(self):
        return [
            np.where(digital == s.invalid, np.nan, digital.astype(np.float64) * s.gain + s.offset)
            for s, digital in zip(self.description.signals, self.digital, strict=True)
        ]

    @property
    def labels(self):
        return [signal.label for signal in self.description.signals]

    @property
    def warnings(self):
        return {warning.name: warning.text for warning in self.description.warnings + self.timeline.warnings}

    @property
    def notes(self):
        return [(note.onset, note.duration, note.text) for note in self.timeline.annotations]

    @property
    def segments(self):
        return [(segment.start, segment.duration) for segment in self.timeline.segments]

    @property
    def patient(self):
        return registry.patient_of(self.description.format, self.description.patient, self.timeline.start)


def read(files, name=None):
    """The data file `name`, or else the only one. On the way, checks that its parts give its bytes back."""
    if name is None:
        (name,) = companions(files) or files
    description = registry.describe(study(files, name))
    layout, source = plan_layout(description), files[name]
    pieces, leftovers, covered = {group.name: [] for group in layout.groups}, [], []
    for part in parts(layout):
        data = b"".join(source[start:stop] for start, stop in part.ranges)
        arrays, leftover = split(layout, part, data)
        assert join(layout, part, arrays, leftover).tobytes() == data
        for group, array in arrays.items():
            pieces[group].append(array)
        leftovers.append(leftover)
        covered += part.ranges
    starts, stops = zip(*sorted(covered), strict=True) if covered else ((), ())
    assert [*starts, len(source)] == [0, *stops]
    rows = {
        slot: np.concatenate([array[row] for array in pieces[group.name]] or [np.empty(0, layout.dtype)])
        for group in layout.groups
        for row, slot in enumerate(group.signals)
    }
    return Reading(description, description.read_timeline(leftovers), [rows[s.slot] for s in description.signals])


def refusal(files, name=None):
    """Why the study is stored verbatim."""
    with pytest.raises(UnreadableStudyError) as caught:
        read(files, name)
    return str(caught.value)
