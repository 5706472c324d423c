"""The example package's plug-ins in a live visit."""

import pytest

from mmi.screens.drawing import theme
from tests.support.cli import sets, succeed
from tests.support.plugins import EXAMPLE
from tests.support.processes import wait_for
from tests.support.sessions import events

pytestmark = pytest.mark.live

EXTENSIONS = EXAMPLE / "extensions.yaml"
SMALL = "virtual={skill: 1, channels: 20, sfreq_hz: 100}", "messages.first_after_s=1"


def test_the_extensions_run_live_and_verify(example_site, processes, tmp_path, monkeypatch):
    settings = sets(
        *SMALL,
        "runs[before].block.options.trials=2",
        "runs[by-blinks].duration_s=22",
        "runs[by-blinks].isi.start_s=6",
        "tasks.script=[task: survey]",
        "world.speed_m_s=20",
    )
    options = "--operator", "virtual", "--eeg", "synthetic", "--headless", "--runs", "1,3", *settings
    where = "--participant", "01", "--out", tmp_path
    run = processes.brainpace("run", EXTENSIONS, *where, *options, env={"PYTHONPATH": str(example_site)})
    assert run.popen.wait(240) == 0, run.err

    home = tmp_path / "sub-01"
    assert [each["is_correct"] for each in events(home / "run-1", "step_response")] == [True, True]
    paced = events(home / "run-3")
    assert {"task_stage", "state", "isi"} <= {event["type"] for event in paced}
    monkeypatch.syspath_prepend(example_site)
    assert succeed("replay", home, "--verify") == "Run 1 agrees.\nRun 3 agrees.\n"


def test_a_person_responds_to_a_blocks_stimulus_with_a_key(
    example_site, xvfb, processes, tmp_path, monkeypatch
):
    desktop = xvfb("1366x768")
    settings = sets(*SMALL, "signals={}", "visit={instructions: false, practice: false, before: []}")
    options = "--eeg", "synthetic", "--no-console", "--runs", "1", *settings
    where = "--participant", "01", "--out", tmp_path
    run = processes.brainpace(
        "run", EXTENSIONS, *where, *options, env=desktop.env | {"PYTHONPATH": str(example_site)}
    )
    folder = tmp_path / "sub-01" / "run-1"
    wait_for(
        lambda: desktop.do("mousemove", 683, 100, "key", "ctrl+Return", "sleep", 0.5) or folder.exists(), run
    )

    def respond():
        if desktop.shows((693, 394), theme.TEXT):  # within the disc, and beside the cross
            desktop.do("key", "space")
        return [each for each in events(folder, "step_response") if each["is_correct"]]

    response, *_ = wait_for(respond, run)
    desktop.do("key", "ctrl+q")
    run.popen.wait(60)
    target = [each for each in events(folder, "step") if each["tick"] < response["tick"]][-1]
    assert (target["code"], response["rt_s"]) == (31, pytest.approx(response["t"] - target["t"], abs=1e-5))
    assert "Stimulus,S 31" in (folder / "eeg.vmrk").read_text("utf-8")
    monkeypatch.syspath_prepend(example_site)
    assert succeed("replay", folder.parent, "--verify") == "Run 1 agrees.\n"
