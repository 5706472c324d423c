"""The inspect command."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from brainpace.cli.options import Json, OneRecording, refuse_existing
from brainpace.cli.output import say, show, show_json, show_table
from brainpace_common.errors import InputError

_FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
_MAX_MARKER_CHARACTERS = 60
_MAX_GAPS = 20


def inspect(
    recording: OneRecording,
    figure: Annotated[
        Path | None, Option(metavar="FILE", help="Plot traces, markers and spectrum as a .png, .svg or .pdf.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show a recording's channels, markers and gaps."""
    if figure and (figure.suffix.lower() not in _FIGURE_SUFFIXES or figure.is_dir()):
        raise InputError(f"--figure {figure} must name a file that ends in .png, .svg or .pdf")
    refuse_existing(figure)
    from brainpace.session.recordings import open_recording, session_folder_of
    from brainpace.session.store import open_session
    from ebr.io.summary import summarise

    opened = open_recording(recording)
    summary = summarise(opened)
    if figure:
        from brainpace.analysis.inspection.figure import write_figure

        session_folder = session_folder_of(recording)
        is_simulated = session_folder is not None and open_session(session_folder).is_simulated
        write_figure(opened, [channel["sd_uv"] for channel in summary["channels"]], is_simulated, figure)
    if as_json:
        show_json(summary)
    else:
        _show_summary(summary)
    if figure:
        say(f"The figure is {figure}")


def _show_summary(summary: Mapping[str, Any]) -> None:
    show(f"{summary['n_samples']} samples at {summary['sfreq_hz']:g} Hz, {summary['duration_s']:.1f} s\n")
    show_table({"name": "Channel", "type": "Type", "sd_uv": "SD µV"}, summary["channels"])
    show("")
    _show_markers(summary)
    if gaps := summary["gaps"]:
        show("")
        rows = [gap | {"length_s": gap["stop_s"] - gap["start_s"]} for gap in gaps[:_MAX_GAPS]]
        show_table({"start_s": "Gap from s", "stop_s": "to s", "length_s": "Length s"}, rows)
        if len(gaps) > _MAX_GAPS:
            show(f"and {len(gaps) - _MAX_GAPS} more, which --json lists")
    show("".join(f"\nNote: {note}" for note in summary["notes"]))


def _show_markers(summary: Mapping[str, Any]) -> None:
    """Print the count of each marker, by source. The markers of a run have no source."""
    columns = {"name": "Marker", "n": "Count"}
    if summary["marker_sources"]:
        columns["source"] = "Source"
    if summary["marker_aliases"]:
        columns["aliases"] = "Also named"
    rows = [
        {
            "name": name[:_MAX_MARKER_CHARACTERS],
            "n": count,
            "source": source[:_MAX_MARKER_CHARACTERS],
            "aliases": ", ".join(summary["marker_aliases"].get(name, ()))[:_MAX_MARKER_CHARACTERS] or None,
        }
        for source, counts in (summary["marker_sources"] or {"": summary["markers"]}).items()
        for name, count in counts.items()
    ]
    if rows:
        show_table(columns, rows)
    else:
        show("No markers")
