import os
import shutil
import subprocess
import sys
import tempfile
import uuid
from contextlib import ExitStack, closing
from itertools import zip_longest
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.support")

# Each simulates or reports on whole studies.
SLOW_FIXTURES = {
    *("cohort", "study", "sweep", "groups_sweep", "tables", "fooled", "one_run_a_class"),
    *("live_report", "groups_report", "live_bids", "groups_bids"),
}


def pytest_configure(config):
    """LSL stays on loopback. Each worker has its own ports and session ID, and sees no other's streams."""
    home = Path(tempfile.mkdtemp(prefix="brainpace-tests-"))
    config.add_cleanup(lambda: shutil.rmtree(home, ignore_errors=True))
    port = 17_000 + 50 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
    (home / "lsl_api.cfg").write_text(
        f"[ports]\nIPv6 = disable\nMulticastPort = {port}\nBasePort = {port + 1}\n"
        "[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\nMachineAddresses = {127.0.0.1}\n"
        f"[lab]\nKnownPeers = {{127.0.0.1}}\nSessionID = {uuid.uuid4().hex}\n[log]\nlevel = -3\n",
        encoding="utf-8",
    )
    os.environ.update(LSLAPICFG=str(home / "lsl_api.cfg"), BRAINPACE_CONFIG=str(home), OMP_NUM_THREADS="1")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "BRAINPACE_LSL_PEERS"):
        os.environ.pop(name, None)
    if sys.platform != "linux":  # where no variable hides the desktop
        os.environ["SDL_VIDEODRIVER"] = "dummy"


def pytest_ignore_collect(collection_path, config):
    """The many workers of the live tests need not import the other tests."""
    if config.option.markexpr == "live" and collection_path.match("test_*.py"):
        return "mark.live" not in collection_path.read_text("utf-8") or None
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests whose fixtures are slow, and start the long live tests first, each on its own worker."""
    for item in items:
        if not item.get_closest_marker("live") and SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker("slow")
    live = [item for item in items if item.get_closest_marker("live")]
    long = [item for item in live if item.get_closest_marker("slow")]
    short = [item for item in live if item not in long]
    # A worker's first two tests are neighbours in the list.
    in_turn = [item for pair in zip_longest(long, short) for item in pair if item]
    items[:] = [*(item for item in items if item not in live), *in_turn]


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("BRAINPACE_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public recordings are absent; set BRAINPACE_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def squares(data):
    return next((data / "p300" / "eeglab-squares").glob("*.set"))


@pytest.fixture(scope="session")
def calibrated(tmp_path_factory):
    """Run 1 is simulated, and the adaptive run 2 has its model but is not played. Tests take a copy."""
    from brainpace.session.store import open_session
    from brainpace.training.calibration import model_for
    from tests.support.sessions import QUICK, simulate
    from tests.support.shared import made_once

    def make(out):
        model_for(simulate(out, QUICK, runs="1"), 2)

    out, _ = made_once(tmp_path_factory, "calibrated", make)
    return open_session(out / "sub-01")


@pytest.fixture(scope="session")
def example_site(tmp_path_factory):
    """A folder into which pip has installed the example package."""
    from tests.support.plugins import EXAMPLE
    from tests.support.shared import made_once

    def install(target):
        offline = "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"
        subprocess.run(
            [sys.executable, "-m", "pip", "install", "-q", *offline, "-t", target, EXAMPLE], check=True
        )

    return made_once(tmp_path_factory, "example", install)[0]


@pytest.fixture
def session(calibrated, tmp_path):
    """Its next run is adaptive."""
    from tests.support.sessions import copy_of

    return copy_of(calibrated, tmp_path)


@pytest.fixture
def endless(session):
    """The same, with a run that outlasts any test."""
    path = session.folder / "session.json"
    path.write_text(path.read_text("utf-8").replace('"per_run": 14', '"per_run": 500'), "utf-8")
    return session


@pytest.fixture
def processes():
    from tests.support.processes import Processes

    started = Processes()
    yield started
    started.end_all()


@pytest.fixture
def weston(monkeypatch):
    """Starts a Wayland compositor with one monitor of the given size and scale."""
    from tests.support.wayland import Compositor

    if sys.platform != "linux" or not shutil.which("weston"):
        pytest.skip("needs weston")
    # An earlier test may have opened X11 in this process.
    monkeypatch.delenv("SDL_FRAMEBUFFER_ACCELERATION", raising=False)
    with ExitStack() as started:
        yield lambda width, height, scale=1: started.enter_context(closing(Compositor(width, height, scale)))


@pytest.fixture
def xvfb(tmp_path):
    """Starts an X server with a screen of the given size."""
    if sys.platform != "linux" or not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    from tests.support.desktop import Desktop

    servers = []

    def start(size):
        screen = "-screen", "0", f"{size}x24"
        command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-fbdir", tmp_path, *screen]
        servers.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
        return Desktop(f":{int(servers[-1].stdout.readline())}", tmp_path)

    yield start
    for server in servers:
        server.terminate()
        server.communicate()
