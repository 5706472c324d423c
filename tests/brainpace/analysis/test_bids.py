import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import mne_bids
import pytest

import brainpace
from brainpace.analysis.bids import runs
from mmi.events.kinds import ProbeAnswered, StepAnswered
from tests.support.cli import refusal, succeed
from tests.support.eeg import oddball, recording_of
from tests.support.sessions import events


def test_only_a_blocks_steps_add_the_columns_about_keys(tmp_path, monkeypatch):
    def columns(event):
        monkeypatch.setattr(runs, "read_events", lambda folder: [event])
        runs._write_events(tmp_path / "events.tsv", tmp_path, recording_of(oddball()[0], 250.0), 1.0)
        heading, _ = (tmp_path / "events.tsv").read_text("utf-8").splitlines()
        return heading.split()

    answer = {"t": 1.0, "rt_s": 0.5, "is_correct": True}
    assert "is_correct" in columns(StepAnswered(name="left", key="f", **answer))
    assert "is_correct" not in columns(
        ProbeAnswered(probe_id=1, questionnaire="q", item="i", answer=1, **answer)
    )


@pytest.mark.slow
def test_bids_export_is_valid_and_reads_back_equal(cohort, tmp_path):
    out, _ = cohort
    root = tmp_path / "bids"
    for who in ("sub-01", "sub-02"):
        succeed("export", out / who, "--bids", root)
    assert "never overwritten" in refusal("export", out / "sub-01", "--bids", root)
    validator = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    checked = subprocess.run([validator, root, "--json"], capture_output=True, check=False)
    assert [
        issue for issue in json.loads(checked.stdout)["issues"]["issues"] if issue["severity"] == "error"
    ] == []

    path = mne_bids.BIDSPath("02", task="teleoperation", run=4, datatype="eeg", root=root)
    back = mne_bids.read_raw_bids(path, verbose="error")
    ours = brainpace.open_session(out / "sub-02").raw(4)
    assert back.ch_names == ours.ch_names
    assert (back.get_data() == ours.get_data()).all()
    firsts_s = [
        event["t"] for event in events(out / "sub-02" / "run-4", "message") if event["kind"] == "first"
    ]
    found_s = [note["onset"] for note in back.annotations if note["description"].startswith("message_first")]
    assert found_s == pytest.approx(firsts_s, abs=1 / 125)
    with (root / "phenotype" / "tlx.tsv").open(encoding="utf-8") as file:
        assert [row["run2_mental"] for row in csv.DictReader(file, delimiter="\t")] == ["5", "40"]
