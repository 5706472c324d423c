"""Small sessions."""

import shutil
from functools import lru_cache

from brainpace.session.store import open_session
from mmi.events.log import read_records
from tests.support.cli import sets, succeed

QUICK = [
    "tasks.per_run=14",
    "runs[1].isi={mode: adaptive, start_s: 2.6, min_s: 1.8, max_s: 2.8, step_s: 0.2}",
    "messages.first_after_s=1",
    "virtual={skill: 1, channels: 8, p300_uv: 80}",
]


def simulate(out, settings=(), runs="1,2", scenario="two-minutes", seed=0):
    succeed("simulate", scenario, "--out", out, "--runs", runs, "--seed", seed, "--jobs", 1, *sets(*settings))
    return open_session(out / "sub-01")


def copy_of(session, out):
    return open_session(shutil.copytree(session.folder, out / session.folder.name))


def events(folder, *types):
    """As they stand in the log. Also of a run that has not begun, or is going on."""
    path = folder / "events.jsonl"
    found = _records(folder, path.read_bytes()) if path.exists() else []
    return [dict(event) for event in found if not types or event["type"] in types]


@lru_cache(maxsize=8)
def _records(folder, content):
    """Live tests ask many times a second, and the log has seldom changed."""
    return read_records(folder)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
