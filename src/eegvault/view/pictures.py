"""Saving a plot where the user asks."""

from pathlib import Path
from typing import TYPE_CHECKING

from eegvault.errors import ArgumentError, StoreError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_place(path: Path) -> None:
    """To be called before the work that the picture shows."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ArgumentError(f"cannot draw {path}: end its name with .png, .svg or .pdf")
    if not path.parent.is_dir():
        raise ArgumentError(f"cannot draw {path}: there is no folder {path.parent}")


def save(figure: "Figure", path: Path) -> None:
    try:
        figure.savefig(path, dpi=120)
    except OSError as error:
        raise StoreError(f"cannot write {path}: {error.strerror}") from None
