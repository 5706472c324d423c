"""What the participant reads and answers outside the runs."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from brainpace.lab.equipment import Equipment
from brainpace.session.store import Session, now_utc, write_json
from brainpace.study.languages import fill, key_for_place
from brainpace.study.questionnaires.form import Form
from brainpace.study.questionnaires.model import Questionnaire
from brainpace.study.scenario.model import Scenario
from mmi.tasks.kinds import TASK_KINDS
from mmi.views.console import RequestName
from mmi.views.inputs import Page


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


def announce(equipment: Equipment, phase: str, allowed: Iterable[RequestName] = ()) -> None:
    """Show the current phase between runs, and any problems with the equipment, on the console."""
    equipment.board.set_phase(phase, allowed)
    equipment.board.set_problems(equipment.problems().values())


def show_until_read(equipment: Equipment, title: str, body: str, button: str, progress: str = "") -> None:
    """Show a page until its button is clicked. Each text may be a key of the language file."""
    texts = equipment.texts
    buttons = (("next", texts[button], True),)
    page = Page(texts.get(title, title), texts.get(body, body), buttons=buttons, progress=progress)
    while True:
        announce(equipment, f"Reading: {page.title}", ["start"])
        equipment.screens.show_page(page)
        if equipment.is_started(equipment.next_frame()):
            return


def ask(
    equipment: Equipment, session: Session, questionnaires: Sequence[Questionnaire], number: int | None
) -> None:
    """Ask and store the unanswered questionnaires after run `number`. None means before the first run."""
    for questionnaire in questionnaires:
        path = session.answers_path(questionnaire.name, number)
        if path.exists():
            continue
        form = Form(questionnaire, equipment.texts, session.seed_for("pairs", number or 0))
        while not form.is_complete:
            page = form.page()
            announce(equipment, f"Questionnaire {questionnaire.name}, {page.progress}")
            equipment.screens.show_page(page)
            inputs = equipment.next_frame().inputs
            form.take(equipment.screens.clicked(inputs), inputs)
        _store_answers(equipment, path, {"run": number, "answered": now_utc(), **form.result()})


def _store_answers(equipment: Equipment, path: Path, answers: object) -> None:
    """Write the answers. They exist only in memory, so retry for as long as the disk is full."""
    while True:
        try:
            write_json(path, answers)
            return
        except OSError as error:
            equipment.board.set_problems([f"cannot write: {error.strerror}"])
            equipment.screens.show_page(Page(equipment.texts["paused_title"], equipment.texts["paused_disk"]))
            equipment.next_frame()
