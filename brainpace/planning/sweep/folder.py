"""A sweep's folder, which holds its settings and one result per job, so that the sweep can be resumed."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from brainpace.analysis.stats.tables import Row
from brainpace.planning.sweep.grid import Cell
from brainpace.planning.sweep.jobs import SweepJob, simulate_locally, simulate_on_cluster
from brainpace.session.store import write_json
from brainpace.version import __version__
from brainpace_common.errors import InputError
from brainpace_common.files import has_content
from brainpace_common.text import decode


@dataclass(frozen=True)
class Sweep:
    """All jobs of a grid, finished or not, and the folder that holds their results."""

    folder: Path
    cells: Sequence[Cell]
    jobs: Sequence[SweepJob]
    seed: int

    def claim_folder(self) -> None:
        """Write sweep.json, unless the sweep has already been started."""
        path = self.folder / "sweep.json"
        if not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            write_json(path, _describe(self.cells, self.seed))

    def jobs_left(self) -> list[SweepJob]:
        """Return the jobs that have no result yet."""
        return [job for job in self.jobs if not self._result_path(job).exists()]

    def simulate(
        self, jobs: Sequence[SweepJob], n_processes: int | None, scheduler: str | None
    ) -> Iterator[SweepJob]:
        """Run jobs, on Dask if a `scheduler` is given, and yield each job once its result is saved."""
        if scheduler is None:
            results = simulate_locally(jobs, n_processes)
        else:
            results = simulate_on_cluster(jobs, scheduler)
        for job, runs in results:
            write_json(self._result_path(job), runs)
            yield job

    def read_runs(self) -> list[Row]:
        """Return a row for each simulated run, sorted by cell, with the cell's values and the measures."""
        rows = []
        for job in sorted(self.jobs, key=lambda job: job.cell.number):
            path = self._result_path(job)
            try:
                for measures in json.loads(path.read_bytes()):
                    rows.append({"cell": job.cell.number, **job.cell.values, **measures})
            except (ValueError, TypeError) as error:
                raise InputError(f"{path} is damaged; delete it, and run the sweep again") from error
        return rows

    def _result_path(self, job: SweepJob) -> Path:
        return self.folder / "results" / f"cell-{job.cell.number}-sub-{job.participant}.json"


def open_sweep(
    out: Path, cells: Sequence[Cell], n_participants: int, seed: int, keep_sessions: bool
) -> Sweep:
    """Plan a new sweep or resume one, possibly with more participants. Nothing is written."""
    _check_folder(out, _describe(cells, seed))
    keep_in = out.resolve() / "sessions" if keep_sessions else None
    participants = [f"{number:02}" for number in range(1, n_participants + 1)]
    jobs = [SweepJob(cell, participant, seed, keep_in) for participant in participants for cell in cells]
    return Sweep(out, cells, jobs, seed)


def _describe(cells: Sequence[Cell], seed: int) -> dict[str, object]:
    """Return the content of sweep.json, which must match for a sweep to be resumed."""
    described = [
        {"values": cell.values, "runs": cell.runs, "scenario": cell.scenario.model_dump(mode="json")}
        for cell in cells
    ]
    groups = [group for cell in cells for group in cell.groups.values()]
    versions = {name: code for group in groups for name, code in group.scenario.plugin_versions().items()}
    return {"format_version": 1, "brainpace": __version__, **versions, "seed": seed, "cells": described}


def _check_folder(out: Path, description: dict[str, object]) -> None:
    """Refuse a folder unless it is new, is empty, or holds a matching sweep.json."""
    path = out / "sweep.json"
    if path.exists():
        try:
            stored = json.loads(decode(path.read_bytes()))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is damaged; restore it, or choose another --out") from error
        if json.dumps(stored) != json.dumps(description):
            raise InputError(
                f"{out} holds a sweep with other settings, seed, version or plug-in code; use another --out"
            )
    elif out.is_file() or has_content(out):
        raise InputError(f"{out} is neither empty nor a sweep; choose another --out")
