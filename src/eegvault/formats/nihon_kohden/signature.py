"""The 16 characters with which the data file and most of its companions begin: the device and a version."""

import re

from eegvault.formats.description import UnreadableStudyError
from eegvault.formats.study import Study
from eegvault.formats.warnings import Warnings

SIGNATURE_BYTES = 16

_ANY = re.compile(rb"(EEG|QI|DAE)-\d{3}[0-9A-Z ]{2,3} V\d\d\.\d\d")
_KNOWN = re.compile(rb"(EEG-1100[ABC]|EEG-1200A|EEG-2100 |QI-403A  |DAE-2100D) V(01\.00|01\.30|02\.00)")
_CONFIRMED = b"EEG-1100C V01.00"
_REPEATED_AT = 0x81


def has_signature(head: bytes) -> bool:
    return bool(_ANY.fullmatch(head[:SIGNATURE_BYTES]))


def read_device(study: Study, warnings: Warnings) -> str:
    head = study.read(0, _REPEATED_AT + SIGNATURE_BYTES)
    signature = head[:SIGNATURE_BYTES]
    if not _KNOWN.fullmatch(signature):
        raise UnreadableStudyError("it is from a Nihon Kohden device or version whose layout is unknown")
    if not has_signature(head[_REPEATED_AT:]):
        raise UnreadableStudyError("its header is cut off, or does not repeat the signature")
    if signature != _CONFIRMED:
        warnings.unconfirmed(f"a device or version other than {_CONFIRMED.decode()}")
    return signature.decode()
