"""A detector's settings, as `--detector` and `--set` give them."""

from collections.abc import Sequence

from brainpace.study.compose import override
from brainpace_common.documents.document import Document, Origin
from brainpace_common.documents.quantities import strip_units
from brainpace_common.documents.validation import validate
from brainpace_common.errors import InputError
from brainpace_common.settings import Settings
from ebr.core.settings import DetectorSettings, detector_names


class _DetectorOnly(Settings):
    """The part of a scenario that matters where there are only recordings."""

    detector: DetectorSettings


def detector_settings(name: str, overrides: Sequence[str]) -> DetectorSettings:
    """A built-in detector's or a plug-in's defaults, with keys set as in `detector.remove_eyes=true`."""
    if name not in detector_names():
        raise InputError(f'no detector "{name}"; use one of {", ".join(detector_names())}')
    document = Document({"detector": {}}, origins={(): Origin(f"--detector {name}")})
    for setting in overrides:
        override(document, setting)
        section = document.data["detector"]
        if len(document.data) > 1 or not isinstance(section, dict):
            raise InputError(
                f"--set {setting}: only the detector's keys apply here, such as detector.remove_eyes=false"
            )
        if "name" in section:
            raise InputError(f"--set {setting}: name the detector with --detector")
    document.data["detector"]["name"] = name
    strip_units(document)
    valid = validate(_DetectorOnly, document, stand_in=lambda path: None)
    document.raise_problems()
    assert valid
    return valid.detector
