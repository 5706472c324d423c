"""What the readers' commands share."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from brainpace.cli.options import Json, OneRecording
from brainpace.cli.output import show, show_json, show_table
from brainpace_common.errors import InputError

if TYPE_CHECKING:
    from ebr.states.model import StateModel


def files(name: str, text: str) -> Any:
    return Option(name, metavar="RECORDING", help=f"{text} May be repeated.")


Low = Annotated[list[Path] | None, files("--low", "Of low load.")]
High = Annotated[list[Path] | None, files("--high", "Of high load.")]
ModelOut = Annotated[Path, Option("--out", metavar="MODEL", help="The model file to write.")]
ModelIn = Annotated[Path, Option("--model", metavar="MODEL", help="A file that `train` wrote.")]
Figures = Annotated[Path | None, Option(metavar="DIR", help="Write figures into this new folder.")]
TABLE = Option("--table", metavar="CSV", help="With the columns participant, file and label.")


def refuse_existing(*paths: Path | None) -> None:
    for path in paths:
        if path and path.exists() and not (path.is_dir() and not any(path.iterdir())):
            raise InputError(f"{path} already exists, and is never overwritten; choose another name")


def save(model: "StateModel", out: Path, as_json: bool) -> None:
    from ebr.states.model import save_state_model

    save_state_model(model, out)
    tell({"model": str(out), "reader": model.name, "channels": ", ".join(model.channels)}, as_json)


def tell(result: Mapping[str, Any], as_json: bool, indent: str = "") -> None:
    if as_json:
        show_json(result)
    for key, value in () if as_json else result.items():
        rounded = json.loads(json.dumps(value), parse_float=lambda text: float(f"{float(text):.3g}"))
        if isinstance(value, dict) and any(isinstance(part, dict) for part in value.values()):
            show(f"{indent}{key}:")
            tell(value, False, f"{indent}  ")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            show(f"{indent}{key}:")
            show_table({column: column for column in value[0]}, rounded)
        else:
            words = (
                ", ".join(f"{name} {part}" for name, part in rounded.items())
                if isinstance(value, dict)
                else rounded
            )
            show(f"{indent}{key}: {words}")


def two_classes(low: list[Path] | None, high: list[Path] | None, *others: Path) -> tuple[Any, Any]:
    from brainpace.session.recordings import open_recordings

    if not (low and high):
        raise InputError("there is one class only; give recordings for both low and high load")
    opened = open_recordings([*low, *high, *others])
    return opened[: len(low)], opened[len(low) : len(low) + len(high)]


def applier(name: str) -> Callable[..., None]:
    def apply(recording: OneRecording, model: ModelIn, as_json: Json = False) -> None:
        """Read a recording from start to end, exactly as it would be read live."""
        from brainpace.session.recordings import open_eeg
        from ebr.states import model as models

        rows = [
            asdict(found)
            for found in models.apply(models.load_state_model(model, [name]), open_eeg(recording))
        ]
        if as_json:
            show_json(rows)
        else:
            show_table(
                {"onset_s": "Onset s", "value": "Value"} | ({"alarm": "Alarm"} if name == "movement" else {}),
                rows,
            )

    return apply
