"""Preview a scenario's runs, duration and maps, for the `check` command."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brainpace.planning.checks.study import design_check_warnings, refuse_sure_failures
from brainpace.planning.timeline.plan import VisitTimeline, timelines
from brainpace.study.languages import language_warnings, load_texts
from brainpace.study.reading.loader import read_scenario
from brainpace.study.scenario.model import Scenario
from brainpace_common.errors import InputError
from brainpace_common.files import write_new
from brainpace_common.warnings import ResultWarning, as_json
from robots.settings import WorldSettings

MAX_TIMELINES = 48  # the maximum number that is drawn
_FIGURE_FORMATS = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Preview:
    """A valid scenario with its timelines and warnings. `runs` has one row per group and run.

    All durations assume that each ISI stays at its starting value.
    """

    study: Scenario
    runs: list[dict[str, Any]]
    timelines: list[VisitTimeline]
    warnings: list[ResultWarning]

    @property
    def expected_min(self) -> float:
        """The duration of the longest visit's runs and EOG calibration, without breaks."""
        return max(timeline.duration_s for timeline in self.timelines) / 60

    def as_json(self) -> dict[str, object]:
        """Return the output of `check --json`."""
        orders = [
            {
                "group": timeline.group,
                "order": timeline.order,
                "runs": [segment.number for segment in timeline.segments if segment.number],
                "expected_min": timeline.duration_s / 60,
            }
            for timeline in self.timelines
        ]
        return {
            "name": self.study.name,
            "expected_min": self.expected_min,
            "runs": self.runs,
            "orders": orders,
            "warnings": as_json(self.warnings),
        }


def preview(name: str, settings: list[str], language: str) -> Preview:
    """Read and check a scenario. Raises InputError for invalid keys, or for training that is sure to fail."""
    study, document = read_scenario(name, settings)
    refuse_sure_failures(study)
    warnings = [
        *document.warnings,
        *language_warnings(language),
        *design_check_warnings(study, load_texts(language)),
    ]
    runs = [
        {
            "group": group,
            "run": number,
            "condition": scenario.condition(number),
            "pacing": run.isi.mode,
            "factors": dict(run.factors),
            "train_on": run.train_on,
            "expected_tasks": scenario.expected_tasks(number),
            "expected_min": scenario.expected_s(number) / 60,
        }
        for group, scenario in study.by_group().items()
        for number, run in enumerate(scenario.runs, 1)
    ]
    return Preview(study, runs, list(timelines(study)), warnings)


def write_figures(planned: Preview, map_file: Path | None, timeline_file: Path | None) -> list[Path]:
    """Save the maps and the timeline, and return their paths. If any path is invalid, nothing is written."""
    maps = _map_files(planned.study, map_file) if map_file else {}
    for path in maps:
        _require_new("--map", path, (".png",))
    if timeline_file:
        _require_new("--timeline", timeline_file, _FIGURE_FORMATS)
        if timeline_file.resolve() in map(Path.resolve, maps):
            raise InputError(f"--timeline {timeline_file} is also the file of a map; name another")
    for path, world in maps.items():
        from mmi.screens.operator.interface import map_png  # late, because pygame is slow to load
        from robots.layout import generate_layout

        write_new(path, map_png(generate_layout(world)))
    if not timeline_file:
        return list(maps)
    from brainpace.planning.timeline.figure import timeline_figure  # late, because matplotlib is slow to load

    drawn = planned.timelines[:MAX_TIMELINES]
    write_new(timeline_file, timeline_figure(planned.study.name, drawn, timeline_file.suffix[1:].lower()))
    return [*maps, timeline_file]


def _require_new(option: str, path: Path, suffixes: tuple[str, ...]) -> None:
    if path.suffix.lower() not in suffixes or path.exists():
        raise InputError(f"{option} {path}: name a {' or '.join(suffixes)} file that does not exist yet")
    if not path.parent.is_dir():
        raise InputError(f"{option} {path}: there is no folder {path.parent}")


def _map_files(study: Scenario, path: Path) -> dict[Path, WorldSettings]:
    """Return a file for each distinct map. The first is `path`, and others are named after their run."""
    _require_new("--map", path, (".png",))
    files: dict[Path, WorldSettings] = {}
    for group_number, (group, scenario) in enumerate(study.by_group().items(), 1):
        for number, run in enumerate(scenario.runs, 1):
            world = scenario.world_of(number)
            if not run.has_tasks or world in files.values():
                continue
            safe_name = re.sub(r"\W+", "-", group or "")
            owner = f"-group-{group_number}-{safe_name}" if group_number > 1 else ""
            files[path.with_stem(f"{path.stem}{owner}-run-{number}") if files else path] = world
    return files or {path: study.world}
