"""The options that several readers' commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from brainpace_common.errors import InputError


def recordings_option(flag: str, text: str) -> Any:
    """An option that names one recording, and may be repeated."""
    return Option(flag, metavar="RECORDING", help=f"{text} May be repeated.")


Low = Annotated[list[Path] | None, recordings_option("--low", "Of low load.")]
High = Annotated[list[Path] | None, recordings_option("--high", "Of high load.")]
ModelOut = Annotated[Path, Option("--out", metavar="MODEL", help="The model file to write.")]
ModelIn = Annotated[Path, Option("--model", metavar="MODEL", help="A file that `train` wrote.")]
Figures = Annotated[Path | None, Option(metavar="DIR", help="Write figures into this new folder.")]
TABLE = Option("--table", metavar="CSV", help="With the columns participant, file and label.")


def refuse_existing(path: Path | None) -> None:
    """Refuse a place to write to that is taken. An empty folder is not."""
    if path is None or not path.exists():
        return
    is_empty_folder = path.is_dir() and not any(path.iterdir())
    if not is_empty_folder:
        raise InputError(f"{path} already exists, and is never overwritten; choose another name")
