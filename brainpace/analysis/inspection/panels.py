"""The figure's panels. Each draws one view into its axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from brainpace.analysis.inspection.views import Envelope, MarkerRow
from brainpace.figure_style import COLOURS, GREY, LIGHT_GREY
from ebr.core.arrays import Floats
from ebr.core.channels import Channel
from ebr.core.markers import Marker
from ebr.core.units import GREATEST_SD_UV, MIN_SD_UV
from ebr.io.recording import Recording

_EEG_COLOUR, ALERT_COLOUR, _BAND_COLOUR = COLOURS[:3]
_MARKER_COLOURS = ("#222", COLOURS[2], COLOURS[3], COLOURS[5])
_SMALL_PT = 7
_LETTER_PT = 3.6
_LONGEST_LABEL = 24
# In the overview, this share of the bins fits into a lane, so that one artefact does not set its scale.
_FITTING_PERCENT = 98
# In the close-up, a lane is about so many of the typical channel's SDs high.
_SDS_PER_LANE = 7
_MAX_NAMED_MARKERS = 40
_N_MARKER_PLACES = 2000
_MAINS_HZ = (50, 60)
# Weaker than this share of the strongest is only rounding.
_SPECTRUM_RANGE = 1e-20
_MAX_NAMED_CHANNELS = 32


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's text, on one short line."""
    printable = "".join(character if character.isprintable() else "?" for character in text)
    return printable if len(printable) <= longest else f"{printable[: longest - 1]}…"


def draw_overview(axes: Axes, view: Envelope, channels: Sequence[Channel]) -> None:
    """Each channel's envelope, on a scale of its own."""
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
    """A band for each gap. Its edge keeps a short one visible."""
    spans = [(start_s, stop_s - start_s) for start_s, stop_s in gaps_s]
    transform = axes.get_xaxis_transform()
    axes.broken_barh(spans, (0, 1), transform=transform, color=ALERT_COLOUR, alpha=0.25, rasterized=True)


def draw_markers(axes: Axes, rows: Sequence[MarkerRow], recording: Recording) -> None:
    """A row of ticks for each name. Those without a sample are crosses, or arrows beyond the axes' limits."""
    if not rows:
        _say(axes, "No markers")
        return
    left_s, right_s = axes.get_xlim()
    step_s = (right_s - left_s) / _N_MARKER_PLACES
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
            places_s = np.unique((np.clip(row.onsets_s[is_kind], left_s, right_s) / step_s).round()) * step_s
            if len(places_s):
                lanes = np.full(len(places_s), lane)
                axes.plot(places_s, lanes, symbol, color=kind_colour, markersize=6, mew=0.7, clip_on=False)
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
    """The EEG on one scale, which the title gives. Other channels have their own."""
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
    axes.set_title(
        f"Close-up: {lane_uv:g} µV from one EEG trace to the next", loc="left", pad=6 + _LETTER_PT * n_letters
    )


def draw_spectrum(axes: Axes, frequencies_hz: Floats, power: Floats) -> None:
    """Each EEG channel and their median. Mains that misses both dashed lines shows a wrong rate."""
    axes.set_title("Spectrum of the EEG; dashed at 50 and 60 Hz", loc="left")
    is_shown = np.isfinite(power).any(axis=1)
    if is_shown.sum() < 2:
        _say(axes, "No EEG that varies")
        return
    frequencies_hz = frequencies_hz[is_shown]
    power = np.maximum(power[is_shown], np.nanmax(power) * _SPECTRUM_RANGE)
    axes.semilogy(frequencies_hz, power, color=LIGHT_GREY, linewidth=0.4, rasterized=True)
    axes.semilogy(frequencies_hz, np.nanmedian(power, axis=1), color=_EEG_COLOUR, linewidth=1)
    for mains_hz in _MAINS_HZ:
        axes.axvline(mains_hz, color=ALERT_COLOUR, linestyle="--", linewidth=0.6, zorder=0)
    axes.set(xlim=(0, frequencies_hz[-1]), xlabel="Frequency (Hz)", ylabel="µV²/Hz")
    _plain_logarithms(axes)


def draw_sizes(axes: Axes, channels: Sequence[Channel], sds_uv: Sequence[float | None]) -> None:
    """Every channel's SD, against what scalp EEG can have."""
    axes.axhspan(MIN_SD_UV, GREATEST_SD_UV, color=_BAND_COLOUR, alpha=0.12, linewidth=0)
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
    _plain_logarithms(axes)


def _plain_logarithms(axes: Axes) -> None:
    """The usual labels are formulas, and the style has those turned off for users' text."""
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


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set_yticks([])
