"""The command that describes one recording."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from eegvault.cli import display, options
from eegvault.formats.description import CUT_OFF
from eegvault.view import words
from eegvault.view.settings import AS_RECORDED, MONTAGES, PAGE_SECONDS

_FEW = 20


def show(
    vault: options.VaultPath,
    id: options.Id,
    plot: Annotated[Path | None, Option(metavar="IMAGE", help="Draw a page of traces: .png, .svg or .pdf.")] = None,
    start: Annotated[float, Option(metavar="S", help="Where the page starts, in seconds.")] = 0,
    seconds: Annotated[float, Option(metavar="S", help="How long the page is.")] = PAGE_SECONDS,
    channels: options.Channels = None,
    montage: Annotated[str, Option(metavar="NAME", help=f"One of {', '.join(MONTAGES)}.")] = AS_RECORDED,
    highpass: Annotated[float | None, Option(metavar="HZ", help="Filter out what is slower, as with 0.5.")] = None,
    lowpass: Annotated[float | None, Option(metavar="HZ", help="Filter out what is faster, as with 70.")] = None,
    notch: Annotated[float | None, Option(metavar="HZ", help="Filter out the hum of the mains: 50 or 60.")] = None,
    sensitivity: Annotated[
        float | None, Option(metavar="N", help="Microvolts a millimetre, such as 7. By default it fits the page.")
    ] = None,
    vault_option: options.VaultOptions = None,
    as_json: options.Json = False,
) -> None:
    """Describe a recording: its names, signals, segments, annotations and warnings.

    Example: eegvault show /archive/vault 3f9a1c --plot page.png --start 60 --montage bipolar --notch 50
    """
    description = options.vault(vault, vault_option).show(
        id,
        plot=plot,
        start=start,
        seconds=seconds,
        channels=channels,
        montage=montage,
        highpass=highpass,
        lowpass=lowpass,
        notch=notch,
        sensitivity=sensitivity,
    )
    if as_json:
        display.print_json(description)
    else:
        _tell(description)


def _tell(about: dict[str, Any]) -> None:
    facts = {
        "id": about["id"],
        "sources": ", ".join(about["sources"]),
        **({"companions": ", ".join(about["companions"])} if about["companions"] else {}),
        "format": about["format"],
        "patient": about["patient"],
        "recording": about["recording"],
        "start": about["start"] or "unknown",
        "duration": words.duration(about["duration_s"]),
        "size": f"{words.size(about['source_bytes'])} in {words.size(about['stored_bytes'])}",
        "codec": about["codec"] + (" (LOSSY: not the original samples)" if about["lossy"] else ""),
        "sha256": about["sha256"],
        "url": about["url"],
    }
    for name, fact in facts.items():
        display.say(f"{name:10} {fact}")
    for other in about["other_sets"]:
        display.say(f"{'also':10} {other['source']} has other companions: {', '.join(other['companions'])}")
    if about["damaged"]:
        display.say("DAMAGED    the last check found damage; `eegvault verify` names the objects")
    for warning in about["warnings"]:
        display.say(f"{'CUT OFF' if warning['name'] in CUT_OFF else 'warning':10} {warning['name']}: {warning['text']}")
    loss = ("max_error", "rmse", "prd") if about["lossy"] else ()
    _section(about["signals"], ("label", "unit", "rate", "samples", "group", *loss), "signal", None)
    if len(about["segments"]) > 1:
        _section(about["segments"], ("start", "duration"), "segment", _FEW)
    _section(about["annotations"], ("onset", "duration", "text"), "annotation", _FEW)


def _section(rows: list[dict[str, Any]], columns: tuple[str, ...], noun: str, most: int | None) -> None:
    if rows:
        shortened = f", the first {most}" if most and len(rows) > most else ""
        display.say()
        display.say(f"{words.counted(len(rows), noun)}{shortened}:")
        display.print_table(columns, ([_cell(row.get(column)) for column in columns] for row in rows[:most]))


def _cell(value: object) -> object:
    return f"{round(value, 4):.12g}" if isinstance(value, float) else value
