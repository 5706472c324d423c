import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.released.record import FORMAT_1, FORMAT_2
from tests.support.cli import as_json, succeed
from tests.support.shared import made_once

PACING_RULE = """
seen = []


def rule():
    def next_isi_s(event, isi_s):
        seen.append(event)
        return isi_s - 0.1 if event.get("detected") else isi_s

    return next_isi_s
"""
PACKAGE = {
    "witness.py": PACING_RULE,
    "witness-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: witness\nVersion: 1\n",
    "witness-1.dist-info/entry_points.txt": "[brainpace.pacing]\nwitness = witness:rule\n",
}


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """study.yaml, simulated: the session's `folder`, what was `printed`, and what the plug-in has `seen`."""
    site = tmp_path_factory.mktemp("site")
    out = tmp_path_factory.mktemp("study")
    for name, text in PACKAGE.items():
        (site / name).parent.mkdir(exist_ok=True)
        (site / name).write_text(text, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(site)
        printed = as_json("simulate", Path(__file__).parent / "study.yaml", "--out", out, "--jobs", 1)
    return SimpleNamespace(folder=out / "sub-01", printed=printed, seen=sys.modules.pop("witness").seen)


def written_by(tmp_path_factory, name, *words):
    """The folder that a command writes. Its last word is the option that names that folder."""
    return made_once(tmp_path_factory, name, lambda out: succeed(*words, out))[0]


def swept(tmp_path_factory, name, scenario, n_participants):
    """A sweep of two cells: its `folder`, and what was `printed`."""
    options = "--vary", "virtual.slowness=0.4,0.5", "--participants", n_participants, "--jobs", 1
    out, printed = made_once(
        tmp_path_factory, name, lambda out: as_json("sweep", scenario, "--out", out, *options)
    )
    return SimpleNamespace(folder=out, printed=printed)


@pytest.fixture(scope="session")
def sweep(tmp_path_factory):
    """The smallest sweep that has effects."""
    return swept(tmp_path_factory, "sweep", FORMAT_1 / "scenario.yaml", 3)


@pytest.fixture(scope="session")
def groups_sweep(tmp_path_factory):
    return swept(tmp_path_factory, "groups-sweep", Path(__file__).parent / "groups.yaml", 6)


@pytest.fixture(scope="session")
def study_report(study, tmp_path_factory):
    return written_by(tmp_path_factory, "study-report", "report", study.folder, "--out")


@pytest.fixture(scope="session")
def live_report(tmp_path_factory):
    """The report on the live session of format 1."""
    return written_by(tmp_path_factory, "live-report", "report", FORMAT_1 / "live" / "sub-02", "--out")


@pytest.fixture(scope="session")
def live_bids(tmp_path_factory):
    return written_by(tmp_path_factory, "live-bids", "export", FORMAT_1 / "live" / "sub-02", "--bids")


@pytest.fixture(scope="session")
def groups_report(tmp_path_factory):
    """The report on the sessions of format 2 that have groups and days."""
    return written_by(tmp_path_factory, "groups-report", "report", FORMAT_2, "--out")


@pytest.fixture(scope="session")
def groups_bids(tmp_path_factory):
    return written_by(tmp_path_factory, "groups-bids", "export", FORMAT_2, "--bids")
