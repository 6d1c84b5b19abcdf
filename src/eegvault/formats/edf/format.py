"""An EDF or BDF file in common terms."""

from datetime import datetime
from functools import partial

from eegvault.formats.description import Description, Patient, Records, SignalDescription
from eegvault.formats.edf.header import Header, read_header
from eegvault.formats.edf.patient import read_patient
from eegvault.formats.edf.signals import SignalHeader
from eegvault.formats.edf.signature import has_signature
from eegvault.formats.edf.timeline import read_timeline
from eegvault.formats.encodings import PLAIN
from eegvault.formats.interface import Format
from eegvault.formats.study import Study

PARSER_VERSION = 2


class Edf(Format):
    names = ("EDF", "BDF")
    endings = (".edf", ".bdf", ".rec")

    def recognises(self, study: Study) -> bool:
        return has_signature(study.head)

    def describe(self, study: Study) -> Description:
        header = read_header(study.read, study.size)
        slots = tuple(signal.samples_per_record for signal in header.signals)
        return Description(
            format=header.format,
            parser_version=PARSER_VERSION,
            size=study.size,
            patient=header.patient,
            recording=header.recording,
            records=Records(
                header.data_offset, header.records, header.record_duration, slots, PLAIN[header.sample_bytes]
            ),
            signals=tuple(_signal(header, slot, s) for slot, s in enumerate(header.signals) if not s.is_annotation),
            warnings=header.warnings,
            read_timeline=partial(read_timeline, header),
        )

    def patient(self, text: str, start: datetime | None) -> Patient:
        return read_patient(text, start)


def _signal(header: Header, slot: int, signal: SignalHeader) -> SignalDescription:
    texts = signal.label, signal.unit, signal.transducer, signal.prefilter
    limits = signal.physical_min, signal.physical_max, signal.digital_min, signal.digital_max
    return SignalDescription(slot, header.rate(signal), *texts, *limits, signal.gain, signal.offset)
