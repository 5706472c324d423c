"""The panels of the figure. Each function draws one view of the recording."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from brainpace.analysis.inspection.views import Envelope, MarkerRow
from brainpace.figure_style import COLOURS, GREY, LIGHT_GREY
from ebr.core.arrays import Floats
from ebr.core.channels import Channel
from ebr.core.markers import Marker
from ebr.core.units import MAX_SD_UV, MIN_SD_UV
from ebr.io.recording import Recording

_EEG_COLOUR, ALERT_COLOUR, _BAND_COLOUR = COLOURS[:3]
_MARKER_COLOURS = ("#222", COLOURS[2], COLOURS[3], COLOURS[5])
_SMALL_PT = 7
_LETTER_PT = 3.6
_MAX_LABEL_LENGTH = 24
# In the overview, this percentage of the bins fits into a lane, so that one artefact does not set the scale.
_FITTING_PERCENT = 98
# The approximate height of a lane in the close-up, in SDs of the median channel.
_SDS_PER_LANE = 7
_MAX_NAMED_MARKERS = 40
_N_MARKER_POSITIONS = 2000
_MAINS_HZ = (50, 60)
# Power below this fraction of the maximum is rounding error.
_SPECTRUM_RANGE = 1e-20
_MAX_NAMED_CHANNELS = 32


def label(text: str, max_length: int = _MAX_LABEL_LENGTH) -> str:
    """Shorten a user's text to one printable line."""
    printable = "".join(character if character.isprintable() else "?" for character in text)
    return printable if len(printable) <= max_length else f"{printable[: max_length - 1]}…"


def draw_overview(axes: Axes, view: Envelope, channels: Sequence[Channel]) -> None:
    """Draw each channel's envelope on its own scale."""
    for lane, channel in enumerate(channels):
        ends = np.array([view.lows[:, lane], view.highs[:, lane]])
        if np.isnan(ends).all():
            continue
        low, high = np.nanpercentile(ends, [100 - _FITTING_PERCENT, _FITTING_PERCENT])
        height = (high - low) or (np.nanmax(ends) - np.nanmin(ends)) or 1
        lows, highs = lane - np.clip(0.7 * (ends - (low + high) / 2) / height, -0.5, 0.5)
        middles_s = (view.edges_s[:-1] + view.edges_s[1:]) / 2
        axes.fill_between(middles_s, lows, highs, color=_colour(channel), linewidth=0.4, rasterized=True)
    _name_lanes(axes, [_channel_label(channel) for channel in channels])


def draw_gaps(axes: Axes, gaps_s: Sequence[tuple[float, float]]) -> None:
    """Shade each gap. The band's edge keeps short gaps visible."""
    spans = [(start_s, stop_s - start_s) for start_s, stop_s in gaps_s]
    transform = axes.get_xaxis_transform()
    axes.broken_barh(spans, (0, 1), transform=transform, color=ALERT_COLOUR, alpha=0.25, rasterized=True)


def draw_markers(axes: Axes, rows: Sequence[MarkerRow], recording: Recording) -> None:
    """Draw a row of ticks per marker name. Markers without EEG are crosses, or arrows if off the axes."""
    if not rows:
        _show_text(axes, "No markers")
        return
    left_s, right_s = axes.get_xlim()
    step_s = (right_s - left_s) / _N_MARKER_POSITIONS
    all_s = [marker.onset_s for marker in recording.markers]
    outside_s = [t for t, sample in zip(all_s, recording.samples_at(all_s), strict=True) if sample is None]
    sources = list(dict.fromkeys(row.source for row in rows if row.source))
    labels = []
    for lane, row in enumerate(rows):
        is_outside = np.isin(row.onsets_s, outside_s)
        is_early = row.onsets_s < left_s
        is_late = row.onsets_s > right_s
        colour = _MARKER_COLOURS[sources.index(row.source) % len(_MARKER_COLOURS)] if row.source else GREY
        kinds = (
            (~is_outside, "|", colour),
            (is_outside & ~is_early & ~is_late, "x", ALERT_COLOUR),
            (is_early, "<", ALERT_COLOUR),
            (is_late, ">", ALERT_COLOUR),
        )
        for is_kind, symbol, kind_colour in kinds:
            clipped_s = np.clip(row.onsets_s[is_kind], left_s, right_s)
            positions_s = np.unique((clipped_s / step_s).round()) * step_s
            if len(positions_s):
                lanes = np.full(len(positions_s), lane)
                axes.plot(positions_s, lanes, symbol, color=kind_colour, markersize=6, mew=0.7, clip_on=False)
        source = f"{label(row.source, 14)}: " if row.source and len(sources) > 1 else ""
        labels.append(f"{source}{label(row.name)} ({len(row.onsets_s)})")
    _name_lanes(axes, labels)
    title = f"Markers from {label(sources[0])}" if len(sources) == 1 else "Markers"
    axes.set_title(title, loc="left")
    if outside_s:
        text = f"{len(outside_s)} of {len(all_s)} lie outside the EEG or in a gap"
        axes.set_title(text, loc="right", color=ALERT_COLOUR)


def draw_close_up(
    axes: Axes, samples: Floats, times_s: Floats, channels: Sequence[Channel], markers: Sequence[Marker]
) -> None:
    """Draw the EEG channels on a common scale, given in the title, and other channels on their own."""
    traces = [trace - np.nanmedian(trace) if np.isfinite(trace).any() else trace for trace in samples.T]
    sds = [float(np.nanstd(trace)) if np.isfinite(trace).any() else 0.0 for trace in traces]
    eeg_sds_uv = [sd for sd, channel in zip(sds, channels, strict=True) if sd and channel.type == "eeg"]
    lane_uv = float(f"{_SDS_PER_LANE * np.median(eeg_sds_uv or [1]):.1g}")
    for lane, (trace, sd, channel) in enumerate(zip(traces, sds, channels, strict=True)):
        height = lane_uv if channel.type == "eeg" or not sd else 2 * np.nanmax(np.abs(trace))
        axes.plot(times_s, lane - np.clip(trace / height, -1, 1), color=_colour(channel), linewidth=0.5)
    within = [marker for marker in markers if times_s[0] <= marker.onset_s <= times_s[-1]]
    transform = axes.get_xaxis_transform()
    axes.vlines([marker.onset_s for marker in within], 0, 1, transform=transform, color=GREY, linewidth=0.4)
    named_s = -np.inf
    n_letters = 0
    for marker in within:
        if marker.onset_s - named_s > (times_s[-1] - times_s[0]) / _MAX_NAMED_MARKERS:
            named_s = marker.onset_s
            name = label(marker.name.rpartition("/")[2] or marker.name, 10)
            n_letters = max(n_letters, len(name))
            axes.text(
                named_s, 1.005, name, transform=transform, fontsize=6, rotation=90, ha="center", va="bottom"
            )
    _name_lanes(axes, [_channel_label(channel) for channel in channels])
    axes.margins(x=0)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set_xlabel("Time (s)")
    title = f"Close-up: {lane_uv:g} µV from one EEG trace to the next"
    axes.set_title(title, loc="left", pad=6 + _LETTER_PT * n_letters)


def draw_spectrum(axes: Axes, frequencies_hz: Floats, power: Floats) -> None:
    """Draw each EEG channel's spectrum and the median. A mains peak off both lines means a wrong rate."""
    axes.set_title("Spectrum of the EEG; dashed at 50 and 60 Hz", loc="left")
    is_shown = np.isfinite(power).any(axis=1)
    if is_shown.sum() < 2:
        _show_text(axes, "No EEG that varies")
        return
    frequencies_hz = frequencies_hz[is_shown]
    power = np.maximum(power[is_shown], np.nanmax(power) * _SPECTRUM_RANGE)
    axes.semilogy(frequencies_hz, power, color=LIGHT_GREY, linewidth=0.4, rasterized=True)
    axes.semilogy(frequencies_hz, np.nanmedian(power, axis=1), color=_EEG_COLOUR, linewidth=1)
    for mains_hz in _MAINS_HZ:
        axes.axvline(mains_hz, color=ALERT_COLOUR, linestyle="--", linewidth=0.6, zorder=0)
    axes.set(xlim=(0, frequencies_hz[-1]), xlabel="Frequency (Hz)", ylabel="µV²/Hz")
    _plain_log_labels(axes)


def draw_sizes(axes: Axes, channels: Sequence[Channel], sds_uv: Sequence[float | None]) -> None:
    """Draw each channel's SD against the plausible range for scalp EEG."""
    axes.axhspan(MIN_SD_UV, MAX_SD_UV, color=_BAND_COLOUR, alpha=0.12, linewidth=0)
    transform = axes.get_xaxis_transform()
    for number, (channel, sd_uv) in enumerate(zip(channels, sds_uv, strict=True), 1):
        if sd_uv:
            axes.plot(number, sd_uv, "o", color=_colour(channel), markersize=3)
        else:
            colour = ALERT_COLOUR if channel.type == "eeg" else GREY
            axes.plot(number, 0, "x", color=colour, markersize=4, transform=transform, clip_on=False)
    axes.set(yscale="log", ylabel="SD (µV)", xlim=(0, len(channels) + 1))
    axes.set_title("Size: EEG belongs in the band; a cross is flat", loc="left")
    step = -(-len(channels) // _MAX_NAMED_CHANNELS)
    names = [label(channel.name, 10) for channel in channels[::step]]
    axes.set_xticks(range(1, len(channels) + 1, step), names, rotation=90, fontsize=6)
    _plain_log_labels(axes)


def _plain_log_labels(axes: Axes) -> None:
    """Use plain tick labels. The default ones need mathtext, which the style turns off for users' text."""
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()


def _colour(channel: Channel) -> str:
    return _EEG_COLOUR if channel.type == "eeg" else GREY


def _channel_label(channel: Channel) -> str:
    return label(channel.name, 16) + ("" if channel.type == "eeg" else f" ({channel.type})")


def _name_lanes(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), names, fontsize=_SMALL_PT)
    axes.set_ylim(len(names) - 0.3, -0.7)
    axes.tick_params(axis="y", length=0, pad=6)


def _show_text(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set_yticks([])
