"""The files of `train --figures` and `evaluate --figures`."""

from collections.abc import Iterable
from pathlib import Path

import matplotlib as mpl

from brainpace.figure_style import STYLE, svg
from brainpace.training.detectors.pattern_figure import pattern
from brainpace_common.files import write_new
from ebr.detection.model.model import Model

# Of the maps, which are the only part of the SVG that is made of pixels.
_PRINT_DPI = 300


def write_patterns(folder: Path, models: Iterable[Model], is_simulated: bool) -> list[Path]:
    """Write each detector's pattern as pattern-NAME.svg, and give the paths."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    with mpl.rc_context(STYLE):
        for model in models:
            assert model.evidence
            figure = pattern(model.evidence, model.calibration, model.settings.name, _PRINT_DPI)
            path = folder / f"pattern-{model.settings.name}.svg"
            write_new(path, svg(figure, is_simulated))
            paths.append(path)
    return paths
