"""The command line, in this process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest import mock

from brainpace.cli import main


@dataclass
class Result:
    status: int
    out: str
    err: str


def brainpace(*words):
    out = io.StringIO()
    err = io.StringIO()
    status = 0
    with mock.patch("sys.argv", ["brainpace", *map(str, words)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as end:
            status = end.code or 0
    return Result(status, out.getvalue(), err.getvalue())


def succeed(*words):
    result = brainpace(*words)
    assert result.status == 0, result.out + result.err
    return result.out


def as_json(*words):
    return json.loads(succeed(*words, "--json"))


def refusal(*words):
    """The message of a command that must refuse its input."""
    result = brainpace(*words)
    assert (result.status, result.out) == (2, ""), result.err
    return result.err


def sets(*settings):
    return [word for setting in settings for word in ("--set", setting)]
