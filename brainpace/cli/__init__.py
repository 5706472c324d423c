"""The command line. Each command imports what it needs when it runs, so that `--help` is fast."""

import gc
import io
import sys
from typing import Annotated

from typer import Exit, Option, Typer

from brainpace.cli import analysis, design, detection, inspection, lab, state, streams, study
from brainpace.cli.options import StrictCommand
from brainpace.cli.output import say
from brainpace.version import __version__
from brainpace_common.errors import InputError

# At Python's default threshold, garbage collection takes a quarter of the start-up time and frees nothing.
_GC_THRESHOLD = 10_000
# These mean that the user gave a wrong path, which counts as bad input rather than as a failure.
_BAD_PATH_ERRORS = PermissionError, NotADirectoryError, FileNotFoundError, IsADirectoryError, FileExistsError
_EXIT_FAILED = 1
_EXIT_BAD_INPUT = 2

app = Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

# In the order in which `--help` lists them.
for command in (
    study.demo,
    lab.run,
    study.simulate,
    detection.train,
    detection.detect,
    detection.evaluate,
    streams.stream,
    streams.ebr,
    lab.doctor,
    analysis.replay,
    analysis.rescore,
    analysis.report,
    analysis.export,
    design.check,
    design.schema,
    inspection.inspect,
    design.sweep,
):
    app.command(cls=StrictCommand)(command)
app.add_typer(state.app, name="state")


def _show_version(is_requested: bool) -> None:
    if is_requested:
        print(f"brainpace {__version__}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[bool, Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A multi-robot teleoperation simulator that paces its tasks by the operator's P300."""


def main() -> None:
    """Run the command in `sys.argv`. Bad input and disk errors give a message instead of a traceback."""
    gc.set_threshold(_GC_THRESHOLD)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a terminal that cannot show µ must not abort a run
    try:
        app(prog_name="brainpace")
    except InputError as error:
        say(str(error))
        sys.exit(_EXIT_BAD_INPUT)
    except OSError as error:
        say(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(_EXIT_BAD_INPUT if isinstance(error, _BAD_PATH_ERRORS) else _EXIT_FAILED)
