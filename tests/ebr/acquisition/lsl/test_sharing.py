"""Who finds whose streams, between our machine and one whose liblsl is as LabRecorder comes with it."""

import json

import pytest

from tests.support.machines import LAB, OTHER, home_with, two_machines
from tests.support.processes import wait_for

pytestmark = pytest.mark.live

# It sends markers, and prints what it finds. The flags are set in a parent, as in a visit.
OURS = """
import subprocess, sys
from ebr.acquisition.lsl.library import allow_peers, share_streams

if "share" in sys.argv:
    share_streams()
allow_peers([word for word in sys.argv[2:] if word != "share"])
subprocess.run([sys.executable, "-c", sys.argv[1]])
"""
OUR_CHILD = """
import json, time
from ebr.acquisition.lsl.discovery import Search
from ebr.acquisition.lsl.outlets import TextOutlet

outlets = [TextOutlet(name, "Markers", name) for name in ("Brainpace-Markers", "Brainpace-Cues")]
search = Search()
while True:
    for outlet in outlets:
        outlet.send("S  1")
    print(json.dumps(sorted(stream.name for stream in search.streams())), flush=True)
    time.sleep(0.1)
"""
# It has a stream of its own, and prints the first sample of each of ours that it finds.
RECORDER = """
import json, pylsl

outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Neighbour", "EEG", 1, 100, "float32", "neighbour"))
while True:
    found = {info.name(): info for info in pylsl.resolve_streams(1.0)}
    received = {name: None for name in found}
    for name in found.keys() - {"Neighbour"}:
        inlet = pylsl.StreamInlet(found[name])
        received[name] = inlet.pull_sample(30)[0]
        inlet.time_correction(30)
    print(json.dumps(received), flush=True)
"""
OUR_STREAMS = ["Brainpace-Cues", "Brainpace-Markers"]
ALL_RECEIVED = {"Brainpace-Cues": ["S  1"], "Brainpace-Markers": ["S  1"], "Neighbour": None}
BOOTH = "[ports]\nMulticastPort = 18571\nBasePort = 18572\n[lab]\nSessionID = booth-2\n"
# So many of the recorder's searches, each of which finds its own stream, count as never finding ours.
N_SEARCHES = 3


def printed(process):
    return [json.loads(line) for line in process.out.split("\n")[:-1]]


@pytest.fixture
def start(processes, tmp_path):
    """Starts both sides, each with its own lsl_api.cfg. Ours is up before the recorder looks."""
    with two_machines() as (lab, other):

        def start_both(*flags, our_file="", recorders_file=""):
            our_home = home_with(tmp_path / "ours", our_file)
            ours = processes.python("-c", OURS, OUR_CHILD, *flags, prefix=lab, env=our_home)
            wait_for(lambda: OUR_STREAMS in printed(ours), ours)
            recorders_home = home_with(tmp_path / "recorder", recorders_file)
            recorder = processes.python("-c", RECORDER, prefix=other, env=recorders_home)
            return ours, recorder

        yield start_both


def wait_for_searches(recorder, result):
    wait_for(lambda: printed(recorder).count(result) >= N_SEARCHES, recorder)


def names_seen(process):
    return {name for names in printed(process) for name in names}


@pytest.mark.parametrize("our_file", ["", "[multicast]\nResolveScope = site\n"])
def test_neither_finds_the_other_by_default(start, our_file):
    ours, recorder = start(our_file=our_file)
    wait_for_searches(recorder, {"Neighbour": None})
    assert names_seen(recorder) == {"Neighbour"}
    assert names_seen(ours) == set(OUR_STREAMS)


@pytest.mark.parametrize(
    "recorders_file",
    ["", "[multicast]\nAddressesOverride = {255.255.255.255}\n"],
    ids=["default", "broadcast only"],
)
def test_recorder_receives_shared_markers_and_we_still_look_only_here(start, recorders_file):
    ours, recorder = start("share", recorders_file=recorders_file)
    wait_for_searches(recorder, ALL_RECEIVED)
    assert names_seen(ours) == set(OUR_STREAMS)


def test_naming_the_recorder_as_a_peer_does_not_show_it_our_markers(start):
    ours, recorder = start(OTHER)
    wait_for(lambda: "Neighbour" in names_seen(ours), ours)
    wait_for_searches(recorder, {"Neighbour": None})
    assert names_seen(recorder) == {"Neighbour"}


def test_recorder_that_lists_us_as_a_peer_needs_no_flag_of_ours(start):
    _, recorder = start(recorders_file=f"[lab]\nKnownPeers = {{{LAB}}}\n")
    wait_for(lambda: ALL_RECEIVED in printed(recorder), recorder)


def test_labs_file_on_both_machines_joins_them_in_its_session_and_on_its_ports(start):
    labs_file = f"{BOOTH}KnownPeers = {{{LAB}, {OTHER}}}\n"
    ours, recorder = start(our_file=labs_file, recorders_file=labs_file)
    wait_for(lambda: ALL_RECEIVED in printed(recorder), recorder)
    wait_for(lambda: "Neighbour" in names_seen(ours), ours)


def test_shared_markers_stay_in_the_labs_session(start):
    _, recorder = start("share", our_file="[lab]\nSessionID = booth-2\n")
    wait_for_searches(recorder, {"Neighbour": None})
    assert names_seen(recorder) == {"Neighbour"}
