import pytest

from tests.support.cli import succeed
from tests.support.cohort import simulate_cohort
from tests.support.shared import made_once


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    """The folder of six sessions and their report, and the measures of their runs."""

    def make(out):
        runs = simulate_cohort(out)
        succeed("report", out, "--out", out / "report")
        return runs

    return made_once(tmp_path_factory, "cohort", make)
