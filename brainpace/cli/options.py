"""Arguments and options that several commands share."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from brainpace_common.errors import InputError
from brainpace_common.files import has_content

ScenarioName = Annotated[
    str, Argument(metavar="[SCENARIO]", help="A YAML file, or a shipped scenario's name.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a scenario key. May be repeated.")
]
Runs = Annotated[
    str | None, Option(metavar="LIST", help="The runs to play, such as 1-6 or 1,2,5. Default: all.")
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results. Nothing in it is overwritten.")]
Figures = Annotated[Path | None, Option(metavar="DIR", help="Write figures into this new folder.")]
Json = Annotated[bool, Option("--json", help="Print one JSON value, and nothing else.")]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Processes to use. Default: one a core.")]

OneRecording = Annotated[Path, Argument(metavar="RECORDING", help="An EEG file, or a run's folder.")]
Recordings = Annotated[list[Path], Argument(metavar="RECORDING...", help="EEG files, or runs' folders.")]
Target = Annotated[
    list[str], Option(metavar="MARKER", help="A marker of stimuli that evoke a P300. May be repeated.")
]
Standard = Annotated[
    list[str] | None,
    Option(
        metavar="MARKER", help="One of those that do not. May be repeated. Default: cut from the background."
    ),
]

EegSource = Annotated[
    str,
    Option(metavar="SOURCE", help="Where the EEG comes from: lsl, lsl:NAME, brainflow:BOARD or synthetic."),
]
DeviceName = Annotated[
    str | None,
    Option(
        "--device", metavar="NAME|FILE", help="The channels, scale and reference, if the stream lacks them."
    ),
]
EegUnit = Annotated[
    str | None, Option(metavar="UNIT", help="The stream's true unit (V, mV, uV), if it is wrong.")
]
Peers = Annotated[
    list[str] | None,
    Option("--lsl-peer", metavar="HOST", help="Look for streams on this machine too. May be repeated."),
]
Share = Annotated[
    bool, Option("--lsl-share", help="Let other machines find our streams, as a LabRecorder there must.")
]
Screens = Annotated[
    str | None,
    Option(
        metavar="MAP",
        help="The monitors for the left, middle and right screens, such as 2,1,3. Default: a window.",
    ),
]


class StrictCommand(TyperCommand):
    """A command that refuses a second value for an option that takes one. Typer would drop the first."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Count the options, and then parse as usual."""
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(given).items():
            if count > 1 and not option.multiple and not getattr(option, "is_flag", False):
                raise InputError(f"{option.opts[0]} is given {count} times, and takes one value; keep one")
        return super().parse_args(ctx, args)


def refuse_existing(path: Path | None) -> None:
    """Refuse a place to write to that is taken. An empty folder is not."""
    if path is None:
        return
    for parent in path.parents:
        if parent.is_file():
            raise InputError(f"{parent} is a file, and cannot hold {path.name}; choose another name")
    if not path.exists():
        return
    is_empty_folder = path.is_dir() and not has_content(path)
    if not is_empty_folder:
        raise InputError(f"{path} already exists, and is never overwritten; choose another name")


def set_reach(peers: list[str] | None, share: bool) -> None:
    """Apply `--lsl-peer` and `--lsl-share`, before LSL is first used."""
    from ebr.acquisition.lsl.library import allow_peers, share_streams

    allow_peers(peers or ())
    if share:
        share_streams()
