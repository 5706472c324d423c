"""Export a playback as an MP4 or a GIF. No display is needed."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from brainpace.replay.playback.player import SPEEDS, Playback
from brainpace_common.errors import InputError, require

_SIZE = (1280, 880)
_FPS = 15
_DEFAULT_LENGTH_S = 60.0

# Each GIF frame gets its own palette, because a global palette would keep the whole video in memory.
_GIF_FILTER = "scale=800:-1,split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1:dither=none"
# The options of imageio-ffmpeg's writer, by file extension.
_ENCODINGS: dict[str, dict[str, Any]] = {
    ".mp4": {"output_params": ["-preset", "veryfast"]},
    ".gif": {"codec": "gif", "pix_fmt_out": "pal8", "output_params": ["-vf", _GIF_FILTER]},
}


def film(
    playback: Playback,
    path: Path,
    until_s: float,
    speed: float | None,
    progress: Callable[[range], Iterable[int]],
) -> None:
    """Write a video from the playhead to `until_s`. The file appears only once it is complete.

    Without a `speed`, the whole-number speed is chosen that makes the video last about a minute.
    """
    encoding = _ENCODINGS.get(path.suffix.lower())
    if encoding is None:
        raise InputError(f"--video {path}: the name must end in .mp4 or .gif")
    if path.exists():
        raise InputError(f"{path} already exists, and is never overwritten; choose another --video")
    ffmpeg = require("imageio_ffmpeg", "video")
    excerpt_s = until_s - playback.t
    playback.speed = speed or min(max(round(excerpt_s / _DEFAULT_LENGTH_S), 1), SPEEDS[-1])
    n_frames = int(excerpt_s / playback.speed * _FPS) + 1

    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.resolve().with_name(f".partial-{path.name}")
    writer = ffmpeg.write_frames(
        str(partial), _SIZE, fps=_FPS, quality=None, ffmpeg_log_level="error", **encoding
    )
    try:
        writer.send(None)  # the writer is a generator, and this starts it
        for _ in progress(range(n_frames)):
            playback.draw(_SIZE)
            writer.send(playback.screen.rgb())
            playback.advance(1 / _FPS)
        writer.close()
        partial.rename(path)
    finally:
        writer.close()
        partial.unlink(missing_ok=True)
