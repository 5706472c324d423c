import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.released.record import FORMAT_1, FORMAT_2
from tests.support.cli import as_json, succeed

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


@pytest.fixture(scope="session")
def sweep(tmp_path_factory):
    """The smallest sweep that has effects: its `folder`, and what was `printed`."""
    out = tmp_path_factory.mktemp("sweep")
    options = "--vary", "virtual.slowness=0.4,0.5", "--participants", 3, "--jobs", 1
    printed = as_json("sweep", FORMAT_1 / "scenario.yaml", "--out", out, *options)
    return SimpleNamespace(folder=out, printed=printed)


@pytest.fixture(scope="session")
def live_report(tmp_path_factory):
    """The folder of the kept live session's report."""
    out = tmp_path_factory.mktemp("report")
    succeed("report", FORMAT_1 / "live" / "sub-02", "--out", out)
    return out


@pytest.fixture(scope="session")
def live_bids(tmp_path_factory):
    """The root of the kept live session's export."""
    root = tmp_path_factory.mktemp("bids")
    succeed("export", FORMAT_1 / "live" / "sub-02", "--bids", root)
    return root


@pytest.fixture(scope="session")
def study_report(study, tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    succeed("report", study.folder, "--out", out)
    return out


@pytest.fixture(scope="session")
def groups_sweep(tmp_path_factory):
    """A sweep of groups.yaml: its `folder`, and what was `printed`."""
    out = tmp_path_factory.mktemp("sweep")
    options = "--vary", "virtual.slowness=0.4,0.5", "--participants", 6, "--jobs", 1
    printed = as_json("sweep", Path(__file__).parent / "groups.yaml", "--out", out, *options)
    return SimpleNamespace(folder=out, printed=printed)


@pytest.fixture(scope="session")
def groups_report(tmp_path_factory):
    """The folder of the report on the kept sessions that have groups and days."""
    out = tmp_path_factory.mktemp("report")
    succeed("report", FORMAT_2, "--out", out)
    return out


@pytest.fixture(scope="session")
def groups_bids(tmp_path_factory):
    """The root of their export."""
    root = tmp_path_factory.mktemp("bids")
    succeed("export", FORMAT_2, "--bids", root)
    return root
