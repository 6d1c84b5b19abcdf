"""Telling of an error that nobody foresaw. Its message could quote a name or a header, so that is left out."""

import logging
import traceback
from pathlib import Path

logger = logging.getLogger("eegvault.serve")


def report_fault(error: BaseException) -> str:
    """Logs its type and place, and returns the same text."""
    *_, (frame, line) = traceback.walk_tb(error.__traceback__)
    told = f"a request failed with {type(error).__name__} in {Path(frame.f_code.co_filename).name}, line {line}"
    logger.error("%s", told)
    return told
