"""Plot a detector's activation pattern over scalp and time, and its AUC with and without ocular artefacts."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from brainpace.figure_style import COLOURS, GREY, LIGHT_GREY, write_svgs
from ebr.core.arrays import Floats
from ebr.core.montage import mne_info, positions
from ebr.detection.model.evidence import Evidence
from ebr.detection.model.metrics import Accuracy
from ebr.detection.model.model import Model
from ebr.preprocessing.eog.removal import frontal_or_eog

_WIDTH_IN = 9.6
_COLOUR_MAP = "RdBu_r"
# A map of fewer channels, or of a smaller share of them, would be mostly interpolation.
_MIN_MAPPED = 8
_MIN_MAPPED_SHARE = 0.75
_MAX_NAMED = 8
_INCHES_PER_ROW = 0.16
_TITLE_CHARACTERS = 125
_PRINT_DPI = 300  # for the scalp maps, which are the only raster images in the SVG


def write_patterns(folder: Path, models: Sequence[Model], is_simulated: bool) -> list[Path]:
    """Save each detector's pattern as pattern-NAME.svg, and return the paths."""
    drawings = {}
    for model in models:
        assert model.evidence
        name = model.settings.name
        drawings[f"pattern-{name}"] = partial(pattern, model.evidence, model.calibration, name, _PRINT_DPI)
    write_svgs(folder, drawings, is_simulated)
    return [folder / f"{name}.svg" for name in drawings]


def pattern(evidence: Evidence, calibration: Accuracy, title: str, dpi: float = 150) -> Figure:
    """Plot scalp maps above the channels' waveforms, or a channel-by-time image if maps would mislead."""
    placed = _placed_channels(evidence.channels)
    why_no_maps = _why_no_maps(evidence, placed)
    figure = Figure(dpi=dpi, layout="constrained")
    if why_no_maps:
        remark = f"No scalp maps, as {why_no_maps}"
        _draw_rows(figure, evidence)
    else:
        unplaced = [name for name in evidence.channels if name not in placed]
        remark = f"Not on the maps: {_some_of(unplaced)}" if unplaced else ""
        _draw_maps_and_waves(figure, evidence, placed)
    lines = [f"{title}: {_accuracies(evidence, calibration)}", remark]
    heading = "\n".join(fill(line, _TITLE_CHARACTERS) for line in lines if line)
    figure.suptitle(heading, x=0.01, ha="left", fontsize=10)
    return figure


def _accuracies(evidence: Evidence, calibration: Accuracy) -> str:
    whole = f"AUC {calibration.auc:.2f} in calibration"
    eyes = evidence.eyes
    if not eyes:
        return f"{whole}. The eyes' part cannot be measured, as {evidence.why_no_eyes}"
    three = f"{whole}, {eyes.alone_auc:.2f} from the eyes alone, {eyes.without_auc:.2f} without them"
    return f"{three}. The eyes are removed" if eyes.are_removed else three


def _placed_channels(channels: Sequence[str]) -> list[str]:
    """Return the channels with a standard position. Of two names for one site (T3, T7), the first is kept."""
    name_by_site: dict[bytes, str] = {}
    for name, site in positions(channels).items():
        name_by_site.setdefault(site.tobytes(), name)
    return list(name_by_site.values())


def _why_no_maps(evidence: Evidence, placed: Sequence[str]) -> str | None:
    n_channels = len(evidence.channels)
    peak_channel, _, _ = evidence.peak
    if n_channels < _MIN_MAPPED:
        return f"they take {_MIN_MAPPED} channels, and there are {n_channels}"
    if len(placed) < max(_MIN_MAPPED, _MIN_MAPPED_SHARE * n_channels):
        return f"{n_channels - len(placed)} of the {n_channels} channels have no known position"
    if peak_channel not in placed:
        return f"the pattern peaks at {peak_channel}, which has no known position"
    return None


def _draw_maps_and_waves(figure: Figure, evidence: Evidence, placed: Sequence[str]) -> None:
    """Draw each map above its time range of the waveforms, without extrapolating far from the electrodes."""
    import mne

    maps = evidence.maps()
    rows = [evidence.channels.index(name) for name in placed]
    values_uv = np.array([scalp_map.values_uv for scalp_map in maps])[:, rows]
    limit_uv = _limit_uv(values_uv)
    info = mne_info(placed)
    figure.set_size_inches(_WIDTH_IN, 3.5)
    grid = figure.add_gridspec(2, len(maps))
    map_axes = [figure.add_subplot(grid[0, column]) for column in range(len(maps))]
    for axes, scalp_map, values in zip(map_axes, maps, values_uv, strict=True):
        mne.viz.plot_topomap(
            values,
            info,
            axes=axes,
            show=False,
            vlim=(-limit_uv, limit_uv),
            cmap=_COLOUR_MAP,
            contours=0,
            extrapolate="local",
        )
        axes.set_title(f"{1000 * scalp_map.start_s:.0f}\N{EN DASH}{1000 * scalp_map.stop_s:.0f} ms", size=8)
    scale = ScalarMappable(Normalize(-limit_uv, limit_uv), _COLOUR_MAP)
    figure.colorbar(scale, cax=map_axes[-1].inset_axes((1.2, 0, 0.1, 1)), label="µV")
    wave_axes = figure.add_subplot(grid[1, :])
    _plot_waves(wave_axes, evidence)
    for scalp_map in maps[1::2]:
        wave_axes.axvspan(1000 * scalp_map.start_s, 1000 * scalp_map.stop_s, color="#f1f3f5", zorder=0)


def _plot_waves(axes: Axes, evidence: Evidence) -> None:
    """Plot every channel's waveform, with the channels near the eyes in a separate colour."""
    n_times = evidence.pattern_uv.shape[1]
    times_ms = 1000 * np.arange(n_times) / evidence.rate_hz
    is_frontal = frontal_or_eog(evidence.channels, eog=())
    for label, members, colour in (("others", ~is_frontal, LIGHT_GREY), ("frontal", is_frontal, COLOURS[1])):
        if members.any():
            first, *_ = axes.plot(times_ms, evidence.pattern_uv[members].T, color=colour, linewidth=0.6)
            first.set_label(label)
    peak_channel, _, _ = evidence.peak
    peak_wave_uv = evidence.pattern_uv[evidence.channels.index(peak_channel)]
    axes.plot(times_ms, peak_wave_uv, color="black", linewidth=1.3, label=f"{peak_channel}, largest")
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set(xlabel="Time after the stimulus (ms)", ylabel="µV", xlim=(0, 1000 * n_times / evidence.rate_hz))
    axes.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1, reverse=True)


def _draw_rows(figure: Figure, evidence: Evidence) -> None:
    n_channels, n_times = evidence.pattern_uv.shape
    limit_uv = _limit_uv(evidence.pattern_uv)
    figure.set_size_inches(_WIDTH_IN, 1.9 + _INCHES_PER_ROW * n_channels)
    axes = figure.add_subplot()
    edges_ms = 1000 * (np.arange(n_times + 1) - 0.5) / evidence.rate_hz
    image = axes.imshow(
        evidence.pattern_uv,
        aspect="auto",
        interpolation="nearest",
        extent=(edges_ms[0], edges_ms[-1], n_channels - 0.5, -0.5),
        cmap=_COLOUR_MAP,
        vmin=-limit_uv,
        vmax=limit_uv,
    )
    axes.set_yticks(range(n_channels), evidence.channels, fontsize=8)
    axes.set_xlabel("Time after the stimulus (ms)")
    figure.colorbar(image, ax=axes, label="µV", pad=0.01)


def _limit_uv(values_uv: Floats) -> float:
    """Return the limit of a colour scale that is centred on zero."""
    return float(np.abs(values_uv).max()) or 1.0


def _some_of(names: Sequence[str]) -> str:
    named = ", ".join(names[:_MAX_NAMED])
    return f"{named} and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else named
