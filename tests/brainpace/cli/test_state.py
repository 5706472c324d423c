"""The inputs of the `state` commands."""

import pytest

from tests.support.cli import as_json, sets, succeed

RUNS = "runs=[{label: easy, isi: {mode: fixed}}, {label: hard, isi: {mode: fixed}}]"


@pytest.mark.slow
def test_one_participants_days_are_not_validated_as_different_people(tmp_path):
    settings = sets(RUNS, "runs[0].duration_s=25", "runs[1].duration_s=25", "virtual.channels=4")
    succeed("simulate", "--days", 3, "--jobs", 1, "--out", tmp_path, *settings)
    assert as_json("state", "workload", "evaluate", "--session", tmp_path)["validated_across"] == "recordings"
