"""A page of traces as a picture."""

from collections.abc import Sequence
from pathlib import Path

from eegvault.store.generation import Generation
from eegvault.view.pictures import check_place


def draw_page(generation: Generation, path: Path, start: float, seconds: float, channels: Sequence[str]) -> None:
    from eegvault.view.plot import draw
    from eegvault.view.traces import read_page

    check_place(path)
    draw(read_page(generation, start, seconds, channels), path)
