"""The options that several readers' commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option


def recordings_option(flag: str, text: str) -> Any:
    """An option that names one recording, and may be repeated."""
    return Option(flag, metavar="RECORDING", help=f"{text} May be repeated.")


Low = Annotated[list[Path] | None, recordings_option("--low", "Of low load.")]
High = Annotated[list[Path] | None, recordings_option("--high", "Of high load.")]
ModelOut = Annotated[Path, Option("--out", metavar="MODEL", help="The model file to write.")]
ModelIn = Annotated[Path, Option("--model", metavar="MODEL", help="A file that `train` wrote.")]
TABLE = Option("--table", metavar="CSV", help="With the columns participant, file and label.")
