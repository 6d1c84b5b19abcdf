"""A Micromed file in common terms."""

from eegvault.formats.assembly import Contents, assemble
from eegvault.formats.clock import Clock
from eegvault.formats.counting import count_frames
from eegvault.formats.description import Description, Records, shifted
from eegvault.formats.interface import Format
from eegvault.formats.micromed.header import SIGNATURE, read_header
from eegvault.formats.micromed.signals import read_signals
from eegvault.formats.micromed.timeline import read_annotations, set_clock
from eegvault.formats.names import ending
from eegvault.formats.study import Study
from eegvault.formats.warnings import Warnings

PARSER_VERSION = 1


class Micromed(Format):
    names = ("Micromed",)

    def recognises(self, study: Study) -> bool:
        return study.read(0, len(SIGNATURE)) == SIGNATURE

    def describe(self, study: Study) -> Description:
        warnings = Warnings()
        header = read_header(study, warnings)
        if ending(study.name) == ".vwr":
            warnings.unconfirmed("a .VWR file, read as a .TRC file")
        count = count_frames(study.size - header.data_offset, header.channels, header.encoding, warnings)
        clock = Clock(header.rate)
        delay = set_clock(clock, header, warnings)
        contents = Contents(
            records=Records(header.data_offset, count, 1 / clock.rate, (1,) * header.channels, header.encoding),
            signals=read_signals(header, warnings),
            clock=clock,
            start=shifted(header.time, delay),
            annotations=read_annotations(header, clock, warnings),
            patient=header.patient,
        )
        return assemble(self.names[0], PARSER_VERSION, study.size, contents, warnings)
