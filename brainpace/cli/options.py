"""Arguments and options that several commands share."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from brainpace_common.errors import InputError
from brainpace_common.files import has_content


def refuse_existing(path: Path | None) -> Path | None:
    """Return an output path, or raise InputError if it is already in use. An empty folder is accepted."""
    if path is None:
        return None
    for parent in path.parents:
        if parent.is_file():
            raise InputError(f"{parent} is a file, and cannot hold {path.name}; choose another name")
    if path.exists() and (not path.is_dir() or has_content(path)):
        raise InputError(f"{path} already exists, and is never overwritten; choose another name")
    return path


def _new_file(path: Path) -> Path | None:
    if path.exists():
        raise InputError(f"{path} already exists, and is never overwritten; choose another --out")
    return refuse_existing(path)


ScenarioName = Annotated[
    str, Argument(metavar="[SCENARIO]", help="A scenario's YAML file, or the name of a built-in scenario.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a scenario key. May be repeated.")
]
Runs = Annotated[str | None, Option(metavar="LIST", help="The runs to play, as 1-6 or 1,2,5. Default: all.")]
Language = Annotated[str, Option(metavar="en|de|FILE", help="The language that the participant reads.")]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results. Nothing in it is overwritten.")]
Figures = Annotated[
    Path | None, Option(metavar="DIR", callback=refuse_existing, help="Save figures in this new folder.")
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Parallel processes. Default: one per core.")]

OneRecording = Annotated[Path, Argument(metavar="RECORDING", help="An EEG file, or the folder of a run.")]
Recordings = Annotated[list[Path], Argument(metavar="RECORDING...", help="EEG files, or folders of runs.")]
ModelOut = Annotated[
    Path, Option("--out", metavar="MODEL", callback=_new_file, help="The model file to write.")
]
ModelIn = Annotated[Path, Option("--model", metavar="MODEL", help="A model file written by `train`.")]

EegSource = Annotated[
    str, Option(metavar="SOURCE", help="The EEG source: lsl, lsl:NAME, brainflow:BOARD or synthetic.")
]
DeviceName = Annotated[
    str | None,
    Option(
        "--device",
        metavar="NAME|FILE",
        help="Describes channels, scale and reference, if the stream does not.",
    ),
]
EegUnit = Annotated[
    str | None, Option(metavar="UNIT", help="The samples' unit (V, mV, uV), if the stream's is wrong.")
]
Peers = Annotated[
    list[str] | None,
    Option("--lsl-peer", metavar="HOST", help="Also look for LSL streams on this computer. May be repeated."),
]
Share = Annotated[
    bool, Option("--lsl-share", help="Let other computers see the LSL streams, as for LabRecorder.")
]
Screens = Annotated[
    str | None,
    Option(metavar="MAP", help="Left, middle and right monitor, such as 2,1,3. Default: one window."),
]


class StrictCommand(TyperCommand):
    """A command that refuses a repeated single-value option. Typer would silently drop the first value."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Count the options, and then parse as usual."""
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(given).items():
            if count > 1 and not option.multiple and not getattr(option, "is_flag", False):
                raise InputError(f"{option.opts[0]} is given {count} times, but takes one value; keep one")
        return super().parse_args(ctx, args)


def configure_lsl(peers: list[str] | None, share: bool) -> None:
    """Apply `--lsl-peer` and `--lsl-share`. This must be called before LSL is first used."""
    from ebr.acquisition.lsl.library import allow_peers, share_streams

    allow_peers(peers or ())
    if share:
        share_streams()
