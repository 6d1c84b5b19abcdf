"""The command that tries codecs on the user's own files."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from eegvault.cli import display, options
from eegvault.view import words

if TYPE_CHECKING:
    from eegvault.pipeline.compare.trials import Comparison, Row

_COLUMNS = ("codec", "bits/sample", "ratio", "encode", "decode", "max error", "RMSE", "PRD %", "SNR dB")


def compare(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Recordings or folders, as paths or URLs.")],
    codec: Annotated[
        list[str] | None, Option(metavar="SPEC", help="Try this codec, and not the usual ones. Repeatable.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="IMAGE", help="Draw size against speed and error: .png, .svg or .pdf.")
    ] = None,
    source_option: options.SourceOptions = None,
    as_json: options.Json = False,
) -> None:
    """Measure size, speed and error of codecs on your own files, beside zstd. Long files are sampled.

    Example: eegvault compare /data/eeg --codec mclp --codec wavelet_packet:snr=25 --plot codecs.png
    """
    from eegvault.pipeline.compare import trials
    from eegvault.view.comparison import draw
    from eegvault.view.pictures import check_place

    if plot:
        check_place(plot)
    comparison = trials.compare(files, codec or (), options.parse_options(source_option or ()))
    if plot:
        draw(comparison.rows, plot)
    if as_json:
        display.print_json([asdict(row) for row in comparison.rows])
    else:
        _tell(comparison)
    for reason in comparison.skipped:
        display.error(f"left out {reason}", as_json=False)
    if comparison.skipped:
        raise Exit(1)


def _tell(comparison: "Comparison") -> None:
    display.print_table(_COLUMNS, map(_cells, comparison.rows))
    tried = "all" if comparison.samples_tried == comparison.samples else f"{comparison.samples_tried:,} of the"
    display.say()
    display.say(
        f"Tried on {tried} {words.counted(comparison.samples, 'sample')} "
        f"in {words.counted(comparison.recordings, 'recording')}."
    )
    display.say("Speeds are million samples a second, and errors are digital counts.")
    if comparison.left_to_default:
        which = ", ".join(comparison.left_to_default)
        display.say(f"As in a vault, floats and signals that must stay exact were left to mclp by {which}.")
    if any(row.lossy for row in comparison.rows):
        display.say("No lossy setting is claimed to be fit for diagnosis.")


def _cells(row: "Row") -> list[str]:
    sizes = [f"{row.bits_per_sample:.2f}", f"{row.ratio:.2f}"]
    speeds = [f"{row.encode_speed / 1e6:.1f}", f"{row.decode_speed / 1e6:.1f}"]
    if not row.max_error:
        return [row.codec, *sizes, *speeds, "0", "0", "0", "exact"]
    snr = "" if row.snr_db is None else f"{row.snr_db:.1f}"
    return [row.codec, *sizes, *speeds, str(row.max_error), f"{row.rmse:.2f}", f"{row.prd:.2f}", snr]
