from pathlib import Path

import pytest

from tests.support.sessions import copy_of


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.live)


@pytest.fixture
def session(calibrated, tmp_path):
    """Its next run is adaptive."""
    return copy_of(calibrated, tmp_path)


@pytest.fixture
def endless(session):
    """The same, with a run that outlasts any test."""
    path = session.folder / "session.json"
    path.write_text(path.read_text("utf-8").replace('"per_run": 14', '"per_run": 500'), "utf-8")
    return session
