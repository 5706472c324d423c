"""The steps that the readers' commands share: the end of `train`, and all of `apply`."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brainpace.cli.options import Json, OneRecording
from brainpace.cli.output import say, show_json, show_table
from brainpace.cli.state.options import ModelIn
from brainpace.cli.state.output import show_result
from brainpace_common import warnings

if TYPE_CHECKING:
    from ebr.signals.model import StateModel


def save_and_show(model: "StateModel", out: Path, as_json: bool) -> None:
    """Write a trained model, and print where it is, which channels it reads, and its warnings."""
    from ebr.signals.model import save_state_model

    save_state_model(model, out)
    result: dict[str, Any] = {"model": str(out), "reader": model.name, "channels": ", ".join(model.channels)}
    if "validated_across" in model.facts:  # workload tunes nothing, so its training has no folds
        result["validated_across"] = model.facts["validated_across"]
    result["warnings"] = warnings.as_json(model.warnings)
    show_result(result, as_json)


def make_apply_command(reader: str, has_alarm: bool = False) -> Callable[..., None]:
    """The `apply` command of a reader that can run live. It takes that reader's models only."""
    columns = {"onset_s": "Onset s", "value": "Value"}
    if has_alarm:
        columns["alarm"] = "Alarm"

    def apply(recording: OneRecording, model: ModelIn, as_json: Json = False) -> None:
        """Read a recording from start to end, exactly as it would be read live."""
        from brainpace.session.recordings import open_eeg
        from ebr.signals import online
        from ebr.signals.model import load_state_model

        loaded = load_state_model(model, [reader])
        rows = [asdict(reading) for reading in online.apply(reader, loaded, open_eeg(recording))]
        if as_json:
            show_json(rows)
        else:
            show_table(columns, rows)
        for warning in loaded.warnings:
            say(str(warning))

    return apply
