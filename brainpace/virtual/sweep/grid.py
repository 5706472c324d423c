"""The grid's cells, and one participant's simulation in each: on this machine or on a Dask cluster."""

import json
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from brainpace.analysis.measures import Measures
from brainpace.session.store import Session, write_json
from brainpace.study.scenario.loader import load_scenario
from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.order import choose_runs
from brainpace.version import __version__
from brainpace.virtual.participant import describe_operator
from brainpace.virtual.simulation import simulate_session
from brainpace_common.errors import InputError
from brainpace_common.extras import require

_MOST_CELLS = 1000


@dataclass(frozen=True)
class Cell:
    number: int
    values: dict[str, str]
    scenario: Scenario
    runs: list[int]


@dataclass(frozen=True)
class Job:
    """Participant `07` has the same seed, skill and head in every cell, so cells can be compared in pairs."""

    cell: Cell
    participant: str
    seed: int
    keep_in: Path | None

    def result_path(self, out: Path) -> Path:
        return out / "results" / f"cell-{self.cell.number}-sub-{self.participant}.json"


def make_cells(scenario: str, settings: Sequence[str], varied: Sequence[str], runs: str | None) -> list[Cell]:
    axes = dict(map(_axis, varied))
    if len(axes) < len(varied):
        raise InputError("--vary names a key twice; give all its values at once")
    cells = []
    for number, values in enumerate(product(*axes.values()), 1):
        if number > _MOST_CELLS:
            raise InputError(f"the grid has more than the limit of {_MOST_CELLS} cells")
        chosen = dict(zip(axes, values, strict=True))
        loaded = load_scenario(scenario, [*settings, *(f"{key}={value}" for key, value in chosen.items())])
        cells.append(Cell(number, chosen, loaded, sorted(choose_runs(loaded, runs))))
    return cells


def _axis(text: str) -> tuple[str, list[str]]:
    key, _, values = text.partition("=")
    listed = f"[{values}]"
    try:
        items = getattr(yaml.compose(listed, Loader=yaml.SafeLoader), "value", [])
    except (yaml.YAMLError, RecursionError):
        items = []
    if not items or not isinstance(items[0], yaml.Node):
        raise InputError(f"--vary {text}: write it as key=a,b,c, such as virtual.p300_uv=15,30")
    return key.strip(), [listed[item.start_mark.index : item.end_mark.index] for item in items]


def open_sweep(out: Path, cells: Sequence[Cell], seed: int) -> None:
    """Start a sweep, or go on with the same one. The number of participants may grow."""
    described = [
        {"values": c.values, "runs": c.runs, "scenario": c.scenario.model_dump(mode="json")} for c in cells
    ]
    job = {"format_version": 1, "brainpace": __version__, "seed": seed, "cells": described}
    path = out / "sweep.json"
    if not path.exists():
        if out.is_file() or any(out.glob("*")):
            raise InputError(f"{out} is neither empty nor a sweep; choose another --out")
        out.mkdir(parents=True, exist_ok=True)
        write_json(path, job)
    elif path.read_text(encoding="utf-8").split() != json.dumps(job, indent=1).split():
        raise InputError(f"{out} holds a sweep with other settings, seed or version; choose another --out")


def simulate_one(job: Job) -> tuple[Job, list[Measures]]:
    cell = job.cell
    with tempfile.TemporaryDirectory(prefix="brainpace-sweep-") as scratch:
        folder, operator = (
            Path(scratch, f"sub-{job.participant}"),
            describe_operator(cell.scenario, job.seed, job.participant),
        )
        session = Session(folder, job.participant, job.seed, cell.scenario, {"kind": "synthetic"}, operator)
        try:
            runs = simulate_session(session, cell.runs)
        except InputError as error:
            raise InputError(
                f"cell {cell.number} {cell.values}, participant {job.participant}: {error}"
            ) from error
        if job.keep_in and not (kept := job.keep_in / f"cell-{cell.number}" / folder.name).exists():
            kept.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(folder, kept)
    return job, runs


def work_through(
    jobs: Sequence[Job], n_processes: int, scheduler: str | None
) -> Iterator[tuple[Job, list[Measures]]]:
    """In the order in which they finish."""
    if scheduler is None:
        from joblib import Parallel, delayed

        parallel = Parallel(n_jobs=max(1, min(n_processes, len(jobs))), return_as="generator_unordered")
        yield from parallel(delayed(simulate_one)(job) for job in jobs)
        return
    distributed: Any = require("distributed", "cluster")
    try:
        client = distributed.Client(scheduler, timeout="10s", set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {scheduler}; start one with `dask scheduler`"
        ) from error
    with client:
        # Wrapped, because Dask would take a dataclass apart and build it again.
        futures = [
            client.submit(partial(simulate_one, job), key=f"brainpace-{uuid.uuid4().hex}") for job in jobs
        ]
        for future in distributed.as_completed(futures, loop=client.loop):
            yield future.result()
