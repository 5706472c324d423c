import json

import pytest

from tests.support.cli import sets, succeed
from tests.support.processes import wait_for
from tests.support.sessions import QUICK, contents

pytestmark = pytest.mark.live

SWEEP = "sweep", "two-minutes", "--participants", 4, "--vary", "virtual.p300_uv=40,80", *sets(*QUICK)


def test_a_sweep_is_the_same_with_one_job_two_jobs_and_a_cluster_that_loses_a_worker(processes, tmp_path):
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    file = tmp_path / "scheduler.json"
    env = {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
    scheduler = processes.python(
        "-m", "dask", "scheduler", *local, "--port", 0, "--scheduler-file", file, env=env
    )
    wait_for(lambda: file.exists() and file.read_text("utf-8").rstrip().endswith("}"), scheduler)
    address = json.loads(file.read_text("utf-8"))["address"]
    workers = [
        processes.python("-m", "dask", "worker", address, *local, "--nthreads", 1, "--no-nanny", env=env)
        for _ in range(2)
    ]
    wait_for(lambda: all("Registered to" in worker.err for worker in workers), scheduler)
    sweep = processes.brainpace(*SWEEP, "--out", tmp_path / "cluster", "--scheduler", address)
    wait_for(lambda: list(tmp_path.glob("cluster/results/*.json")), sweep)
    workers[0].kill_all()
    assert len(list(tmp_path.glob("cluster/results/*.json"))) < 8
    sweep.finish()
    processes.brainpace(*SWEEP, "--out", tmp_path / "two", "--jobs", 2).finish()
    succeed(*SWEEP, "--out", tmp_path / "one", "--jobs", 1)
    assert contents(tmp_path / "one") == contents(tmp_path / "two") == contents(tmp_path / "cluster")
