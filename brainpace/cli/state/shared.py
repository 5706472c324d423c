"""The options, output and steps that the commands of all state readers share."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from brainpace.cli.options import Json, OneRecording
from brainpace.cli.output import say, show, show_json, show_table
from brainpace_common import warnings
from brainpace_common.warnings import from_json

if TYPE_CHECKING:
    from ebr.signals.model import StateModel


def show_result(result: Mapping[str, Any], as_json: bool) -> None:
    """Print a result as JSON, or as an outline with three significant digits. Its `warnings` go to stderr."""
    if as_json:
        show_json(result)
    else:
        figures = {key: value for key, value in result.items() if key != "warnings"}
        _show_outline(figures, indent="")
    for warning in from_json(result["warnings"]):
        say(str(warning))


def _show_outline(result: Mapping[str, Any], indent: str) -> None:
    for key, value in result.items():
        if _has_sections(value):
            show(f"{indent}{key}:")
            _show_outline(value, f"{indent}  ")
        elif _is_table(value):
            show(f"{indent}{key}:")
            show_table({column: column for column in value[0]}, _rounded(value))
        elif isinstance(value, dict):
            parts = [f"{name} {part}" for name, part in _rounded(value).items()]
            show(f"{indent}{key}: {', '.join(parts)}")
        else:
            show(f"{indent}{key}: {_rounded(value)}")


def _has_sections(value: object) -> bool:
    return isinstance(value, dict) and any(isinstance(part, dict) for part in value.values())


def _is_table(value: object) -> bool:
    return isinstance(value, list) and len(value) > 0 and isinstance(value[0], dict)


def _rounded(value: object) -> Any:
    """A copy with three significant digits in every float. Going through JSON reaches them at any depth."""
    return json.loads(json.dumps(value), parse_float=_three_digits)


def _three_digits(number: str) -> float:
    return float(f"{float(number):.3g}")


def recordings_option(flag: str, text: str) -> Any:
    """An option that names one recording, and may be repeated."""
    return Option(flag, metavar="RECORDING", help=f"{text} May be repeated.")


Low = Annotated[list[Path] | None, recordings_option("--low", "Of low load.")]
High = Annotated[list[Path] | None, recordings_option("--high", "Of high load.")]
ModelOut = Annotated[Path, Option("--out", metavar="MODEL", help="The model file to write.")]
ModelIn = Annotated[Path, Option("--model", metavar="MODEL", help="A file that `train` wrote.")]
TABLE = Option("--table", metavar="CSV", help="With the columns participant, file and label.")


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
