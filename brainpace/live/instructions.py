"""What the participant is told before the first run, and about each run in the break before it."""

from collections.abc import Mapping, Sequence

from brainpace.study.languages import fill, key_for_place
from brainpace.study.scenario.model import Scenario


def runs_with_tasks(scenario: Scenario) -> list[int]:
    """The numbers of the runs that are no rests. Instructions and practice follow the first of them."""
    return [number for number, run in enumerate(scenario.runs, 1) if run.rest is None]


def has_decoys(scenario: Scenario) -> bool:
    """Whether any run shows decoys."""
    return any(scenario.messages_of(number).decoys for number in runs_with_tasks(scenario))


def instruction_pages(scenarios: Sequence[Scenario], texts: Mapping[str, str]) -> list[tuple[str, str]]:
    """The keys of each page's title and text. `scenarios` are the participant's, and then the other groups'.

    A page on what only some groups meet is for all, so that it gives none away.
    """
    own = scenarios[0]
    runs = [run for scenario in scenarios for run in scenario.runs]
    asks = [event for run in runs for event in run.events if event.event == "ask"]
    place = own.messages_of(runs_with_tasks(own)[0]).place
    pages = [("welcome_title", key_for_place("welcome", place, texts)), ("tasks_title", "tasks_help")]
    if any(has_decoys(scenario) for scenario in scenarios):
        pages.append(("decoys_title", "decoys_help"))
    pages.append(("controls_title", "controls_help"))
    if any(run.autopilot and run.autopilot.when != "never" for run in runs):
        pages.append(("autopilot_title", "autopilot_help"))
    if asks:
        has_freeze = any(ask.freeze for ask in asks)
        pages.append(("probes_title", "probes_help_freeze" if has_freeze else "probes_help"))
    return pages


def notes_on_run(scenario: Scenario, number: int, texts: Mapping[str, str]) -> list[str]:
    """What the participant must know of this run, a paragraph each. Most runs need none."""
    run = scenario.run(number)
    notes = []
    if run.rest and run.duration_s:
        notes.append(fill(texts[f"rest_{run.rest.eyes}"], duration=_duration(run.duration_s)))
    elif len({scenario.messages_of(other).place for other in runs_with_tasks(scenario)}) > 1:
        notes.append(texts[key_for_place("hint_watch", scenario.messages_of(number).place, texts)])
    if run.tones:
        notes.append(texts["tones_help"])
    return notes


def _duration(duration_s: float) -> str:
    """Such as `1 min 30 s`. The units' symbols need no translation."""
    minutes, seconds = divmod(max(round(duration_s), 1), 60)
    parts = []
    if minutes:
        parts.append(f"{minutes} min")
    if seconds:
        parts.append(f"{seconds} s")
    return " ".join(parts)
