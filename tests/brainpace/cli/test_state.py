"""The inputs of the `state` commands."""

import pytest

from tests.support.cli import as_json, refusal, sets, succeed

RUNS = "runs=[{label: easy, isi: {mode: fixed}}, {label: hard, isi: {mode: fixed}}]"


@pytest.mark.slow
def test_one_participants_days_are_not_validated_as_different_people(tmp_path):
    settings = sets(RUNS, "runs[0].duration_s=25", "runs[1].duration_s=25", "virtual.channels=4")
    succeed("simulate", "--days", 3, "--jobs", 1, "--out", tmp_path, *settings)
    assert as_json("state", "workload", "evaluate", "--session", tmp_path)["validated_across"] == "recordings"


@pytest.mark.parametrize(
    "command",
    [
        ["task-load"],
        ["workload"],
        ["movement", "--move", 1, "--rest", 2],
        ["expertise", "--table", "absent.csv"],
    ],
    ids=lambda command: command[0],
)
def test_an_output_that_is_in_use_is_refused_before_anything_is_read(command, tmp_path):
    reader, *options = command
    training = ["absent.vhdr"] if reader == "movement" else []
    assert "already exists" in refusal("state", reader, "train", *training, *options, "--out", tmp_path)

    (tmp_path / "earlier.svg").touch()
    files = ["--train", "absent.vhdr", "--test", "absent.vhdr"] if reader == "movement" else []
    assert "already exists" in refusal("state", reader, "evaluate", *files, *options, "--figures", tmp_path)
