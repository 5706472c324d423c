"""Two network namespaces, joined to each other and to nothing else, stand in for two machines."""

import shutil
import signal
import subprocess
import uuid

import pytest

from tests.support.cli import as_json
from tests.support.processes import wait_for
from tests.support.sessions import events

pytestmark = pytest.mark.live

LAB = "10.77.0.1"
OTHER = "10.77.0.2"
CLOCK_AHEAD = "unshare", "--time", "--monotonic", "5000", "--fork", "--kill-child"


def works(*words):
    return (
        bool(shutil.which(words[0]))
        and subprocess.run(words, capture_output=True, check=False).returncode == 0
    )


@pytest.fixture
def machines():
    names = [f"brainpace-{uuid.uuid4().hex[:8]}" for _ in range(2)]
    try:
        if not (all(works("ip", "netns", "add", name) for name in names) and works(*CLOCK_AHEAD, "true")):
            pytest.skip("network and time namespaces are not permitted here")
        assert works(
            "ip", "-n", names[0], "link", "add", "cable", "type", "veth", "peer", "cable", "netns", names[1]
        )
        for name, address in zip(names, (LAB, OTHER), strict=True):
            assert works("ip", "-n", name, "address", "add", f"{address}/30", "dev", "cable")
            assert all(works("ip", "-n", name, "link", "set", link, "up") for link in ("lo", "cable"))
        yield [("ip", "netns", "exec", name) for name in names]
    finally:
        for name in names:
            works("ip", "netns", "delete", name)


def test_ebr_on_a_second_pc_with_another_clock(machines, endless, processes):
    lab, other = machines
    folder = endless.run_folder(2)
    ebr = processes.brainpace("ebr", "--lsl-peer", LAB, prefix=(*other, *CLOCK_AHEAD))
    run = processes.resume(endless, "--eeg", "synthetic", "--external-ebr", "--lsl-peer", OTHER, prefix=lab)
    wait_for(lambda: events(folder, "run_start"), run)
    unwidened = processes.brainpace("doctor", "--headless", prefix=other, env={"LSLAPICFG": ""})
    wait_for(lambda: len(events(folder, "verdict")) >= 5, run)
    assert not run.children("ebr")
    unwidened.finish(1)
    assert "Streams seen: none" in unwidened.out
    run.popen.send_signal(signal.SIGTERM)
    run.finish(1)
    offline = as_json("detect", folder, "--model", endless.model_path(2), "--marker", 1)
    online = [event["score"] for event in events(folder, "verdict")]
    assert online[2:5] == pytest.approx([row["score"] for row in offline[2:5]], abs=0.3)
    assert len(ebr.out.splitlines()) >= 5
