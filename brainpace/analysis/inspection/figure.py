"""Lay out the figure of `inspect` and write it to a file."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from brainpace.analysis.inspection import panels, views
from brainpace.figure_style import STYLE, file_content
from brainpace_common.errors import InputError
from brainpace_common.files import write_new
from ebr.io.breaks import gaps_of
from ebr.io.recording import Recording

_WIDTH_IN = 11
_DPI = 130
_LANE_IN = 0.17
_MIN_TRACES_IN = 1.5
_MIN_LOWER_IN = 4.6
# Space for the titles and tick labels of each row.
_MARGINS_IN = 0.6
# Markers outside the EEG widen the time axis by at most this fraction.
_MAX_OVERHANG = 0.25


def write_figure(
    recording: Recording, sds_uv: Sequence[float | None], is_simulated: bool, path: Path
) -> None:
    """Write the figure to a new file, in the format of its suffix. `sds_uv` gives each channel's SD."""
    if not recording.n_samples:
        raise InputError(f"{recording.name} has no samples to draw")
    with mpl.rc_context(STYLE):
        content = file_content(draw(recording, sds_uv, is_simulated), path.suffix[1:].lower(), dpi=_DPI)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_new(path, content)


def draw(recording: Recording, sds_uv: Sequence[float | None], is_simulated: bool) -> Figure:
    """Draw the whole recording and its markers, above a close-up, the spectrum and the channels' SDs."""
    columns = views.traced_columns(recording, sds_uv)
    channels = [recording.channels[column] for column in columns]
    rows = views.marker_rows(recording.markers)
    traces_in = max(_LANE_IN * len(columns), _MIN_TRACES_IN)
    markers_in = _LANE_IN * max(len(rows), 2)
    upper_in = traces_in + markers_in + 2 * _MARGINS_IN
    lower_in = max(traces_in + 2 * _MARGINS_IN, _MIN_LOWER_IN)
    figure = Figure(figsize=(_WIDTH_IN, upper_in + lower_in), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=[upper_in, lower_in])
    upper = figure.add_subfigure(grid[0])
    lower = figure.add_subfigure(grid[1])
    overview, markers = upper.subplots(2, 1, sharex=True, height_ratios=[traces_in, markers_in])
    details = lower.subplot_mosaic([["close-up", "spectrum"], ["close-up", "sizes"]], width_ratios=[3, 2])
    figure.suptitle(_title(recording, is_simulated), x=0.01, ha="left", fontweight="bold")

    gaps_s = gaps_of(recording)
    ends_s = [recording.times_s(0, 1)[0], recording.duration_s, *np.ravel(gaps_s)]  # timestamps may decrease
    start_s = float(np.nanmin(ends_s))
    stop_s = float(np.nanmax(ends_s))
    overview.set_xlim(_time_limits(start_s, stop_s, recording))
    panels.draw_overview(overview, views.envelope(recording, columns, start_s, stop_s), channels)
    is_all = len(columns) == len(sds_uv)
    which = "each channel" if is_all else f"{len(columns)} of {len(sds_uv)} channels, each"
    overview.set_title(f"The whole recording: {which} on its own scale", loc="left")
    if gaps_s:
        overview.set_title(f"Gaps: {len(gaps_s)}", loc="right", color=panels.ALERT_COLOUR)
        panels.draw_gaps(overview, gaps_s)
        panels.draw_gaps(markers, gaps_s)
    panels.draw_markers(markers, rows, recording)
    markers.set_xlabel("Time (s)")

    samples, times_s = views.close_up(recording, columns)
    panels.draw_close_up(details["close-up"], samples, times_s, channels, recording.markers)
    panels.draw_spectrum(details["spectrum"], *views.spectrum(recording))
    panels.draw_sizes(details["sizes"], recording.channels, sds_uv)
    return figure


def _title(recording: Recording, is_simulated: bool) -> str:
    name = panels.label(Path(recording.name).name, 60)
    n_channels = len(recording.channels)
    title = f"{name}: {n_channels} channels at {recording.sfreq_hz:g} Hz, {recording.duration_s:.1f} s"
    return f"{title} (simulated)" if is_simulated else title


def _time_limits(start_s: float, stop_s: float, recording: Recording) -> tuple[float, float]:
    """Return the limits of the time axis, with room for markers that lie just outside the EEG."""
    overhang_s = _MAX_OVERHANG * (stop_s - start_s)
    times_s = [start_s, stop_s, *(marker.onset_s for marker in recording.markers)]
    return max(min(times_s), start_s - overhang_s), min(max(times_s), stop_s + overhang_s)
