"""See that a scenario's plug-ins are installed, and take their options.

This is not in the models, so that a session opens on a machine without its plug-ins.
"""

from collections.abc import Sequence
from typing import Any

from brainpace.study.reading.named_files import run_sections
from brainpace_common import plugins
from brainpace_common.documents.document import Document, KeyPath, spell
from brainpace_common.errors import InputError
from ebr.core.settings import BUILT_IN


def check_plugins(document: Document) -> None:
    """Make the detector and each pacing rule once, and blame what fails. Units must have been stripped."""
    detector = document.data.get("detector")
    if isinstance(detector, dict):
        _check(document, ("detector",), detector, plugins.DETECTORS, built_in=BUILT_IN)
    for path, run in run_sections(document):
        isi = run.get("isi")
        if isinstance(isi, dict) and isi.get("mode") == "plugin":
            _check(document, (*path, "isi"), isi, plugins.PACING, built_in=())


def _check(
    document: Document, path: KeyPath, section: dict[str, Any], group: str, built_in: Sequence[str]
) -> None:
    name = section.get("name")
    if not isinstance(name, str) or name in built_in:
        return
    installed = [*built_in, *plugins.installed(group)]
    if name not in installed:
        remedy = f"use one of {', '.join(installed)}" if installed else "install the package that offers it"
        text = f'{spell(path)}.name is "{name[:40]}", which is not installed; {remedy}'
        document.blame((*path, "name"), text)
        return
    options = section.get("options", {})
    if not isinstance(options, dict):
        return  # validation reports it
    try:
        made = plugins.make(group, name, options, seed=0)
    except plugins.OptionError as error:
        for option, text in error.faults.items():
            document.blame((*path, "options", option), f"{spell(path)}.options: {text}")
    except InputError as error:
        document.blame((*path, "options"), f"{spell(path)}: {error}")
    else:
        if group == plugins.PACING and not callable(made):
            document.blame(
                path, f'{spell(path)}: the plug-in "{name}" must return a function of event and ISI'
            )
        if group == plugins.DETECTORS and not hasattr(made, "fit"):
            document.blame(path, f'{spell(path)}: the plug-in "{name}" must return a scikit-learn classifier')
