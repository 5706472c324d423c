import pytest

from tests.support.cli import succeed
from tests.support.cohort import simulate_cohort


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    """The folder of six sessions and their report, and the measures of their runs."""
    out = tmp_path_factory.mktemp("cohort")
    runs = simulate_cohort(out)
    succeed("report", out, "--out", out / "report")
    return out, runs
