"""What a scenario will be like, before anyone plays it: its runs, its duration and its map."""

from dataclasses import dataclass, replace
from pathlib import Path

from brainpace.session.reader_doubts import planned_doubts
from brainpace.study.scenario.model import Scenario
from brainpace_common.doubts import Doubt
from brainpace_common.errors import InputError
from brainpace_common.files import write_new
from mmi import eye_guide


@dataclass(frozen=True)
class PlannedRun:
    """A run of a scenario, and how long it takes if its ISI stays where it starts."""

    number: int
    condition: str | None
    train_on: tuple[int, ...]
    expected_min: float


def planned_runs(scenario: Scenario) -> list[PlannedRun]:
    """The scenario's runs, by number."""
    return [
        PlannedRun(number, scenario.condition(number), tuple(run.train_on), scenario.expected_s(number) / 60)
        for number, run in enumerate(scenario.runs, 1)
    ]


def expected_total_min(scenario: Scenario) -> float:
    """How long all the runs and any guided minute take, without breaks, if each ISI stays where it starts."""
    numbers = range(1, len(scenario.runs) + 1)
    total_s = sum(scenario.expected_s(number) for number in numbers)
    if scenario.visit.eye_guide:
        total_s += eye_guide.DURATION_S
    return total_s / 60


def planned_warnings(scenario: Scenario) -> list[Doubt]:
    """The warnings that the scenario's state readers will give, each with its run."""
    doubts = []
    for number, run in enumerate(scenario.runs, 1):
        for reader in run.readers:
            for doubt in planned_doubts(reader):
                doubts.append(replace(doubt, text=f"Run {number}: {doubt.text}"))
    return doubts


def write_map(scenario: Scenario, path: Path) -> None:
    """Draw the scenario's map into a new .png file."""
    from mmi.screens.interface import map_png  # late, because pygame is slow to load
    from robots.layout import generate_layout

    if path.suffix.lower() != ".png" or path.exists():
        raise InputError(f"--map {path}: name a .png file that does not exist yet")
    write_new(path, map_png(generate_layout(scenario.world)))
