"""A page of traces as a picture."""

from pathlib import Path

from eegvault.errors import ArgumentError
from eegvault.store.generation import Generation
from eegvault.view.pictures import check_place
from eegvault.view.settings import Settings

MOST_TRACES = 160


def draw_page(generation: Generation, path: Path, settings: Settings) -> None:
    from eegvault.view.plot import draw
    from eegvault.view.traces import read_page

    check_place(path)
    page = read_page(generation, settings, MOST_TRACES)
    if not any(trace.times.size for trace in page.traces):
        span = f"from {settings.start:.12g} s to {settings.end:.12g} s"
        raise ArgumentError(f"recording {generation.manifest.id} has no samples {span}")
    draw(page, path)
