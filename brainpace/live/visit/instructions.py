"""What the participant is told before the first run, and about each run in the break before it."""

from collections.abc import Mapping

from brainpace.study.languages import fill, key_for_place
from brainpace.study.scenario.model import Scenario
from mmi.tasks.kinds import TASK_KINDS


def runs_with_tasks(scenario: Scenario) -> list[int]:
    """Return the numbers of the runs with tasks. Instructions and practice are based on the first."""
    return [number for number, run in enumerate(scenario.runs, 1) if run.has_tasks]


def instruction_pages(scenario: Scenario, texts: Mapping[str, str]) -> list[tuple[str, str]]:
    """Return the keys of each page's title and text. No page reveals which run has which feature."""
    topics = scenario.topics()
    place = scenario.messages_of(runs_with_tasks(scenario)[0]).place
    pages = [("welcome_title", key_for_place("welcome", place, texts)), ("tasks_title", "tasks_help")]
    further = [TASK_KINDS[name].instructions for name in scenario.further_tasks()]
    pages += [("further_task_title", instructions) for instructions in further if instructions]
    if "decoys" in topics:
        pages.append(("decoys_title", "decoys_help"))
    pages.append(("controls_title", "controls_help"))
    if "autopilot" in topics:
        pages.append(("autopilot_title", "autopilot_help"))
    if "freezes" in topics:
        pages.append(("probes_title", "probes_help_freeze"))
    elif "probes" in topics:
        pages.append(("probes_title", "probes_help"))
    return pages


def notes_on_run(scenario: Scenario, number: int, texts: Mapping[str, str]) -> list[str]:
    """Return the paragraphs that the participant reads before this run. Most runs have none."""
    run = scenario.run(number)
    notes = []
    if block := run.block_info:
        instructions = texts.get(block.instructions, block.instructions)
        notes.append(fill(instructions, duration=_duration(block.duration_s)))
    elif len({scenario.messages_of(other).place for other in runs_with_tasks(scenario)}) > 1:
        notes.append(texts[key_for_place("hint_watch", scenario.messages_of(number).place, texts)])
    if run.tones:
        notes.append(texts["tones_help"])
    return notes


def _duration(duration_s: float) -> str:
    """Format a duration like `1 min 30 s`. The unit symbols need no translation."""
    minutes, seconds = divmod(max(round(duration_s), 1), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((minutes, "min"), (seconds, "s")) if count)
